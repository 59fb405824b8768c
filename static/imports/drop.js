// A file dropped anywhere on the page, or chosen, is sent at once.
const form = document.querySelector("[data-drop]");
const input = form.querySelector("input[type=file]");
const zone = form.querySelector(".dropzone");

function send() {
  if (!input.files.length) return;
  form.setAttribute("aria-busy", "true");
  form.requestSubmit();
}

input.addEventListener("change", send);
document.addEventListener("dragover", (event) => {
  event.preventDefault();
  zone.classList.add("over");
});
document.addEventListener("dragleave", () => zone.classList.remove("over"));
document.addEventListener("drop", (event) => {
  event.preventDefault();
  zone.classList.remove("over");
  if (event.dataTransfer.files.length > 1) {
    form.querySelector("[data-one-file]").hidden = false;
    return;
  }
  input.files = event.dataTransfer.files;
  send();
});
window.addEventListener("pageshow", () => {
  form.removeAttribute("aria-busy");
  input.value = "";
});

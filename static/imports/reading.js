// A correction counts only once the file is read again, so until then the old preview cannot be applied.
const form = document.querySelector("[data-reading]");

form.addEventListener("change", () => {
  form.querySelector("button").classList.add("primary");
  document.querySelector("form[action$='/apply/'] button")?.setAttribute("disabled", "");
});

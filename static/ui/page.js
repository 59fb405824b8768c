// What pages ask for with data attributes, since the content security policy allows no inline handlers.
"use strict";

function showMenu(open) {
  document.getElementById("sidebar").classList.toggle("open", open);
  document.querySelector("[data-menu]").setAttribute("aria-expanded", open);
}

function explain(button) {
  const note = document.getElementById("explanation");
  const [word, text, link] = note.children;
  [word.textContent, text.textContent, link.href] = [button.dataset.explain, button.title, button.dataset.url];
  note.showPopover({ source: button });
  const { left, top, bottom } = button.getBoundingClientRect();
  note.style.left = `${Math.max(8, Math.min(left - 20, innerWidth - note.offsetWidth - 8))}px`;
  note.style.top = `${bottom + note.offsetHeight < innerHeight ? bottom : top - note.offsetHeight}px`;
  link.focus();
}

document.addEventListener("click", (event) => {
  const control = event.target.closest("[data-menu], [data-print], [data-open], [data-close], [data-explain]");
  if (!control) return;
  if ("explain" in control.dataset) explain(control);
  if ("menu" in control.dataset) showMenu(control.getAttribute("aria-expanded") !== "true");
  if ("print" in control.dataset) window.print();
  if ("open" in control.dataset) document.getElementById(control.dataset.open).showModal();
  if ("close" in control.dataset) control.closest("dialog").close();
});

document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") showMenu(false);
  const search = document.querySelector("main input[type=search]") ?? document.querySelector(".find input");
  if (event.key === "/" && !event.target.closest("input, textarea, select")) {
    event.preventDefault();
    search.focus();
  }
});

// While capturing, so that a refusal also stops htmx.
document.addEventListener("submit", (event) => {
  const question = event.submitter?.dataset.confirm ?? event.target.dataset.confirm;
  if (question && !window.confirm(question)) {
    event.preventDefault();
    event.stopPropagation();
  }
}, true);

document.addEventListener("change", (event) => event.target.closest("form[data-autosubmit]")?.requestSubmit());

document.addEventListener("htmx:afterRequest", (event) => {
  if (event.detail.successful) document.getElementById("offline").hidden = true;
});
for (const failure of ["htmx:sendError", "htmx:responseError"]) {
  document.addEventListener(failure, () => (document.getElementById("offline").hidden = false));
}

for (const list of document.querySelectorAll(".sidebar nav, .tabs")) {
  const current = list.querySelector("[aria-current]")?.getBoundingClientRect();
  const frame = list.getBoundingClientRect();
  if (current?.right > frame.right) list.scrollLeft = current.left - frame.left - 40;
  if (current?.bottom > frame.bottom + 1) list.scrollTop = current.bottom - frame.bottom + 40;
}

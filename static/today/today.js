// Opens a row's sentences and a heading's folded rows. The style sheet follows `aria-expanded`.
"use strict";

document.addEventListener("click", (event) => {
  const toggle = event.target.closest("[data-toggle]");
  toggle?.setAttribute("aria-expanded", toggle.getAttribute("aria-expanded") !== "true");
  const link = event.target.closest("[data-reveal]");
  if (!link) return;
  event.preventDefault();
  const item = document.querySelector(link.hash);
  item.querySelector("[data-toggle]")?.setAttribute("aria-expanded", true);
  item.querySelector("button, a").focus({ preventScroll: true });
  item.scrollIntoView({ block: item.contains(link) ? "nearest" : "center" });
});

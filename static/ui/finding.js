// The search box: arrow keys walk its results, and Enter opens the first.
"use strict";

(() => {
  const form = document.querySelector(".find");
  const box = form.elements.text;
  const found = document.getElementById("found");

  form.addEventListener("keydown", (event) => {
    const stops = [box, ...found.querySelectorAll("a")];
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) {
      event.preventDefault();
      stops.at((stops.indexOf(document.activeElement) + step) % stops.length).focus();
    }
    if (event.key === "Escape") {
      found.replaceChildren();
      box.focus();
    }
  });

  form.addEventListener("submit", (event) => {
    const first = found.querySelector(".hit");
    // Results for letters typed earlier must not be taken for these.
    if (first && found.firstElementChild.dataset.text === box.value.trim()) {
      event.preventDefault();
      first.click();
    }
  });
})();

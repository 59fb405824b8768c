// The desk by keyboard: arrows walk the matches, Enter takes the first, and the quantity is ready to type.
document.addEventListener("keydown", (event) => {
  const picker = event.target.closest(".picker");
  const box = picker?.querySelector("input[type=search]");
  if (!box) return;
  const stops = [box, ...picker.querySelectorAll(".matches a")];
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (step) {
    event.preventDefault();
    stops[stops.indexOf(event.target) + step]?.focus();
  } else if (event.key === "Enter" && event.target === box && box.value.trim() === (stops[1]?.dataset.for || null)) {
    // Only where the list is for these very letters; otherwise the form asks the server.
    event.preventDefault();
    stops[1].click();
  }
});

// What is typed but not quoted yet goes along with Book, and the server then quotes it instead of booking the old lines.
document.addEventListener("formdata", ({ target, formData }) => {
  if (!target.matches("#offer .options")) return;
  for (const box of document.querySelectorAll(".asking input:not([type=hidden]), #wanted")) {
    if (box.value === box.defaultValue) continue;
    formData.set("retyped", "1");
    formData.set(box.name, box.value);
    if (box.name === "quantity") formData.set("product", box.form.elements.product.value);
  }
});

// A reference that is typed but not sent yet goes along with every form and link that keeps this customer's quote.
document.addEventListener("formdata", ({ target, formData }) => {
  const reference = document.getElementById("customer-reference");
  if (reference && target.closest(".desk")) formData.set(reference.name, reference.value);
});
document.addEventListener("click", ({ target }) => {
  const reference = document.getElementById("customer-reference");
  const link = target.closest(".desk a[href]");
  if (!reference || link?.pathname !== location.pathname) return;
  const query = new URLSearchParams(link.search);
  if (!query.get("customer")) return;
  query.set(reference.name, reference.value);
  link.search = query;
});

// On a phone the keyboard would cover the answer.
if (matchMedia("(pointer: fine)").matches) {
  (document.getElementById("quantity") ?? document.querySelector(".folded input"))?.focus({ preventScroll: true });
}

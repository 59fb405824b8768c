// What is wrong with the open page for a phone or a screen reader. Closed dialogs and hidden panels count too.
() => {
  const text = (node) => node?.textContent.trim();
  const byIds = (ids) => ids?.split(" ").some((id) => text(document.getElementById(id)));
  const isField = (control) => control.matches("input, select, textarea");
  const hasName = (control) =>
    control.getAttribute("aria-label") ||
    control.title ||
    byIds(control.getAttribute("aria-labelledby")) ||
    (isField(control) ? [...control.labels].some(text) : text(control));
  // A link without an address is a blank that a script fills in. A dead button stops Enter from sending a form.
  const controls = document.querySelectorAll('a[href], button:not([hidden]:disabled), summary, select, textarea, input:not([type="hidden"])');
  const faults = [...controls].filter((control) => !hasName(control)).map((control) => `no name: ${control.outerHTML.slice(0, 120)}`);
  const ids = [...document.querySelectorAll("[id]:not(svg *)")].map((element) => element.id);
  faults.push(...ids.filter((id, n) => ids.indexOf(id) !== n).map((id) => `two elements with the id ${id}`));
  const { scrollWidth, clientWidth } = document.documentElement;
  if (scrollWidth > clientWidth) faults.push(`${scrollWidth - clientWidth} px too wide`);
  return faults;
}

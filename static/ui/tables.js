// Fits a table that is too wide: first its text wraps, and then, on a phone, each row becomes a card.
// One that is read across, such as a grid of weeks, is `sticky` or `tight`, and scrolls instead.
"use strict";

(() => {
  const phone = matchMedia("screen and (max-width: 820px)");
  const widths = new WeakMap();
  const overflows = (wrap) => wrap.scrollWidth > wrap.clientWidth;

  function headingsOf(row) {
    const text = (cell) => (cell.querySelector(".visually-hidden") ? "" : cell.textContent.trim());
    return [...row.cells].flatMap((cell) => Array(cell.colSpan).fill(text(cell)));
  }

  function labelCells(table) {
    const headings = table.tHead ? headingsOf(table.tHead.rows[0]) : [];
    for (const row of table.querySelectorAll(":scope > :is(tbody, tfoot) > tr")) {
      let column = 0;
      for (const cell of row.cells) {
        if (cell.colSpan === 1 && headings[column]) cell.dataset.heading = headings[column];
        cell.classList.toggle("is-blank", ["", "–"].includes(cell.textContent.trim()) && !cell.firstElementChild);
        column += cell.colSpan;
      }
    }
  }

  // A browser would break SO-10005 at its hyphen.
  function keepCodesWhole(table) {
    for (const cell of table.querySelectorAll("td")) {
      if (/^\S{1,20}$/.test(cell.textContent.trim())) cell.classList.add("nowrap");
    }
  }

  function fit(wrap) {
    widths.set(wrap, wrap.clientWidth);
    const table = wrap.querySelector(".table:not(.sticky, .tight)");
    table?.classList.remove("is-wrapped", "as-cards");
    if (table && overflows(wrap)) {
      keepCodesWhole(table);
      table.classList.add("is-wrapped");
    }
    if (table && phone.matches && overflows(wrap)) {
      labelCells(table);
      table.classList.replace("is-wrapped", "as-cards");
    }
    if (overflows(wrap)) wrap.tabIndex = 0; // what scrolls must be within reach of the keyboard
  }

  // In the next frame, since an observer must not change the sizes that it watches.
  const resizes = new ResizeObserver((entries) => {
    for (const { target } of entries) {
      if (target.clientWidth !== widths.get(target)) requestAnimationFrame(() => fit(target));
    }
  });

  htmx.onLoad((part) => {
    for (const wrap of part.querySelectorAll(".table-wrap")) {
      fit(wrap);
      resizes.observe(wrap);
    }
  });
})();

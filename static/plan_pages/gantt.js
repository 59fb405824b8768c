// The Gantt chart: zoom, selection and keyboard. `gantt-draw.js` builds its elements.
// Other scripts extend it through `window.lotlineGantt` and the events `gantt:drawn` and `gantt:select`.
(() => {
  "use strict";
  const { Drawing } = window.lotlineGanttDrawing;
  const MAX_PIXELS_PER_HOUR = 240;
  const DAY_PIXELS = 250; // at first, so that most runs have room for their product's name
  const LEAST_ROW = 34; // pixels, for two lines of text
  const MOST_ROW = 120;
  const ZOOM_STEP = 1.6;
  const element = document.getElementById("gantt");
  const details = document.getElementById("gantt-details");
  const finder = document.getElementById("gantt-find");
  const finds = document.getElementById("gantt-finds");
  const colours = document.getElementById("gantt-colours");
  const outlook = document.getElementById("gantt-outlook");
  const query = new URLSearchParams(location.search);
  let drawing = null;
  let scale = 0; // pixels an open hour

  const labelWidth = () => element.querySelector(".gantt-corner").offsetWidth;
  const viewWidth = () => element.clientWidth - labelWidth();
  const axisLeft = () => element.querySelector(".gantt-days").getBoundingClientRect().left;
  const emit = (name, detail) => element.dispatchEvent(new CustomEvent(name, { detail, bubbles: true }));

  // Keeps the moment that is `anchor` pixels into the view where it is.
  function zoom(pixelsPerHour, anchor = viewWidth() / 2) {
    const { axis } = drawing;
    const time = axis.scale ? axis.timeAt(element.scrollLeft + anchor) : axis.from;
    scale = Math.max(axis.scaleFor(axis.from, axis.to, viewWidth()), Math.min(pixelsPerHour, MAX_PIXELS_PER_HOUR));
    drawing.setScale(scale);
    element.scrollLeft = axis.xOf(time) - anchor;
  }

  // Fills the view with so many working days, from the one at `time`. A week is seven days of the calendar.
  function fitDays(count, time) {
    const days = drawing.openDays();
    const first = days.findLastIndex((day) => day.start <= drawing.axis.nextOpen(time));
    const rest = days.slice(Math.max(0, Math.min(first, days.length - count)));
    const weekEnd = gantt.data.days.filter((day) => day.start > rest[0].start)[6]?.start ?? gantt.data.to;
    const end = count === 7 ? weekEnd : rest.slice(0, count).at(-1).end;
    zoom(drawing.axis.scaleFor(rest[0].start, end, viewWidth()), 0);
    element.scrollLeft = drawing.axis.xOf(rest[0].start);
  }

  function showDays(count) {
    fitDays(count, gantt.selected?.start ?? drawing.axis.timeAt(element.scrollLeft + 2));
    if (gantt.selected) gantt.barOf(gantt.selected.number).scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  // The rows share what the window has left below the chart's head. Many rows make the page scroll instead.
  function fitRows() {
    const top = element.getBoundingClientRect().top + window.scrollY;
    const around = element.querySelector(".gantt-axis").offsetHeight + element.nextElementSibling.offsetHeight + 24;
    const height = (window.innerHeight - top - around) / element.querySelectorAll(".gantt-row").length;
    const row = Math.floor(Math.max(LEAST_ROW, Math.min(height, MOST_ROW)));
    element.style.setProperty("--row", `${row}px`);
    element.classList.toggle("has-tall-rows", row >= 1.5 * LEAST_ROW);
  }

  // One bar at a time is in the tab order; arrow keys reach the others.
  function makeTabStop(bar) {
    element.querySelector('.gantt-run[tabindex="0"]')?.setAttribute("tabindex", "-1");
    bar?.setAttribute("tabindex", "0");
  }

  function neighbour(bar, key) {
    const barsOf = (row) => [...row.querySelectorAll(".gantt-run")];
    let row = bar.closest(".gantt-row");
    const own = barsOf(row);
    const along = { ArrowLeft: own.indexOf(bar) - 1, ArrowRight: own.indexOf(bar) + 1, Home: 0, End: own.length - 1 };
    if (key in along) return own[along[key]];
    const distance = (other) => Math.abs(gantt.runOf(other).start - gantt.runOf(bar).start);
    while ((row = key === "ArrowUp" ? row.previousElementSibling : row.nextElementSibling)) {
      const nearest = barsOf(row).sort((a, b) => distance(a) - distance(b))[0];
      if (nearest) return nearest;
    }
    return null;
  }

  const fold = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").replace(/ı/g, "i").toLowerCase();

  // The runs of the products whose code, name or family has every word typed, the soonest first.
  function found() {
    const words = fold(finder.value).split(/[\s·]+/);
    const fits = (code, { name, family }) => words.every((word) => fold(`${code} ${name} ${family}`).includes(word));
    const runs = gantt.data.runs.filter((run) => fits(run.product, gantt.data.products[run.product]));
    return runs.sort((a, b) => a.start - b.start);
  }

  function highlight() {
    const numbers = new Set(found().map((run) => run.number));
    for (const [number, bar] of drawing.bars) {
      bar.classList.toggle("is-dimmed", !numbers.has(number));
      bar.classList.toggle("is-related", bar.dataset.product === gantt.selected?.product);
    }
    finds.textContent = finder.value.trim() ? finds.dataset.text.replace("#", numbers.size) : "";
  }

  function showFound(select) {
    const runs = finder.value.trim() ? found() : [];
    const run = runs[select ? (runs.indexOf(gantt.selected) + 1) % runs.length : 0];
    if (!run) return;
    gantt.barOf(run.number).scrollIntoView({ block: "nearest", inline: "center" });
    if (select) gantt.select(run.number);
  }

  function suggestProducts() {
    const codes = [...new Set(gantt.data.runs.map((run) => run.product))].sort();
    const label = (code) => [code, gantt.data.products[code].name].filter(Boolean).join(" · ");
    finder.list.replaceChildren(...codes.map((code) => new Option("", label(code))));
  }

  function colour() {
    drawing.colourBy(colours.value);
    // The legend lists only what is on the chart.
    for (const key of document.querySelectorAll("[data-key-of]")) {
      const { keyOf, keyFor = colours.value } = key.dataset;
      key.hidden = keyFor !== colours.value || !element.querySelector(keyOf);
    }
  }

  async function showOutlook(run) {
    outlook.replaceChildren();
    const response = await fetch(`${element.dataset.url.replace(/data\/$/, "")}runs/${run.number}/`).catch(() => null);
    const html = response?.ok && !response.redirected ? await response.text() : "";
    if (gantt.selected !== run) return;
    outlook.innerHTML = html;
    const made = outlook.querySelector(".is-made");
    made?.parentElement.scrollTo(made.offsetLeft - made.parentElement.clientWidth / 2, 0);
    uncover(gantt.barOf(run.number));
  }

  function showDetails(run) {
    details.hidden = !run;
    if (!run) return;
    for (const [name, text] of Object.entries(drawing.facts(run))) {
      const place = details.querySelector(`[data-fact="${name}"]`);
      place.textContent = text;
      place.closest("[data-optional]")?.toggleAttribute("hidden", !text);
    }
    const link = details.querySelector("[data-product-url]");
    link.href = `${link.dataset.productUrl}?code=${encodeURIComponent(run.product)}`;
    showOutlook(run);
  }

  // The details panel floats over the foot of the window, where the run may be.
  function uncover(bar) {
    const covered = bar.getBoundingClientRect().bottom + 16 - details.getBoundingClientRect().top;
    if (covered > 0) window.scrollBy(0, covered);
  }

  function deselect() {
    const bar = gantt.selected && gantt.barOf(gantt.selected.number);
    gantt.select(null);
    bar?.focus({ preventScroll: true });
  }

  // Opens on today, or on the day of the first run of the product that was asked for.
  function firstView() {
    const { runs, now, from, to } = gantt.data;
    finder.value = query.get("product") ?? "";
    const starts = runs.filter((run) => run.product === finder.value).map((run) => run.start);
    const moment = starts.length ? Math.min(...starts) : now < to ? now : from;
    fitDays(Math.max(1, Math.min(7, Math.floor(viewWidth() / DAY_PIXELS))), moment);
    // A narrow view skips the morning.
    element.scrollLeft = Math.max(element.scrollLeft, drawing.axis.xOf(moment) - viewWidth() / 5);
    const row = drawing.tracks.get(query.get("line"))?.parentElement;
    row?.classList.add("is-marked");
    row?.scrollIntoView({ block: "nearest" });
  }

  const gantt = {
    element,
    data: null,
    selected: null,
    runOf: (node) => drawing.runs.get(Number(node?.closest(".gantt-run")?.dataset.number)) ?? null,
    barOf: (number) => drawing.bars.get(number) ?? null,
    place: (node, start, end) => drawing.place(node, start, end),
    nextOpen: (time) => drawing.axis.nextOpen(time),
    formatTime: (time) => drawing.format.moment(time),
    localTime: (time) => drawing.format.local(time),

    timeAt: (clientX) => drawing.axis.timeAt(clientX - axisLeft()),
    xOf: (time) => axisLeft() + drawing.axis.xOf(time),

    lineAt(clientY) {
      for (const [line, track] of drawing.tracks) {
        const { top, bottom } = track.getBoundingClientRect();
        if (clientY >= top && clientY <= bottom) return line;
      }
      return null;
    },

    select(number) {
      element.querySelector('.gantt-run[aria-pressed="true"]')?.setAttribute("aria-pressed", "false");
      gantt.selected = drawing.runs.get(number) ?? null;
      const bar = gantt.barOf(number);
      bar?.setAttribute("aria-pressed", "true");
      if (bar) makeTabStop(bar);
      showDetails(gantt.selected);
      highlight();
      emit("gantt:select", { run: gantt.selected });
      if (bar) requestAnimationFrame(() => uncover(bar)); // once other scripts have filled the panel
    },

    async reload(url = element.dataset.url) {
      const response = await fetch(url, { headers: { Accept: "application/json" } });
      if (!response.ok || response.redirected) throw new Error(`${url}: ${response.status}`);
      gantt.data = await response.json();
      element.dataset.url = url;
      const { scrollLeft, scrollTop } = element;
      drawing = new Drawing(element, gantt.data);
      colour();
      if (!scale) fitRows();
      suggestProducts();
      makeTabStop(element.querySelector(".gantt-run"));
      if (scale) {
        zoom(scale);
        element.scrollTo(scrollLeft, scrollTop);
      } else {
        firstView();
      }
      gantt.select(null);
      emit("gantt:drawn");
    },
  };
  window.lotlineGantt = gantt;

  element.addEventListener("click", (event) => {
    const run = drawing && gantt.runOf(event.target);
    if (run && !event.defaultPrevented) gantt.select(run.number);
  });

  element.addEventListener("keydown", (event) => {
    if (event.defaultPrevented || event.shiftKey || event.altKey || event.ctrlKey || event.metaKey) return;
    const bar = event.target.closest(".gantt-run");
    if (bar && /^(Arrow|Home$|End$)/.test(event.key)) {
      event.preventDefault();
      const next = neighbour(bar, event.key);
      if (!next) return;
      makeTabStop(next);
      next.focus();
      if (gantt.selected) gantt.select(Number(next.dataset.number));
    }
  });

  element.addEventListener("keypress", (event) => {
    const factor = { "+": ZOOM_STEP, "=": ZOOM_STEP, "-": 1 / ZOOM_STEP }[event.key];
    if (factor) zoom(scale * factor);
  });

  element.addEventListener(
    "wheel",
    (event) => {
      if (!event.ctrlKey || !drawing) return;
      event.preventDefault();
      const anchor = event.clientX - element.getBoundingClientRect().left - labelWidth();
      zoom(scale * Math.exp(-event.deltaY / 300), anchor);
    },
    { passive: false },
  );

  document.addEventListener("keydown", (event) => {
    const inDialog = event.target.closest?.("dialog");
    if (event.key === "Escape" && gantt.selected && !event.defaultPrevented && !inDialog) deselect();
  });

  for (const button of document.querySelectorAll("[data-gantt-days], [data-gantt-zoom]")) {
    const { ganttDays, ganttZoom } = button.dataset;
    button.addEventListener("click", () => {
      if (drawing && ganttDays) showDays(Number(ganttDays));
      else if (drawing) zoom(scale * ZOOM_STEP ** Number(ganttZoom));
    });
  }
  details.querySelector("[data-gantt-close]").addEventListener("click", deselect);
  finder.addEventListener("input", () => {
    if (!drawing) return;
    highlight();
    showFound(false);
  });
  finder.addEventListener("keydown", (event) => event.key === "Enter" && drawing && showFound(true));
  colours.addEventListener("change", () => drawing && colour());
  window.addEventListener("resize", () => {
    if (!drawing) return;
    fitRows();
    zoom(scale, 0);
  });

  // After every deferred script has run, so that those which extend the chart hear of its first drawing.
  document.addEventListener("DOMContentLoaded", () =>
    gantt.reload().catch((error) => {
      element.querySelector(".gantt-status").textContent = element.dataset.failed;
      throw error;
    }),
  );
})();

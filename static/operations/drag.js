// Dragging a run in time or to another line, and its right edge to resize it.
(() => {
  "use strict";
  const HOUR = 3600e3;
  const SNAP = HOUR / 4;
  const THRESHOLD = 4; // pixels, below which it is a click
  const EDGE = 7; // pixels of a bar that resize it
  const gantt = window.lotlineGantt;
  if (!gantt) return;
  const { send, isBusy, linesOf, inLots } = window.lotlineEdit;
  const tracks = () => [...gantt.element.querySelectorAll(".gantt-track")];
  let drag = null;
  let justDragged = false;

  function openHours(line, from, to) {
    const { closed } = gantt.data.lines.find((row) => row.line === line);
    const shut = closed.reduce((sum, [a, b]) => sum + Math.max(0, Math.min(b, to) - Math.max(a, from)), 0);
    return (to - from - shut) / HOUR;
  }

  function begin() {
    drag.ghost = drag.bar.cloneNode(true);
    drag.ghost.classList.add("gantt-ghost");
    drag.label = Object.assign(document.createElement("div"), { className: "gantt-ghost-label" });
    document.body.append(drag.label);
    drag.bar.classList.add("is-dragged");
    for (const track of tracks()) track.classList.toggle("is-barred", !(track.dataset.line in linesOf(drag.run.product)));
  }

  function follow(event) {
    const { run, ghost, label } = drag;
    // The edge keeps its distance from the pointer in pixels, since a fold between the two hides hours.
    const edge = gantt.timeAt(event.clientX - drag.offset);
    const line = drag.resizing ? run.line : (gantt.lineAt(event.clientY) ?? drag.change?.line ?? run.line);
    if (drag.resizing) {
      const end = Math.max(run.start, edge);
      const quantity = inLots(run.product, openHours(line, run.start, end) * linesOf(run.product)[line]);
      drag.change = { quantity };
      gantt.place(ghost, run.start, end);
      label.textContent = quantity.toLocaleString(document.documentElement.lang);
    } else {
      const instant = gantt.nextOpen(Math.max(gantt.data.from, Math.round(edge / SNAP) * SNAP));
      drag.change = { line, instant };
      gantt.place(ghost, instant, instant).style.width = drag.bar.style.width;
      label.textContent = `${line} · ${gantt.formatTime(instant)}`;
    }
    tracks().find((track) => track.dataset.line === line).append(ghost);
    Object.assign(label.style, { left: `${event.clientX + 12}px`, top: `${event.clientY + 18}px` });
    const { left, right } = gantt.element.getBoundingClientRect();
    gantt.element.scrollLeft += 20 * ((event.clientX > right - 30) - (event.clientX < left + 30));
  }

  function end() {
    const { bar, ghost, label } = drag;
    drag = null;
    label?.remove();
    for (const track of tracks()) track.classList.remove("is-barred");
    // The ghost stays where it was dropped until the server has answered.
    return () => {
      ghost?.remove();
      bar.classList.remove("is-dragged");
    };
  }

  gantt.element.addEventListener("gantt:drawn", () => {
    for (const run of gantt.data.runs) gantt.barOf(run.number)?.classList.toggle("can-drag", run.fixed !== "running");
  });

  gantt.element.addEventListener("pointerdown", (event) => {
    justDragged = false;
    const bar = event.target.closest(".can-drag");
    if (!bar || event.button !== 0 || isBusy()) return;
    const { right, width } = bar.getBoundingClientRect();
    const resizing = right - event.clientX <= Math.min(EDGE, width / 4);
    const run = gantt.runOf(bar);
    const offset = event.clientX - gantt.xOf(resizing ? run.end : run.start);
    drag = { bar, resizing, run, offset, x: event.clientX, y: event.clientY };
  });

  document.addEventListener("pointermove", (event) => {
    if (!drag) return;
    if (!drag.ghost && Math.hypot(event.clientX - drag.x, event.clientY - drag.y) >= THRESHOLD) begin();
    if (drag.ghost) follow(event);
  });

  document.addEventListener("pointerup", () => {
    if (!drag) return;
    const { run, change } = drag;
    const tidyUp = end();
    justDragged = Boolean(change);
    if (change) send({ action: "move", run: run.number, ...change }).finally(tidyUp);
  });

  document.addEventListener("pointercancel", () => drag && end()());
  document.addEventListener("keydown", (event) => drag && event.key === "Escape" && end()());
  gantt.element.addEventListener("click", (event) => justDragged && event.detail && event.preventDefault(), true);
})();

// The Gantt chart's time axis, on which each stretch in which every line is closed folds into a narrow band.
// A place on it is so many open hours and so many folds from its start. Times are epoch milliseconds.
(() => {
  "use strict";
  const HOUR = 3600 * 1000;
  const FOLD_PIXELS = 12;
  const SHORTEST_FOLD = 2 * HOUR; // folding a meal break would save no room

  // The time that two lists of spans have in common.
  function common(spans, others) {
    const parts = spans.flatMap(([from, to]) => others.map(([start, end]) => [Math.max(from, start), Math.min(to, end)]));
    return parts.filter(([from, to]) => from < to);
  }

  class Axis {
    constructor({ from, to, lines }) {
      Object.assign(this, { from, to, scale: 0 }); // the scale is in pixels an open hour
      const closed = lines.map((line) => line.closed).reduce(common, [[from, to]]);
      // A plant that never opens keeps its days.
      this.folds = closed.filter(([shut, reopen]) => reopen - shut >= SHORTEST_FOLD && reopen - shut < to - from);
    }

    // The open hours and the folds between two times. A part of a fold counts as that part.
    measure(start, end) {
      let open = end - start;
      let folds = 0;
      for (const [shut, reopen] of this.folds) {
        const folded = Math.max(0, Math.min(end, reopen) - Math.max(start, shut));
        open -= folded;
        folds += folded / (reopen - shut);
      }
      return { hours: open / HOUR, folds };
    }

    // As a CSS length that follows `--hour`, so that a zoom changes one value.
    length(start, end) {
      const { hours, folds } = this.measure(start, end);
      return `calc(${hours.toFixed(4)} * var(--hour) + ${(folds * FOLD_PIXELS).toFixed(2)}px)`;
    }

    pixels(start, end) {
      const { hours, folds } = this.measure(start, end);
      return hours * this.scale + folds * FOLD_PIXELS;
    }

    // The scale at which the time from `start` to `end` is so many pixels wide.
    scaleFor(start, end, pixels) {
      const { hours, folds } = this.measure(start, end);
      return Math.max(pixels - folds * FOLD_PIXELS, pixels / 4) / Math.max(hours, 1);
    }

    xOf(time) {
      return this.pixels(this.from, time);
    }

    timeAt(x) {
      let time = this.from;
      for (const [shut, reopen] of this.folds) {
        const open = ((shut - time) / HOUR) * this.scale;
        if (x <= open) break;
        if (x < open + FOLD_PIXELS) return shut + ((x - open) / FOLD_PIXELS) * (reopen - shut);
        x -= open + FOLD_PIXELS;
        time = reopen;
      }
      return time + (x / this.scale) * HOUR;
    }

    // The time itself or, within a fold, the moment at which a line opens again.
    nextOpen(time) {
      const fold = this.folds.find(([shut, reopen]) => shut <= time && time < reopen);
      return fold ? fold[1] : time;
    }

    isFolded(start, end) {
      return this.folds.some(([shut, reopen]) => shut <= start && end <= reopen);
    }
  }

  window.lotlineGanttAxis = { HOUR, Axis };
})();

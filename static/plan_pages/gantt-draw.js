// Builds the Gantt chart's elements. `gantt-axis.js` says where a time lies.
// Times are epoch milliseconds, shown on the plant's clock. Words come from the element's data attributes.
(() => {
  "use strict";
  const { HOUR, Axis } = window.lotlineGanttAxis;
  const COLOURS = 8; // of `data-colour` in the style sheet
  const SIDEWAYS_LETTERS = 5; // of a code that fits across a row
  const TICK_HOURS = [1, 2, 3, 6, 12];
  const TICK_PIXELS = 46; // the least room between two regular ticks
  const LABEL_PIXELS = 36; // what an hour's label takes

  function add(parent, tag, className, text) {
    const node = parent.appendChild(document.createElement(tag));
    node.className = className;
    if (text !== undefined) node.textContent = text;
    return node;
  }

  function formats(timeZone) {
    const locale = document.documentElement.lang === "en" ? "en-GB" : document.documentElement.lang;
    const dates = (options, language = locale) => new Intl.DateTimeFormat(language, { timeZone, ...options }).format;
    const day = { weekday: "short", day: "numeric", month: "short" };
    const clock = { hour: "2-digit", minute: "2-digit", hourCycle: "h23" };
    const sortable = dates({ dateStyle: "short", timeStyle: "short" }, "sv-SE"); // Swedish writes ISO 8601
    const unit = (name) => new Intl.NumberFormat(locale, { style: "unit", unit: name }).format;
    const [hours, minutes] = [unit("hour"), unit("minute")];
    return {
      day: dates(day),
      weekday: dates({ weekday: "short", day: "numeric" }),
      dayNumber: dates({ day: "numeric" }),
      clock: dates(clock),
      moment: dates({ ...day, ...clock }),
      local: (time) => sortable(time).replace(" ", "T"),
      number: new Intl.NumberFormat(locale, { maximumFractionDigits: 2 }).format,
      duration(time) {
        const total = Math.round(time / 60000);
        const [whole, rest] = [Math.floor(total / 60), total % 60];
        return [whole && hours(whole), (rest || !whole) && minutes(rest)].filter(Boolean).join(" ");
      },
    };
  }

  // The parts of [start, end] in which the line is open.
  function openParts(line, start, end) {
    const parts = [];
    for (const [shut, reopen] of line.closed) {
      if (reopen <= start || shut >= end) continue;
      if (shut > start) parts.push([start, shut]);
      start = reopen;
    }
    return start < end ? [...parts, [start, end]] : parts;
  }

  class Drawing {
    constructor(element, data) {
      Object.assign(this, { element, data, words: element.dataset, format: formats(data.zone) });
      this.axis = new Axis(data);
      this.runs = new Map(data.runs.map((run) => [run.number, run]));
      this.lines = new Map(data.lines.map((line) => [line.line, line]));
      this.tracks = new Map();
      this.bars = new Map();
      this.canvas = document.createElement("div");
      this.canvas.className = "gantt-canvas";
      this.canvas.style.setProperty("--gantt-width", this.axis.length(data.from, data.to));
      this.drawAxis();
      data.lines.forEach((line) => this.drawLine(line));
      data.resources?.forEach((resource) => this.drawResource(resource));
      [...data.runs].sort((a, b) => a.start - b.start).forEach((run) => this.drawRun(run));
      this.drawOverlay();
      element.replaceChildren(this.canvas);
    }

    // Within a parent that reaches from `from` to `to`.
    place(node, start, end, [from, to] = [this.data.from, this.data.to]) {
      const within = (time) => Math.min(Math.max(time, from), to);
      node.style.left = this.axis.length(from, within(start));
      node.style.width = this.axis.length(within(start), within(end));
      return node;
    }

    drawAxis() {
      const axis = add(this.canvas, "div", "gantt-axis");
      axis.setAttribute("aria-hidden", "true");
      add(axis, "div", "gantt-corner", this.words.line);
      const scales = add(axis, "div", "gantt-scales");
      this.days = add(scales, "div", "gantt-days");
      this.ticks = add(scales, "div", "gantt-ticks");
      for (const fold of this.axis.folds) {
        const band = this.place(add(scales, "div", "gantt-fold"), ...fold);
        band.title = `${this.words.folded} · ${this.between(...fold)}`;
      }
    }

    // The days on which some line is open. The first of each week has the week's name.
    openDays() {
      const { days, to } = this.data;
      const open = [];
      let week = null;
      days.forEach((day, index) => {
        const end = days[index + 1]?.start ?? to;
        week = day.week ?? week;
        if (this.axis.isFolded(day.start, end)) return;
        open.push({ start: day.start, end, week });
        week = null;
      });
      return open;
    }

    setScale(pixelsPerHour) {
      this.axis.scale = pixelsPerHour;
      this.element.style.setProperty("--hour", `${pixelsPerHour}px`);
      const step = TICK_HOURS.find((hours) => hours * pixelsPerHour >= TICK_PIXELS);
      this.days.replaceChildren();
      this.ticks.replaceChildren();
      for (const { start, end, week } of this.openDays()) {
        const opens = this.axis.nextOpen(start);
        const width = this.axis.pixels(opens, end);
        const label = add(this.place(add(this.days, "div", "gantt-day"), opens, end), "span", "");
        label.textContent = this.format[width > 92 ? "day" : width > 56 ? "weekday" : "dayNumber"](start);
        if (week && width > 125) add(label, "small", "", week);
        if (step) this.drawTicks(opens, end, step);
      }
    }

    // At each opening, and at every `step` hours of the clock. They are read off it, since a day may have 23 or 25.
    drawTicks(opens, end, step) {
      const { axis, format } = this;
      let last = null;
      for (let time = opens; time < end; ) {
        const [hour, minute] = format.local(time).slice(-5).split(":").map(Number);
        const isOpening = axis.folds.some(([, reopen]) => reopen === time);
        const until = Math.min(end, axis.folds.find(([shut]) => shut > time)?.[0] ?? end);
        const hasRoom = axis.pixels(time, until) >= LABEL_PIXELS && (!last || axis.pixels(last, time) >= LABEL_PIXELS);
        if (hasRoom && (isOpening || (minute === 0 && hour % step === 0))) {
          this.place(add(this.ticks, "span", "", format.clock(time)), time, time);
          last = time;
        }
        time = axis.nextOpen(time + HOUR - (minute * HOUR) / 60);
      }
    }

    drawLine(line) {
      const row = add(this.canvas, "div", "gantt-row");
      const label = add(row, "div", "gantt-label");
      label.title = line.name;
      add(label, "strong", "", line.line);
      add(label, "span", "", line.name);
      const track = add(row, "div", "gantt-track");
      track.dataset.line = line.line;
      track.setAttribute("role", "group");
      track.setAttribute("aria-label", `${line.line} ${line.name}`);
      for (const [start, end] of line.closed) this.place(add(track, "div", "gantt-closed"), start, end);
      for (const { start, end } of line.extra_shifts ?? []) {
        const span = this.place(add(track, "div", "gantt-extra"), start, end);
        span.title = `${this.words.extra} · ${this.between(start, end)}`;
      }
      for (const shift of line.unmanned ?? []) {
        for (const part of openParts(line, ...shift)) {
          const span = this.place(add(track, "div", "gantt-unmanned"), ...part);
          span.title = `${this.words.unmanned} · ${this.between(...part)}`;
        }
      }
      for (const { start, end, reason } of line.downtime) {
        const changing = reason === "changeover"; // the rest of one that was under way when the plan was made
        const span = this.place(add(track, "div", changing ? "gantt-changeover" : "gantt-downtime"), start, end);
        const what = changing ? [this.words.changeover] : [this.words.downtime, reason];
        span.title = [line.line, ...what, this.between(start, end)].filter(Boolean).join(" · ");
        if (!changing) add(span, "b", "", reason || this.words.downtime);
      }
      for (const { start, end, product } of line.bans) {
        const span = this.place(add(track, "div", "gantt-ban"), start, end);
        span.title = [this.words.ban, product, this.between(start, end)].join(" · ");
      }
      this.tracks.set(line.line, track);
    }

    // A block for each slot, filled as far as the resource is held.
    drawResource({ resource, slots }) {
      const { number } = this.format;
      const row = add(this.canvas, "div", "gantt-row gantt-resource");
      const label = add(row, "div", "gantt-label");
      label.title = resource;
      add(label, "strong", "", resource);
      add(label, "span", "", this.words.inUse);
      const scale = add(row, "div", "gantt-slots");
      for (const { start, end, held, available, lines } of slots) {
        const block = this.place(add(scale, "div", "gantt-use"), start, end);
        const figures = available === null ? number(held) : `${number(held)}/${number(available)}`;
        const holders = Object.entries(lines).map(([line, amount]) => `${line} (${number(amount)})`);
        block.classList.toggle("is-full", available !== null && held >= available);
        block.style.setProperty("--held", `${available ? (100 * held) / available : 0}%`);
        block.title = [resource, figures, holders.join(", "), this.between(start, end)].filter(Boolean).join(" · ");
        add(block, "b", "", figures);
        if (holders.length === 1) add(block, "i", "", Object.keys(lines)[0]);
      }
    }

    drawRun(run) {
      const [track, line] = [this.tracks.get(run.line), this.lines.get(run.line)];
      if (run.changeover_start !== null) {
        for (const part of openParts(line, run.changeover_start, run.changeover_end)) {
          const span = this.place(add(track, "div", "gantt-changeover"), ...part);
          span.title = `${this.words.changeover} · ${run.product} · ${this.format.duration(part[1] - part[0])}`;
        }
      }
      const product = this.data.products[run.product];
      const bar = this.place(add(track, "button", "gantt-run"), run.start, run.end);
      bar.classList.toggle("is-late", run.cover === "late");
      if (run.fixed) bar.classList.add(`is-${run.fixed}`);
      Object.assign(bar.dataset, { number: run.number, line: run.line, product: run.product });
      const amount = this.format.number(run.quantity);
      const title = [run.product, product.name, amount, this.between(run.start, run.end), this.words[run.fixed]];
      title.push(this.words[run.cover]);
      if (run.expected_end) {
        title.push(`${this.words.expected}: ${this.format.moment(run.expected_end)}`);
        bar.classList.add("is-delayed");
      }
      Object.assign(bar, { type: "button", tabIndex: -1, title: title.filter(Boolean).join(" · ") });
      bar.setAttribute("aria-label", bar.title);
      bar.setAttribute("aria-pressed", "false");
      const parts = this.blocksOf(line, run);
      const hours = parts.map((part) => this.axis.measure(...part).hours);
      const main = parts[hours.indexOf(Math.max(...hours))];
      for (const part of parts) {
        const block = this.place(add(bar, "span", "gantt-work"), ...part, [run.start, run.end]);
        const label = add(block, "span", "gantt-text");
        add(label, "b", run.product.length > SIDEWAYS_LETTERS ? "is-long" : "", run.product);
        if (part === main) add(label, "i", "", amount); // once, since it is the whole run's
        if (product.name) add(label, "span", "gantt-name", product.name);
      }
      if (run.cover === "late") add(bar, "span", "gantt-late");
      this.bars.set(run.number, bar);
    }

    // A run is seen to pause while its line is closed. It goes on over a fold, unless that would hide downtime.
    blocksOf(line, run) {
      const blocks = [];
      for (const [start, end] of openParts(line, run.start, run.end)) {
        const last = blocks.at(-1);
        const isDown = last && line.downtime.some((stop) => stop.start < start && stop.end > last[1]);
        if (last && !isDown && this.axis.isFolded(last[1], start)) last[1] = end;
        else blocks.push([start, end]);
      }
      return blocks;
    }

    // By `cover`, `product` or `family`. Products take their turns on each line, so that neighbours differ.
    colourBy(what) {
      const turns = new Map([...this.lines.keys()].map((line) => [line, []]));
      for (const [number, bar] of this.bars) {
        const run = this.runs.get(number);
        const seen = turns.get(run.line);
        if (!seen.includes(run.product)) seen.push(run.product);
        const place = what === "family" ? this.data.products[run.product].colour : seen.indexOf(run.product);
        bar.dataset.colour = what === "cover" ? run.cover : place % COLOURS;
      }
    }

    drawOverlay() {
      const { from, to, now, frozen_until: frozenUntil } = this.data;
      const overlay = add(this.canvas, "div", "gantt-overlay");
      for (const fold of this.axis.folds) this.place(add(overlay, "div", "gantt-fold"), ...fold);
      for (const day of this.openDays().slice(1)) {
        const opens = this.axis.nextOpen(day.start);
        this.place(add(overlay, "div", day.week ? "gantt-week-line" : "gantt-day-line"), opens, opens);
      }
      if (frozenUntil > from && now < to) {
        this.place(add(this.days.parentElement, "div", "gantt-frozen"), now, frozenUntil).title = this.words.window;
      }
      if (now > from && now < to) this.place(add(overlay, "div", "gantt-now"), now, now);
    }

    between(start, end) {
      return `${this.format.moment(start)} – ${this.format.moment(end)}`;
    }

    workTime(line, start, end) {
      const parts = openParts(this.lines.get(line), start, end);
      return this.format.duration(parts.reduce((total, [from, to]) => total + to - from, 0));
    }

    // The texts of the details panel, by its `data-fact` names.
    facts(run) {
      const { line, changeover_start: changeoverStart, changeover_end: changeoverEnd } = run;
      return {
        product: run.product,
        name: this.data.products[run.product].name,
        line: `${line} ${this.lines.get(line).name}`,
        quantity: this.format.number(run.quantity),
        start: this.format.moment(run.start),
        end: this.format.moment(run.end),
        expected: run.expected_end ? this.format.moment(run.expected_end) : "",
        work: this.workTime(line, run.start, run.end),
        changeover: changeoverStart === null ? "" : this.workTime(line, changeoverStart, changeoverEnd),
        fixed: this.words[run.fixed] ?? "",
        late: run.cover === "late" ? this.words.late : "",
        tight: run.cover === "tight" ? this.words.tight : "",
      };
    }
  }

  window.lotlineGanttDrawing = { Drawing };
})();

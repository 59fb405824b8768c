// Builds the Gantt chart's elements. Places are percentages of the whole span, so a zoom changes one width.
// Times are epoch milliseconds, shown on the plant's clock. Words come from the element's data attributes.
(() => {
  "use strict";
  const HOUR = 3600 * 1000;
  const COLOURS = 8; // of `data-colour` in the style sheet
  const TICK_HOURS = [1, 2, 3, 6, 12];
  const TICK_PIXELS = 46; // the least room for an hour's label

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
      this.runs = new Map(data.runs.map((run) => [run.number, run]));
      this.lines = new Map(data.lines.map((line) => [line.line, line]));
      this.tracks = new Map();
      this.bars = new Map();
      this.canvas = document.createElement("div");
      this.canvas.className = "gantt-canvas";
      this.drawAxis();
      data.lines.forEach((line) => this.drawLine(line));
      data.resources?.forEach((resource) => this.drawResource(resource));
      [...data.runs].sort((a, b) => a.start - b.start).forEach((run) => this.drawRun(run));
      this.drawOverlay();
      element.replaceChildren(this.canvas);
    }

    place(node, start, end, [from, to] = [this.data.from, this.data.to]) {
      [start, end] = [Math.max(start, from), Math.min(end, to)];
      node.style.left = `${(100 * (start - from)) / (to - from)}%`;
      node.style.width = `${(100 * (end - start)) / (to - from)}%`;
      return node;
    }

    drawAxis() {
      const axis = add(this.canvas, "div", "gantt-axis");
      axis.setAttribute("aria-hidden", "true");
      add(axis, "div", "gantt-corner", this.words.line);
      const scales = add(axis, "div", "gantt-scales");
      this.days = add(scales, "div", "gantt-days");
      this.ticks = add(scales, "div", "gantt-ticks");
    }

    setScale(pixelsPerHour) {
      const { from, to, days } = this.data;
      this.element.style.setProperty("--gantt-width", `${Math.floor(((to - from) / HOUR) * pixelsPerHour)}px`);
      const step = TICK_HOURS.find((hours) => hours * pixelsPerHour >= TICK_PIXELS);
      const dayWidth = 24 * pixelsPerHour;
      this.days.replaceChildren();
      this.ticks.replaceChildren();
      days.forEach(({ start, week }, index) => {
        const end = days[index + 1]?.start ?? to;
        const label = add(this.place(add(this.days, "div", "gantt-day"), start, end), "span", "");
        label.textContent = this.format[dayWidth > 86 ? "day" : dayWidth > 56 ? "weekday" : "dayNumber"](start);
        if (week && dayWidth > 115) add(label, "small", "", week);
        for (let time = start + step * HOUR; time < end - HOUR / 2; time += step * HOUR) {
          this.place(add(this.ticks, "span", "", this.format.clock(time)), time, time);
        }
      });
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
        span.title = [...what, this.between(start, end)].filter(Boolean).join(" · ");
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
      if (run.cover === "late") title.push(this.words.late);
      if (run.expected_end) {
        title.push(`${this.words.expected}: ${this.format.moment(run.expected_end)}`);
        bar.classList.add("is-delayed");
      }
      Object.assign(bar, { type: "button", tabIndex: -1, title: title.filter(Boolean).join(" · ") });
      bar.setAttribute("aria-label", bar.title);
      bar.setAttribute("aria-pressed", "false");
      // A block for each stretch of work, so that the run is seen to pause while the line is closed.
      const parts = openParts(line, run.start, run.end);
      const longest = Math.max(...parts.map(([from, to]) => to - from));
      const main = parts.find(([from, to]) => to - from === longest);
      for (const part of parts) {
        const block = this.place(add(bar, "span", "gantt-work"), ...part, [run.start, run.end]);
        add(block, "b", "", run.product);
        if (part === main) add(block, "i", "", amount); // once, since it is the whole run's
      }
      if (run.cover === "late") add(bar, "span", "gantt-late");
      this.bars.set(run.number, bar);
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
      const { from, to, now, days, frozen_until: frozenUntil } = this.data;
      const overlay = add(this.canvas, "div", "gantt-overlay");
      for (const day of days.slice(1)) {
        this.place(add(overlay, "div", day.week ? "gantt-week-line" : "gantt-day-line"), day.start, day.start);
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
      };
    }
  }

  window.lotlineGanttDrawing = { HOUR, Drawing };
})();

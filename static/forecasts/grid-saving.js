// Sends the grid's changes one after another, and keeps what could not be saved until its author has decided.
window.LotlineSaving = class {
  constructor(sheet, onFigures) {
    Object.assign(this, { sheet, onFigures, queue: [], done: [], undone: [], clashes: [] });
    for (const name of ["undo", "redo", "status", "note", "error", "clash"]) this[name] = document.getElementById(`sheet-${name}`);
    this.retry = this.error.querySelector("[data-retry]");
    this.undo.onclick = () => this.step("undo");
    this.redo.onclick = () => this.step("redo");
    this.note.onchange = () => this.add({ action: "note", change: this.done.at(-1), note: this.note.value });
    this.retry.onclick = () => this.run();
    this.error.querySelector("[data-dismiss]").onclick = () => (this.error.hidden = true);
    this.clash.querySelector("[data-theirs]").onclick = () => this.settle();
    this.clash.querySelector("[data-mine]").onclick = () => this.save(this.settle().map(({ seen, ...edit }) => edit));
    window.addEventListener("beforeunload", (event) => (this.queue.length || this.clashes.length) && event.preventDefault());
    document.addEventListener("visibilitychange", () => document.hidden || this.queue.length || this.add({}));
  }

  // Each edit is a row, a column's place and a text. `seen` is what stood when typing began.
  save(edits) {
    if (!edits.length) return;
    for (const edit of edits) {
      // Behind our own changes, which may move this cell too, it is what they leave.
      if (this.queue.length) delete edit.seen;
      edit.row.waiting[edit.place] = edit.text;
    }
    new Set(edits.map((edit) => edit.row)).forEach((row) => this.sheet.draw(row));
    this.add({ edits });
  }

  step(action) {
    this.add({ action });
  }

  add(task) {
    this.queue.push(task);
    if (!this.running) this.run();
  }

  async run() {
    this.running = true;
    this.error.hidden ||= !this.retry.hidden;
    while (this.queue.length) {
      try {
        await this.send(this.queue[0]);
        this.queue.shift();
      } catch {
        this.status.textContent = "";
        this.warn(this.sheet.words.offline, true);
        break;
      }
    }
    this.running = false;
  }

  async send({ edits = [], action, change, note }) {
    const { sheet } = this;
    const [from, to] = action === "undo" ? [this.done, this.undone] : [this.undone, this.done];
    const stepping = action === "undo" || action === "redo";
    if (stepping && !(change = from.at(-1))) return;
    if (edits.length || action) this.status.textContent = sheet.words.saving;
    const [lists, take] = sheet.wanted();
    const typed = edits.map(({ row, place, text, seen = row.forecast[place] }) => ({ scope: row.scope, period: sheet.spec.columns[place].period, text, seen }));
    const answer = await sheet.post("edit", { lists, edits: typed, action, change, note });
    for (const { row, place, text } of edits) if (row.waiting[place] === text) delete row.waiting[place];
    if (answer.figures && answer.first !== sheet.spec.columns[0].first) {
      this.queue = []; // a new week has begun, so the columns have moved
      return location.reload();
    }
    if (answer.figures) take(answer.figures);
    else sheet.rows.forEach((row) => sheet.draw(row));
    if (edits.length || action) this.warn(answer.error || answer.warning, false, answer.error ? "bad" : "warn");
    if (stepping) to.push(...from.splice(-1).filter(() => !answer.error));
    else if (edits.length && answer.change) {
      this.done.push(answer.change);
      this.undone = [];
    }
    this.hold((answer.clashes ?? []).map((clash) => ({ ...edits[clash.edit], sentence: clash.text })));
    this.report(answer.change, action, edits.length > 0);
    this.onFigures();
  }

  report(changed, action, typed) {
    const { words, spec, element } = this.sheet;
    if (typed || action) this.status.textContent = !changed ? "" : action === "undo" ? words.undone : spec.proposing ? words.proposed : words.saved;
    if (changed && action !== "note") {
      Object.assign(this.note, { value: "", disabled: action === "undo" });
      element.dispatchEvent(new CustomEvent("forecasts:changed", { bubbles: true }));
    }
    this.undo.disabled = !this.done.length;
    this.redo.disabled = !this.undone.length;
  }

  warn(text, canRetry = false, tone = "bad") {
    Object.assign(this.error, { hidden: !text, className: `banner ${tone}` });
    this.error.firstChild.textContent = text ?? "";
    this.retry.hidden = !canRetry;
  }

  hold(clashes) {
    this.clashes.push(...clashes);
    this.clashes.forEach(({ row, place }) => row.cells[place].classList.add("clash"));
    this.clash.firstChild.replaceChildren(...this.clashes.map((clash) => this.sheet.make("li", "", clash.sentence)));
    this.clash.hidden = !this.clashes.length;
  }

  settle() {
    const clashes = this.clashes.splice(0);
    clashes.forEach(({ row, place }) => row.cells[place].classList.remove("clash"));
    this.hold([]);
    return clashes;
  }
};

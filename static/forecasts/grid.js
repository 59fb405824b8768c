// The grid of forecasts as a spreadsheet: selection, keys and the clipboard.
// One text box sits on the current cell, so that typing, pasting and a phone's keyboard all go to a real control.
(() => {
  "use strict";
  const element = document.getElementById("sheet");
  if (!element) return;
  const spec = JSON.parse(document.getElementById("sheet-spec").textContent);
  const sheet = new LotlineSheet(element, spec);
  const saving = new LotlineSaving(sheet, () => typing || show());
  const about = document.getElementById("sheet-about");
  const box = Object.assign(sheet.make("input"), { inputMode: "decimal", autocomplete: "off" });
  const PAGE_ROWS = 10;
  let here = null; // a row and a column's place
  let corner = null; // the far end of the selection
  let typing = null; // what the cell held when typing began, and whether the arrows move the caret

  const within = (value, count) => Math.max(0, Math.min(value, count - 1));
  const span = (one, other) => [Math.min(one, other), Math.max(one, other) + 1];
  const moved = ({ row, place }, down, right) => ({
    row: sheet.rows[within(sheet.rows.indexOf(row) + down, sheet.rows.length)],
    place: within(place + right, spec.columns.length),
  });

  function selection() {
    const [first, end] = span(here.place, corner.place);
    const rows = sheet.rows.slice(...span(sheet.rows.indexOf(here.row), sheet.rows.indexOf(corner.row)));
    return rows.map((row) => Array.from({ length: end - first }, (_, n) => ({ row, place: first + n })));
  }

  function go(cell, far = cell, focus = true) {
    commit();
    [here, corner] = [cell, far];
    if (!here.row.cells[here.place].contains(box)) here.row.cells[here.place].append(box);
    show();
    if (!focus) return;
    box.focus({ preventScroll: true });
    box.select();
    corner.row.cells[corner.place].scrollIntoView({ block: "nearest", inline: "nearest" });
  }

  function show() {
    if (!here) return;
    const [{ row, place }, cells, column] = [here, selection().flat(), spec.columns[here.place]];
    element.querySelectorAll(".chosen, .here").forEach((marked) => marked.classList.remove("chosen", "here"));
    if (cells.length > 1) cells.forEach((cell) => cell.row.cells[cell.place].classList.add("chosen"));
    [row.line, element.querySelectorAll("thead th")[place]].forEach((marked) => marked.classList.add("here"));
    box.value = row.waiting[place] ?? (row.forecast[place] == null ? "" : sheet.plain.format(row.forecast[place]));
    box.ariaLabel = `${row.title}, ${column.label} ${column.hint}`;
    if (document.activeElement === box) box.select();
    const remark = row.remarks[column.period];
    const sum = cells.reduce((total, cell) => total + (cell.row.forecast[cell.place] ?? 0), 0);
    const facts = cells.length > 1 ? [sheet.say("sum", { count: cells.length, figure: sheet.shown(sum) })] : [
      remark?.proposed && sheet.say("proposal", { user: remark.user, figure: sheet.shown(remark.figure) || "–" }),
      row.proposals[place] > 0 && sheet.say("within", { count: row.proposals[place] }),
      ...row.events[place],
      remark?.note && `${remark.user}: “${remark.note}”`,
      ...row.lines.filter((line) => row[line][place] != null).map((line) => `${sheet.lineName(line)} ${sheet.shown(row[line][place])}`),
    ];
    about.replaceChildren(sheet.make("strong", "", box.ariaLabel), ...facts.filter(Boolean).map((fact) => ` · ${fact}`));
    about.title = about.textContent;
  }

  function begin(inPlace) {
    typing ??= { seen: saving.queue.length ? undefined : here.row.forecast[here.place], was: inPlace ? box.value : null };
    box.classList.add("typing");
    if (inPlace) box.setSelectionRange(box.value.length, box.value.length);
  }

  function stop() {
    typing = null;
    box.classList.remove("typing");
    show();
  }

  function commit(everywhere = false) {
    if (!typing) return;
    if (everywhere) fill(() => box.value);
    else if (box.value !== typing.was) saving.save([{ ...here, text: box.value, seen: typing.seen }]);
    stop();
  }

  // A total's parts are set by the total, so rows within a row that is filled too are left to it.
  function fill(text) {
    const lines = selection();
    const rows = new Set(lines.map(([cell]) => cell.row));
    const inner = (row) => (row.parent ? rows.has(row.parent) || inner(row.parent) : false);
    const chosen = lines.filter(([{ row }]) => !inner(row) && (row.list.level || rows.size === 1));
    saving.save(chosen.flat().map((cell) => ({ ...cell, text: text(cell) })));
  }

  function paste(text) {
    const block = text.replace(/\r?\n$/, "").split(/\r?\n/).map((line) => line.split("\t"));
    if (block.length === 1 && block[0].length === 1) return fill(() => block[0][0]);
    const [[start]] = selection();
    const [top, width] = [sheet.rows.indexOf(start.row), Math.max(...block.map((line) => line.length))];
    if (top + block.length > sheet.rows.length || start.place + width > spec.columns.length) return saving.warn(sheet.words.overflow);
    saving.save(block.flatMap((line, down) => line.map((typed, right) => ({ ...moved(start, down, right), text: typed }))));
    go(start, moved(start, block.length - 1, width - 1));
  }

  async function toggle(row) {
    commit();
    await sheet.toggle(row);
    go({ row, place: here.place }, undefined, !matchMedia("(pointer: coarse)").matches); // focus raises a phone's keyboard
  }

  function stepOf({ key, shiftKey }, far) {
    const back = shiftKey ? -1 : 1;
    if (typing?.was != null && ["ArrowLeft", "ArrowRight", "Home", "End"].includes(key)) return null;
    const one = far ? 1e6 : 1;
    return {
      ArrowUp: [-one, 0], ArrowDown: [one, 0], ArrowLeft: [0, -one], ArrowRight: [0, one], Enter: [back, 0], Tab: [0, back],
      PageUp: [-PAGE_ROWS, 0], PageDown: [PAGE_ROWS, 0], Home: [0, -1e6], End: [0, 1e6],
    }[key];
  }

  box.addEventListener("keydown", (event) => {
    const [{ key }, command] = [event, event.ctrlKey || event.metaKey];
    const step = stepOf(event, command);
    const letter = command && !typing && event.key.toLowerCase();
    if (key === "Tab" && moved(here, ...step).place === here.place) return; // at the edge, Tab leaves the grid
    if (key === "Enter" && command) typing ? commit(true) : fill(() => box.value);
    else if (step && event.shiftKey && key !== "Enter" && key !== "Tab") go(here, moved(corner, ...step));
    else if (step) go(moved(here, ...step));
    else if (key === "Escape") stop();
    else if (key === "F2") begin(true);
    else if (letter === "z") saving.step(event.shiftKey ? "redo" : "undo");
    else if (letter === "y") saving.step("redo");
    else if (!typing && (key === "Delete" || key === "Backspace")) fill(() => "");
    else if (!typing && key === " ") toggle(here.row);
    else return;
    event.preventDefault();
  });
  box.addEventListener("beforeinput", () => typing || (box.select(), begin(false)));
  box.addEventListener("blur", () => commit());
  box.addEventListener("paste", (event) => {
    const text = event.clipboardData.getData("text/plain");
    if (typing && !/[\t\n]/.test(text)) return;
    event.preventDefault();
    stop();
    if (text) paste(text);
  });
  box.addEventListener("copy", (event) => {
    if (typing) return;
    const figure = ({ row, place }) => (row.forecast[place] == null ? "" : sheet.plain.format(row.forecast[place]));
    event.clipboardData.setData("text/plain", selection().map((line) => line.map(figure).join("\t")).join("\n"));
    event.preventDefault();
  });

  function cellAt(target) {
    const cell = target.closest("td");
    return cell?.parentElement.row && { row: cell.parentElement.row, place: cell.cellIndex - 1 };
  }

  let dragging = false;
  sheet.body.addEventListener("mousedown", (event) => {
    const cell = cellAt(event.target);
    if (!cell || event.button || (typing && event.target === box)) return;
    event.preventDefault();
    dragging = true;
    go(event.shiftKey && here ? here : cell, cell);
  });
  sheet.body.addEventListener("mouseover", (event) => {
    dragging &&= event.buttons === 1;
    if (dragging && cellAt(event.target)) go(here, cellAt(event.target));
  });
  sheet.body.addEventListener("dblclick", (event) => cellAt(event.target) && !typing && begin(true));
  sheet.body.addEventListener("click", (event) => {
    const row = event.target.closest(".row-name") && !event.target.closest("a") && event.target.closest("tr").row;
    if (row) toggle(row);
  });
  saving.note.addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    go(here, corner);
  });
  element.querySelectorAll(".sheet-undo button, .sheet-alerts button").forEach((button) => button.addEventListener("click", () => here && go(here, corner)));

  for (const tick of document.querySelectorAll("#sheet-lines input")) {
    const apply = () => element.classList.toggle(`no-${tick.value}`, !tick.checked);
    tick.checked = localStorage.getItem(`forecasts.${tick.value}`) !== "off";
    tick.addEventListener("change", () => (apply(), localStorage.setItem(`forecasts.${tick.value}`, tick.checked ? "on" : "off")));
    apply();
  }
  const first = sheet.rows.find((row) => row.list.level) ?? sheet.rows[0];
  if (first) go({ row: first, place: 0 }, undefined, false);
})();

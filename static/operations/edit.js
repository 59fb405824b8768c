// Editing the Gantt chart by form and keyboard. The server decides every edit; `drag.js` adds the mouse.
(() => {
  "use strict";
  const HOUR = 3600e3;
  const gantt = window.lotlineGantt;
  if (!gantt) return; // the plan has no schedule
  const effect = document.getElementById("edit-effect");
  const runForm = document.getElementById("edit-run");
  const dialog = (name) => document.getElementById(`edit-${name}`);
  const isBusy = () => gantt.element.getAttribute("aria-busy") === "true";
  const linesOf = (product) => gantt.data.products[product].lines;
  const lotOf = (product) => gantt.data.products[product].lot_multiple || 1;
  const inLots = (product, units) => Math.max(1, Math.round(units / lotOf(product))) * lotOf(product);
  // The server reads a quantity as the user's language writes it.
  const asTyped = new Intl.NumberFormat(document.documentElement.lang, { useGrouping: false, maximumFractionDigits: 20 }).format;

  function tell(text, tone) {
    const banner = Object.assign(document.createElement("div"), { className: `banner ${tone}`, textContent: text });
    effect.replaceChildren(banner);
  }

  // The figures, the Publish button and the list of edits around the chart belong to the draft as it now is.
  async function refreshPage(url) {
    const response = await fetch(url);
    const fresh = new DOMParser().parseFromString(await response.text(), "text/html");
    const { top } = gantt.element.getBoundingClientRect();
    for (const selector of [".page-head", ".tabs", "[data-follows-plan]"]) {
      const parts = fresh.querySelectorAll(selector);
      document.querySelectorAll(selector).forEach((old, n) => parts[n] && old.replaceWith(parts[n]));
    }
    document.querySelectorAll(".content > .banner").forEach((notice) => notice.remove());
    document.querySelector(".content").prepend(...fresh.querySelectorAll(".content > .banner"));
    window.scrollBy(0, gantt.element.getBoundingClientRect().top - top); // the chart stays under the pointer
    history.replaceState(null, "", url + location.search);
  }

  async function send(change) {
    if (isBusy()) return;
    if (typeof change.quantity === "number") change = { ...change, quantity: asTyped(change.quantity) };
    const hadFocus = gantt.element.contains(document.activeElement);
    gantt.element.setAttribute("aria-busy", "true");
    tell(effect.dataset.working, "info");
    try {
      const response = await fetch(document.getElementById("edit-tools").dataset.url, {
        method: "POST",
        headers: { "X-CSRFToken": effect.dataset.token },
        body: new URLSearchParams({ revision: gantt.data.revision, ...change }),
      });
      if (response.redirected) return location.assign(response.url); // the login has expired
      const answer = await response.json();
      if (answer.go) return location.assign(answer.go);
      if (!answer.refused || answer.stale) {
        await Promise.all([gantt.reload(answer.data), refreshPage(answer.page ?? location.pathname)]);
        gantt.select(answer.run ?? null);
        const bar = gantt.barOf(answer.run) ?? gantt.element.querySelector('.gantt-run[tabindex="0"]');
        if (hadFocus) bar?.focus({ preventScroll: answer.run == null });
      }
      effect.innerHTML = answer.html;
      effect.parentElement.scrollTop = effect.parentElement.scrollHeight; // on a phone the details scroll
    } catch {
      tell(effect.dataset.failed, "bad");
    } finally {
      gantt.element.setAttribute("aria-busy", "false");
    }
  }

  function fill(select, codes, label, chosen) {
    select.replaceChildren(...codes.map((code) => new Option(label(code), code, false, code === chosen)));
  }

  const lineName = (code) => `${code} ${gantt.data.lines.find((row) => row.line === code)?.name ?? ""}`;

  function fillProducts(form) {
    const { products } = gantt.data;
    const codes = Object.keys(products).filter((code) => form.elements.line.value in products[code].lines);
    fill(form.elements.product, codes.sort(), (code) => `${code} ${products[code].name ?? ""}`);
  }

  function prepareDialogs(line, time) {
    const codes = gantt.data.lines.map((row) => row.line);
    for (const name of ["add", "line"]) fill(dialog(name).querySelector('[name="line"]'), codes, lineName, line);
    const form = dialog("add").querySelector("form");
    form.elements.start.value = gantt.localTime(Math.max(time, gantt.data.from, gantt.data.now));
    fillProducts(form);
  }

  function showRun(run) {
    prepareDialogs(run?.line, run?.end ?? 0);
    // The effect and the details both keep to the bottom of the window, so they share a box while both show.
    const details = document.getElementById("gantt-details");
    const home = run ? details : details.parentElement;
    if (effect.parentElement !== home) home.append(effect);
    if (!run) return;
    runForm.hidden = run.fixed === "running";
    document.getElementById("edit-running").hidden = !runForm.hidden;
    fill(runForm.elements.line, Object.keys(linesOf(run.product)), lineName, run.line);
    runForm.elements.start.value = gantt.localTime(run.start);
    runForm.elements.quantity.value = asTyped(run.quantity);
    runForm.querySelector('[data-edit="pin"]').hidden = run.fixed === "pinned";
    runForm.querySelector('[data-edit="release"]').hidden = run.fixed !== "pinned";
    dialog("split").querySelector("input").value = asTyped(inLots(run.product, run.quantity / 2));
  }

  function otherLine(run, step) {
    const allowed = gantt.data.lines.map((row) => row.line).filter((line) => line in linesOf(run.product));
    const all = gantt.data.lines.map((row) => row.line);
    // With no allowed line that way, the next one is asked for, so that the refusal says why.
    return allowed[allowed.indexOf(run.line) + step] ?? all[all.indexOf(run.line) + step];
  }

  // An hour earlier must be an open hour, or the run would come straight back.
  function hourBefore(run) {
    const { closed } = gantt.data.lines.find((row) => row.line === run.line);
    const pause = closed.find(([from, to]) => from <= run.start - HOUR && run.start - HOUR < to);
    return Math.max(gantt.data.from, pause ? pause[0] - (pause[1] - (run.start - HOUR)) : run.start - HOUR);
  }

  function changeFor(event, run) {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const down = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    const control = event.ctrlKey || event.metaKey;
    if (step && event.shiftKey && control) return { action: step < 0 ? "earlier" : "later" };
    if (step && event.shiftKey) return { action: "move", instant: step < 0 ? hourBefore(run) : run.start + HOUR };
    if (down && event.shiftKey && otherLine(run, down)) return { action: "move", line: otherLine(run, down) };
    if (down && event.altKey) {
      const hoursWorth = inLots(run.product, linesOf(run.product)[run.line]);
      return { action: "move", quantity: inLots(run.product, run.quantity - down * hoursWorth) };
    }
    if (control || event.altKey) return null;
    if (event.key === "Delete") return { action: "delete" };
    if (event.code === "KeyP") return { action: run.fixed === "pinned" ? "release" : "pin" };
    return null;
  }

  gantt.element.addEventListener("keydown", (event) => {
    const run = gantt.data && gantt.runOf(event.target);
    if (!run) return;
    const change = changeFor(event, run);
    const opens = !(event.ctrlKey || event.metaKey || event.altKey) && { KeyS: "split", KeyA: "add" }[event.code];
    if (!change && !opens) return;
    event.preventDefault();
    if (change) return send({ run: run.number, ...change });
    gantt.select(run.number);
    dialog(opens).showModal();
  });

  document.addEventListener("keydown", (event) => {
    const typing = event.target.closest?.("input, select, textarea, dialog");
    if (event.key === "z" && (event.ctrlKey || event.metaKey) && !typing && gantt.data) {
      event.preventDefault();
      send({ action: "undo" });
    }
  });

  document.addEventListener("click", (event) => {
    const action = event.target.closest("[data-edit]")?.dataset.edit;
    if (action) send({ action, run: gantt.selected?.number ?? "", line: gantt.selected?.line ?? "" });
  });

  gantt.element.addEventListener("dblclick", (event) => {
    const line = !gantt.runOf(event.target) && event.target.closest(".gantt-track")?.dataset.line;
    if (!line) return;
    prepareDialogs(line, Math.round(gantt.timeAt(event.clientX) / (HOUR / 4)) * (HOUR / 4));
    dialog("add").showModal();
  });

  runForm.addEventListener("submit", (event) => {
    event.preventDefault();
    const fields = Object.fromEntries(new FormData(runForm));
    if (fields.start === gantt.localTime(gantt.selected.start)) delete fields.start; // keeps its seconds
    send({ action: "move", run: gantt.selected.number, ...fields });
  });

  for (const form of document.querySelectorAll("dialog form[data-action]")) {
    form.addEventListener("submit", () =>
      send({ action: form.dataset.action, run: gantt.selected?.number ?? "", ...Object.fromEntries(new FormData(form)) }),
    );
  }
  dialog("add").querySelector('[name="line"]').addEventListener("change", (event) => fillProducts(event.target.form));
  gantt.element.addEventListener("gantt:select", (event) => showRun(event.detail.run));

  window.lotlineEdit = { send, isBusy, linesOf, inLots };
})();

// The rows of the grid of forecasts: a tree that is fetched as it is opened, and how each cell is drawn.
window.LotlineSheet = class {
  static LINES = ["statistical", "orders", "last_year"];

  constructor(element, spec) {
    Object.assign(this, { element, spec, rows: [], body: element.querySelector("tbody") });
    this.words = document.getElementById("sheet-words").dataset;
    this.formats = [0, 1, 2].map((digits) => new Intl.NumberFormat(spec.language, { maximumFractionDigits: digits }));
    this.plain = new Intl.NumberFormat(spec.language, { maximumFractionDigits: 3, useGrouping: false });
    const heading = element.querySelector("thead").insertRow();
    heading.append(this.make("td"));
    for (const column of spec.columns) {
      const cell = this.make("th", column.later ? "later" : "", column.label, this.make("small", "", column.hint));
      heading.append(Object.assign(cell, { scope: "col", title: column.later ? this.words.later : column.period }));
    }
    for (const list of spec.lists) this.insert(list, null, null);
    if (!this.rows.length) this.body.insertRow().append(this.make("th", "muted", this.words.nothing));
  }

  make(tag, className = "", ...children) {
    const element = Object.assign(document.createElement(tag), className ? { className } : {});
    element.append(...children);
    return element;
  }

  shown(figure) {
    if (figure == null) return "";
    // A figure such as 70.5 is shown as it was given. One that a division has left, such as 230.769, is rounded.
    const exact = Math.abs(figure * 100 - Math.round(figure * 100)) < 1e-4;
    return this.formats[exact || figure < 2 ? 2 : figure < 20 ? 1 : 0].format(figure);
  }

  say(word, values) {
    return this.words[word].replace(/\{(\w+)\}/g, (_, name) => values[name]);
  }

  lineName(line) {
    return this.element.querySelector(`#sheet-lines [value=${line}]`).parentElement.textContent;
  }

  async post(route, data) {
    const headers = { "Content-Type": "application/json", "X-CSRFToken": this.spec.token };
    const body = JSON.stringify({ unit: this.spec.unit, ...data });
    const response = await fetch(this.spec.urls[route], { method: "POST", headers, body });
    if (response.redirected) location.assign(response.url); // the login has expired
    return response.json();
  }

  // `before` is the element in front of which the rows go: null for the end.
  insert(list, parent, before) {
    const depth = parent ? parent.depth + 1 : 0;
    const known = new Set(this.rows.filter((row) => row.parent === parent && row.list.level).map((row) => row.key));
    list.members = list.rows.filter((data) => !known.has(data.key)).map((data) => {
      const scope = list.level ? { ...list.scope, [list.level]: data.key } : list.scope;
      const row = { ...data, list, parent, depth, scope, waiting: {} };
      this.body.insertBefore(this.build(row), before);
      return row;
    });
    if (list.more) {
      const button = this.make("button", "button small quiet", this.say("more", { count: list.more }));
      const line = this.make("tr", "", this.make("th", "", button), Object.assign(this.make("td"), { colSpan: this.spec.columns.length }));
      line.owner = parent;
      button.onclick = async () => {
        button.disabled = true;
        await this.load(list.scope, list.level, list.offset + list.rows.length, parent, line).then(() => line.remove());
      };
      this.body.insertBefore(line, before);
    }
    this.count();
  }

  async load(scope, level, offset, parent, before) {
    try {
      const list = await this.post("rows", { scope, level, offset, text: parent ? "" : this.spec.text });
      this.insert(list, parent, before);
    } catch (error) {
      document.getElementById("offline").hidden = false;
      throw error;
    }
  }

  count() {
    this.rows = [...this.body.rows].map((line) => line.row).filter(Boolean);
  }

  async toggle(row) {
    if (!row.opener || row.opener.disabled) return;
    const open = row.opener.getAttribute("aria-expanded") !== "true";
    if (open) {
      row.opener.disabled = true;
      await this.load(row.scope, this.spec.levels[row.depth + 1], 0, row, row.line.nextSibling).finally(() => (row.opener.disabled = false));
    } else {
      const within = (owner) => owner && (owner === row || within(owner.parent));
      [...this.body.rows].filter((line) => within(line.owner)).forEach((line) => line.remove());
      this.count();
    }
    row.opener.setAttribute("aria-expanded", open);
    this.draw(row);
  }

  build(row) {
    const name = this.make("div", "row-name", this.make("span", "", row.label, this.make("small", "", row.name)));
    row.title = [row.parent?.title, row.name ? `${row.label} ${row.name}` : row.label].filter(Boolean).join(" / ");
    name.title = row.title;
    name.style.setProperty("--depth", row.depth);
    if (row.list.level && this.spec.levels[row.depth + 1]) {
      row.opener = Object.assign(this.make("button", "opener"), { ariaLabel: row.title, ariaExpanded: false, tabIndex: -1 });
      name.prepend(row.opener);
    } else name.classList.add("leaf");
    if (row.list.level === "product" && !this.spec.proposing) {
      const href = `${this.spec.urls.product}?${new URLSearchParams({ code: row.key })}`;
      name.append(Object.assign(this.make("a", "", this.words.chartLink), { href }));
    }
    row.lines = LotlineSheet.LINES.filter((line) => row[line]?.some((figure) => figure != null));
    const head = this.make("th", "", name, ...row.lines.map((line) => this.make("span", `line ${line}`, this.lineName(line))));
    row.cells = this.spec.columns.map((_, place) => {
      const lines = row.lines.map((line) => this.make("span", `line ${line}`, this.shown(row[line][place])));
      return this.make("td", "", this.make("b"), ...lines);
    });
    row.line = this.make("tr", !row.list.level ? "total" : row.depth ? "inner" : "", Object.assign(head, { scope: "row" }), ...row.cells);
    Object.assign(row.line, { row, owner: row.parent });
    this.draw(row);
    return row.line;
  }

  draw(row) {
    row.cells.forEach((cell, place) => {
      const [figure, made, typed] = [row.forecast[place], row.made[place], row.waiting[place]];
      const remark = row.remarks[this.spec.columns[place].period];
      const source = made == null ? "given" : Math.abs(figure - made) < 0.01 ? "made" : "mixed";
      Object.assign(cell.firstChild, { textContent: typed ?? this.shown(figure), className: typed == null ? source : "waiting" });
      cell.classList.toggle("noted", Boolean(remark?.note));
      cell.querySelector(".orders")?.classList.toggle("above", row.orders[place] > (figure ?? 0));
      cell.querySelector("mark")?.remove();
      if (remark?.proposed) cell.append(this.make("mark", "", `→ ${this.shown(remark.figure) || "–"}`));
      else if (row.proposals[place] && row.opener?.getAttribute("aria-expanded") !== "true") cell.append(this.make("mark", "", "→ …"));
      cell.classList.toggle("event", row.events[place].length > 0);
      cell.title = row.events[place].join(", ");
    });
  }

  // What the server needs to send fresh figures for every row in view, and a function that takes them.
  wanted() {
    const lists = [...new Set(this.rows.map((row) => row.list))];
    const take = (figures) => lists.forEach((list, n) => list.members.forEach((row) => this.draw(Object.assign(row, figures[n][row.key]))));
    return [lists.map(({ scope, level, members }) => ({ scope, level, keys: members.map((row) => row.key) })), take];
  }
};

// The table of columns. Users' text is only ever set as textContent or as a value, so it stays text.

const MOST_ROWS = 300;
const HEADINGS = ["Column", "Role", "Kind", "Label", "Unit", "Missing", "Values"];
const tables = new WeakMap();

export default function ({ data, parentElement, setTriggerValue }) {
  if (!tables.has(parentElement)) tables.set(parentElement, new ColumnTable(parentElement));
  tables.get(parentElement).show(data, (edits) => setTriggerValue("edits", edits));
}

function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

class ColumnTable {
  constructor(parent) {
    this.pending = [];
    this.count = 0;
    this.search = make("input", { type: "search", placeholder: "Find a column", ariaLabel: "Find a column" });
    this.search.oninput = () => this.arrange();
    this.all = make("input", { type: "checkbox", ariaLabel: "Select all columns" });
    this.all.onchange = () => this.select(this.visible, this.all.checked);
    this.status = make("span", { className: "status" });
    this.bulk = make(
      "span",
      { hidden: true },
      make("button", { textContent: "Use as covariates", onclick: () => this.giveSelected("covariates") }),
      make("button", { textContent: "Leave them out", onclick: () => this.giveSelected("ignore") }),
    );
    const headings = HEADINGS.map((text) => make("th", { scope: "col", textContent: text }));
    this.table = make("table", { ariaLabel: "Columns" }, make("thead", {}, make("tr", {}, make("th", {}, this.all), ...headings)));
    this.frame = make("div", { className: "frame" }, this.table);
    const title = make("h2", { textContent: "The columns" });
    parent.append(make("div", { className: "bar" }, title, this.status, this.bulk, this.search), this.frame);
  }

  show(data, send) {
    if (data.cohort !== this.data?.cohort) {
      this.rows?.forEach((row) => row.body.remove());
      Object.assign(this, { rows: new Map(), raised: new Set(), selected: new Set(), pending: [] });
    }
    Object.assign(this, { data, send, count: Math.max(this.count, data.applied) });
    this.pending = this.pending.filter((edit) => edit.number > data.applied);
    // A column with a doubt goes to the top, and stays there once it is settled so that nothing moves under the hand.
    const doubted = data.rows.filter((column) => column.notes.some((note) => note.level !== "info"));
    const isAlarming = (column) => column.notes[0].level === "alarm";
    doubted.sort((one, other) => isAlarming(other) - isAlarming(one)).forEach(({ name }) => this.raised.add(name));
    this.arrange();
  }

  arrange() {
    const wanted = this.search.value.trim().toLowerCase();
    const byName = new Map(this.data.rows.map((column) => [column.name, column]));
    const ordered = [...new Set([...this.raised, ...byName.keys()])].filter((name) => byName.has(name));
    this.visible = ordered.filter((name) => `${name} ${byName.get(name).label}`.toLowerCase().includes(wanted));
    const drawn = this.visible.slice(0, MOST_ROWS);
    this.rows.forEach((row, name) => drawn.includes(name) || row.body.remove());
    drawn.forEach((name, place) => {
      if (!this.rows.has(name)) this.rows.set(name, new Row(name, this));
      const row = this.rows.get(name);
      row.show(byName.get(name));
      if (this.table.tBodies[place] !== row.body) this.table.insertBefore(row.body, this.table.tBodies[place] ?? null);
    });
    this.bulk.hidden = !this.selected.size;
    this.all.checked = this.visible.length > 0 && this.visible.every((name) => this.selected.has(name));
    this.status.textContent = this.selected.size
      ? `${this.selected.size} selected. Hold Shift to select a run.`
      : drawn.length < this.visible.length
        ? `The first ${drawn.length} of ${this.visible.length}. Search for the others.`
        : "A covariate must have been known before treatment began.";
  }

  tick(name, isOn, isRun) {
    const ends = [name, isRun ? this.lastTicked : name].map((each) => this.visible.indexOf(each)).filter((place) => place >= 0);
    this.lastTicked = name;
    this.select(this.visible.slice(Math.min(...ends), Math.max(...ends) + 1), isOn);
  }

  select(names, isOn) {
    names.forEach((name) => (isOn ? this.selected.add(name) : this.selected.delete(name)));
    this.arrange();
  }

  giveSelected(role) {
    const other = role === "ignore" ? "covariates" : "ignore"; // the treatment and the like keep their roles
    const changing = this.data.rows.filter((column) => this.selected.has(column.name) && column.role === other);
    this.selected.clear();
    this.edit(...changing.map(({ name }) => ({ name, field: "role", value: role })));
    this.arrange();
  }

  edit(...edits) {
    this.pending.push(...edits.map((edit) => ({ ...edit, number: ++this.count })));
    if (edits.length) this.send([...this.pending]);
  }
}

class Row {
  constructor(name, owner) {
    Object.assign(this, { name, owner });
    const menu = (choices) =>
      make("select", {}, ...Object.entries(choices).map(([value, textContent]) => make("option", { value, textContent })));
    const text = (maxLength) => make("input", { type: "text", maxLength, spellcheck: false });
    this.controls = { role: menu(owner.data.roles), kind: menu(owner.data.kinds), label: text(200), unit: text(40) };
    for (const [field, control] of Object.entries(this.controls)) {
      control.ariaLabel = `${field[0].toUpperCase()}${field.slice(1)} of ${name}`;
      control.oninput = () => (control.dataset.typing = "yes");
      control.onchange = () => {
        delete control.dataset.typing;
        owner.edit({ name, field, value: control.value });
      };
    }
    this.box = make("input", { type: "checkbox", ariaLabel: `Select ${name}` });
    this.box.onclick = (event) => owner.tick(name, this.box.checked, event.shiftKey);
    this.missing = make("td", { className: "missing" });
    this.values = make("div", { className: "values" });
    this.notes = make("td", { colSpan: HEADINGS.length });
    const cells = Object.values(this.controls).map((control) => make("td", {}, control));
    const title = make("th", { scope: "row", textContent: name, title: name });
    this.main = make("tr", {}, make("td", {}, this.box), title, ...cells, this.missing, make("td", {}, this.values));
    this.below = make("tr", { className: "notes" }, make("td"), this.notes);
    this.body = make("tbody", {}, this.main, this.below);
  }

  show(column) {
    for (const [field, control] of Object.entries(this.controls)) {
      const isOnItsWay = this.owner.pending.some((edit) => edit.name === this.name && edit.field === field);
      const isBeingTyped = control.dataset.typing && control.matches(":focus");
      if (!isOnItsWay && !isBeingTyped) control.value = column[field];
    }
    this.box.checked = this.owner.selected.has(this.name);
    const content = JSON.stringify(column);
    if (content === this.content) return;
    this.content = content;
    this.body.className = `${column.notes[0]?.level ?? ""} role-${column.role}`;
    this.missing.textContent = column.missing;
    const bars = column.bars.map((height) => make("i", { style: `height: ${height ? Math.max(6, 100 * height) : 0}%` }));
    const range = make("span", { textContent: column.values, title: column.values });
    this.values.replaceChildren(make("div", { className: "bars", ariaHidden: "true" }, ...bars), range);
    this.notes.replaceChildren(...column.notes.map((note) => this.note(note)));
    this.below.hidden = !column.notes.length;
  }

  note({ text, level, fixes }) {
    const apply = (value) => this.owner.edit({ name: this.name, field: "fix", value });
    const buttons = fixes.map((fix) => make("button", { textContent: fix.label, onclick: () => apply(fix) }));
    return make("div", { className: `note ${level}` }, make("span", { textContent: text }), ...buttons);
  }
}

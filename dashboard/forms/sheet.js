// The browser's half of sheet.py. A redraw changes the table in place, so it never takes the cursor or what is being typed.

const MOVES = { ArrowUp: [-1, 0], ArrowDown: [1, 0], Enter: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };
const WIDEST = 28;

const sheets = new WeakMap();

export default function ({ parentElement, data, setStateValue }) {
  if (!sheets.get(parentElement)?.frame.isConnected) sheets.set(parentElement, new Sheet(parentElement));
  sheets.get(parentElement).draw(data, setStateValue);
}

class Sheet {
  sender = Math.random().toString(36).slice(2);
  count = 0;
  unheard = [];

  constructor(parent) {
    this.frame = parent.appendChild(element("div", { className: "sheet" }));
    this.table = this.frame.appendChild(element("table"));
    this.head = this.table.createTHead().insertRow();
    this.head.append(element("th", { ariaLabel: "Row" }));
    this.body = this.table.createTBody();
    this.menu = this.frame.appendChild(element("div", { className: "menu", popover: "auto" }));
    this.body.addEventListener("change", ({ target }) => this.commit(target));
    this.body.addEventListener("focusout", ({ target }) => this.commit(target));
    this.body.addEventListener("keydown", (event) => this.move(event));
    this.body.addEventListener("paste", (event) => this.paste(event));
    this.body.addEventListener("mousedown", selectOnFirstClick);
  }

  draw(data, send) {
    const grew = data.rows.length === this.body.rows.length + 1 && this.data && !this.frame.contains(document.activeElement);
    Object.assign(this, { data, send });
    this.unheard = this.unheard.filter(([number]) => number > (data.heard[this.sender] ?? 0));
    this.table.ariaLabel = data.label;
    this.table.inert = this.unheard.some(([, kind]) => kind === "action");
    arrange(this.head, data.headings, () => element("th", { scope: "col" }), (cell, heading) => this.drawHeading(cell, heading));
    while (this.body.rows.length > data.rows.length) this.body.lastChild.remove();
    data.rows.forEach((texts, at) => this.drawRow(this.body.rows[at] ?? this.newRow(), data.first + at, texts));
    if (grew) this.frame.scrollTop = this.frame.scrollHeight;
  }

  drawHeading(cell, heading) {
    const options = heading.suggestions.map((name) => new Option(name));
    const list = element("datalist", { id: `${this.sender}-${heading.name}` });
    list.append(...options);
    cell.replaceChildren(heading.label, ...(options.length ? [list] : []));
    cell.title = heading.help;
  }

  newRow() {
    const row = this.body.insertRow();
    const button = element("button", { type: "button", tabIndex: -1 });
    button.onclick = () => this.offerActions(button, Number(row.dataset.row));
    row.appendChild(element("th", { scope: "row" })).append(button);
    return row;
  }

  drawRow(row, number, texts) {
    const { headings, faulty, actions } = this.data;
    row.dataset.row = number;
    row.classList.toggle("faulty", faulty.includes(`${number} `));
    Object.assign(row.cells[0].firstChild, {
      textContent: `${number + 1}${actions.length ? " ⋮" : ""}`,
      ariaLabel: `Actions for row ${number + 1}`,
      disabled: !actions.length,
    });
    arrange(row, headings, () => element("td"), (cell, heading) => this.drawCell(cell, number, heading, texts[heading.name]));
  }

  drawCell(cell, row, heading, text) {
    if (heading.fixed || text === undefined) {
      cell.textContent = text ?? "";
      return;
    }
    const tag = heading.options.length ? "select" : "input";
    if (cell.firstElementChild?.localName !== tag) cell.replaceChildren(element(tag, { autocomplete: "off", spellcheck: false }));
    const box = cell.firstElementChild;
    box.ariaLabel = `${heading.label}, row ${row + 1}`;
    box.ariaInvalid = this.data.faulty.includes(`${row} ${heading.name}`);
    if (heading.suggestions.length) box.setAttribute("list", `${this.sender}-${heading.name}`);
    const isTyping = box === document.activeElement && box.value !== box.dataset.sent;
    const isUnheard = this.unheard.some(([, kind, at, name]) => kind === "cell" && at === row && name === heading.name);
    if (!isTyping && !isUnheard) show(box, text, heading.options);
  }

  commit(box) {
    if (box.dataset.sent === undefined || box.value === box.dataset.sent) return;
    box.dataset.sent = box.value;
    this.edit("cell", box, box.value);
  }

  paste(event) {
    const text = event.clipboardData.getData("text/plain");
    if (!/[\t\n]/.test(text.trimEnd()) || event.target.dataset.sent === undefined) return;
    event.preventDefault();
    this.commit(event.target);
    this.edit("block", event.target, text);
  }

  offerActions(button, row) {
    const choose = (action) => {
      this.menu.hidePopover();
      // The rows are about to move, so nothing can be aimed at one until they have.
      this.table.inert = true;
      this.tell("action", row, "", action);
    };
    const items = this.data.actions.map((action) => element("button", { type: "button", textContent: action, onclick: () => choose(action) }));
    const { right, top } = button.getBoundingClientRect();
    this.menu.replaceChildren(...items);
    this.menu.showPopover();
    Object.assign(this.menu.style, { left: `${right}px`, top: `${Math.min(top, innerHeight - this.menu.offsetHeight)}px` });
    items[0].focus();
  }

  edit(kind, box, text) {
    this.tell(kind, Number(box.closest("tr").dataset.row), box.parentElement.dataset.name, text);
  }

  tell(...edit) {
    this.unheard.push([++this.count, ...edit]);
    this.send("unheard", { sender: this.sender, edits: this.unheard });
  }

  // As in a spreadsheet. Left and right move the caret instead, once it is inside the text.
  move(event) {
    const box = event.target;
    if (event.key === "Escape" && box.localName === "input") show(box, box.dataset.sent, []);
    const [down, right] = MOVES[event.key] ?? [0, 0];
    const isWhole = box.localName !== "input" || box.selectionEnd - box.selectionStart === box.value.length;
    const isOwn = event.isComposing || event.altKey || (down && box.localName !== "input") || (right && !isWhole);
    if (isOwn || !(down || right)) return;
    event.preventDefault();
    this.commit(box);
    const row = box.closest("tr");
    const boxes = [...row.querySelectorAll("button, input, select")];
    const below = this.body.rows[row.sectionRowIndex + (event.shiftKey ? -down : down)];
    const next = (right ? boxes[boxes.indexOf(box) + right] : below?.cells[box.parentElement.cellIndex].firstElementChild) ?? box;
    next.focus();
    next.select?.();
  }
}

// Gives a row one cell for each heading, after its first. A cell that is there already stays where it is.
function arrange(row, headings, make, draw) {
  const cells = new Map([...row.cells].slice(1).map((cell) => [cell.dataset.name, cell]));
  for (const [name, cell] of cells) if (!headings.some((heading) => heading.name === name)) cell.remove();
  headings.forEach((heading, at) => {
    const cell = cells.get(heading.name) ?? make();
    cell.dataset.name = heading.name;
    if (row.cells[at + 1] !== cell) row.insertBefore(cell, row.cells[at + 1] ?? null);
    draw(cell, heading);
  });
}

function show(box, text, options) {
  const wanted = [...new Set([...options, text])];
  if (box.localName === "select" && wanted.join("\n") !== [...box.options].map((option) => option.value).join("\n")) {
    box.replaceChildren(...wanted.map((option) => new Option(option, option)));
  }
  // A box with suggestions keeps room for its arrow.
  const margin = box.hasAttribute("list") ? 6 : 3;
  if (box.localName === "input") box.style.minWidth = `${Math.min(Math.max(text.length, 3), WIDEST) + margin}ch`;
  if (box.value !== text) {
    box.value = text;
    if (box === document.activeElement) box.select?.();
  }
  box.dataset.sent = box.value;
}

function selectOnFirstClick(event) {
  const box = event.target;
  if (box.localName !== "input" || box === document.activeElement) return;
  event.preventDefault();
  box.focus();
  box.select();
}

function element(tag, properties = {}) {
  return Object.assign(document.createElement(tag), properties);
}

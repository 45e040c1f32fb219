// Sorting, filtering and paging, for the tables whose rows are all in the document.
// The server does the same for a table marked data-served, and nobody for one marked data-fixed.
// formats.py declares the ROWS_ constants.
const byText = new Intl.Collator("en", { numeric: true, sensitivity: "base" }).compare;

const element = (tag, properties, ...children) => {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
};
const isText = (cell) => cell.cellIndex === 0 || cell.classList.contains("text");

// A cell's date, its text or its first number. It is null if the cell has none.
function valueOf(cell, asText) {
  const text = cell?.querySelector("time")?.dateTime ?? cell?.textContent.trim() ?? "";
  if (asText) return text;
  const digits = text.match(/\d[\d,]*(\.\d+)?(e[-+]\d+)?/)?.[0].replaceAll(",", "");
  return digits === undefined ? null : digits * (text.startsWith("-") ? -1 : 1);
}

class SortableTable {
  constructor(table) {
    this.body = table.tBodies[0];
    this.heads = [...table.tHead.rows[0].cells];
    this.rows = [...this.body.rows, ...(table.querySelector("template")?.content.children ?? [])];
    this.texts = new Map();
    this.ordered = this.rows;
    this.words = [];
    if (this.rows.length < 2) return;
    for (const head of this.heads.filter((each) => each.textContent.trim())) {
      const onclick = () => this.sortBy(head);
      head.append(element("button", { type: "button", className: "sort", onclick }, ...head.childNodes));
    }
    this.addControls(table.closest("div.scroll") ?? table);
    this.show(0);
  }

  addControls(frame) {
    const button = (text, step) =>
      element("button", { type: "button", onclick: () => this.show(this.page + step) }, text);
    this.status = element("span", { className: "soft", role: "status" });
    this.previous = button("Previous", -1);
    this.next = button("Next", 1);
    if (this.rows.length < ROWS_WORTH_A_FILTER) return;

    const filter = element("input", { type: "search", placeholder: "Filter", ariaLabel: "Filter" });
    filter.oninput = () => {
      this.words = filter.value.toLowerCase().split(/\s+/).filter(Boolean);
      this.show(0);
    };
    if (!frame.previousElementSibling?.matches(".tools")) {
      frame.before(element("div", { className: "bar tools" }));
    }
    frame.previousElementSibling.prepend(filter);
    const steps = element("span", { className: "end" }, this.previous, " ", this.next);
    steps.hidden = this.rows.length <= ROWS_ON_A_PAGE;
    frame.after(element("div", { className: "bar pager" }, this.status, steps));
  }

  // Text starts from A and numbers from the largest. A cell with no number is always last.
  sortBy(head) {
    const asText = isText(head);
    const rises = head.ariaSort ? head.ariaSort === "descending" : asText;
    for (const each of this.heads) each.ariaSort = null;
    head.ariaSort = rises ? "ascending" : "descending";
    const compare = (a, b) => (asText ? byText(a, b) : a - b) * (rises ? 1 : -1);
    this.ordered = this.rows
      .map((row) => [valueOf(row.cells[head.cellIndex], asText), row])
      .sort(([a], [b]) => (a === null) - (b === null) || compare(a, b))
      .map(([, row]) => row);
    this.show(0);
  }

  matches(row) {
    if (!this.texts.has(row)) {
      const cells = [...row.cells].filter(isText);
      this.texts.set(row, cells.map((cell) => cell.textContent).join("\n").toLowerCase());
    }
    return this.words.every((word) => this.texts.get(row).includes(word));
  }

  show(page) {
    const found = this.words.length ? this.ordered.filter((row) => this.matches(row)) : this.ordered;
    const first = page * ROWS_ON_A_PAGE;
    const last = Math.min(first + ROWS_ON_A_PAGE, found.length);
    const count = (number) => number.toLocaleString("en");
    this.page = page;
    this.body.replaceChildren(...found.slice(first, last));
    this.previous.disabled = first === 0;
    this.next.disabled = last === found.length;
    this.status.textContent = found.length
      ? `Rows ${count(first + 1)} to ${count(last)} of ${count(found.length)}.`
      : "No row matches.";
  }
}

document.addEventListener("DOMContentLoaded", () => {
  for (const table of document.querySelectorAll("table:not([data-served], [data-fixed])")) {
    new SortableTable(table);
  }
});

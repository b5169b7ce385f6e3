// Search and sort for the table #list. Only the first matches are laid out, which keeps typing quick.
const PAGE = 200;
const table = document.getElementById("list");
const search = document.getElementById("search");
const body = table.tBodies[0];
const rows = [...body.rows].map((row) => {
  row.hidden = false;
  const cells = [...row.cells].map((cell) => cell.textContent);
  return { row, cells, text: cells.join(" ").toLowerCase() };
});
const more = Object.assign(document.createElement("button"), { textContent: "Show more" });
table.parentElement.after(more);
let limit = PAGE;

function show() {
  const words = search.value.toLowerCase().split(/\s+/);
  const matches = rows.filter(({ text }) => words.every((word) => text.includes(word)));
  body.replaceChildren(...matches.slice(0, limit).map(({ row }) => row));
  document.getElementById("shown").textContent = `${matches.length} of ${rows.length}`;
  more.hidden = matches.length <= limit;
}

function sortBy(header) {
  const sign = header.ariaSort === "ascending" ? -1 : 1;
  const order = header.classList.contains("number")
    ? (a, b) => a.replaceAll(",", "") - b.replaceAll(",", "")
    : new Intl.Collator("en", { numeric: true }).compare;
  for (const other of header.parentElement.cells) other.ariaSort = null;
  header.ariaSort = sign > 0 ? "ascending" : "descending";
  rows.sort((first, second) => {
    const [a, b] = [first, second].map(({ cells }) => cells[header.cellIndex]);
    return a === "" || b === "" ? (a === "") - (b === "") : sign * order(a, b);
  });
  show();
}

for (const header of table.tHead.rows[0].cells) {
  const button = Object.assign(document.createElement("button"), { textContent: header.textContent });
  button.addEventListener("click", () => sortBy(header));
  header.replaceChildren(button);
}
more.addEventListener("click", () => {
  limit += PAGE;
  show();
});
search.addEventListener("input", () => {
  limit = PAGE;
  show();
});
show();

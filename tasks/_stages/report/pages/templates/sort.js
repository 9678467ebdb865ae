// A click on a heading sorts the series by that column, and a second click reverses the order.
const table = document.querySelector("table.fleet"), headings = [...table.tHead.rows[0].cells];
const byName = new Intl.Collator(document.documentElement.lang, { numeric: true }).compare;
headings.forEach((heading, column) => heading.addEventListener("click", () => {
  const was = heading.getAttribute("aria-sort");
  const rising = was ? was == "descending" : column == 0, sign = rising ? 1 : -1;
  const rows = [...table.tBodies[0].rows].map(row => [row.cells[column].dataset.key, row]);
  // Series with no figure stay last in both orders.
  rows.sort(([a], [b]) => (a == "") - (b == "") || sign * (column ? a - b : byName(a, b)));
  table.tBodies[0].replaceChildren(...rows.map(([, row]) => row));
  headings.forEach(other => other.removeAttribute("aria-sort"));
  heading.setAttribute("aria-sort", rising ? "ascending" : "descending");
}));

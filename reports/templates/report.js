"use strict";
// The page is whole without this script, which adds paging, sorting and filtering.
// It only moves and hides what is there, and never turns text into markup.

const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const create = (tag, properties) => Object.assign(document.createElement(tag), properties);

function showViewOfAddress() {
  const target = document.getElementById(location.hash.slice(1));
  const view = target?.closest(".view") ?? document.querySelector(".view");
  for (const other of all(".view")) other.classList.toggle("shown", other === view);
  for (const link of all("nav a")) {
    link.ariaCurrent = link.hash === `#${view.dataset.parent ?? view.id}` ? "page" : null;
  }
  if (target && target !== view) target.scrollIntoView();
  else if (view.dataset.parent) view.scrollIntoView();
  else scrollTo(0, 0);
}

// A cell sorts by its first line: as a number, unless it is in a column of words.
function sortKey(cell, asText) {
  const text = cell?.firstChild?.textContent ?? "";
  return asText ? text : parseFloat(text.replace("\u2212", "-").replace(/^\[|,(?=\d{3})/g, ""));
}

function sorted(rows, column, asText, sign) {
  const words = new Intl.Collator("en", { numeric: true });
  const compare = (a, b) => {
    if (asText) return sign * words.compare(a, b);
    return isNaN(a) || isNaN(b) ? isNaN(a) - isNaN(b) : sign * (a - b); // gaps come last
  };
  const keys = new Map(rows.map((row) => [row, sortKey(row.cells[column], asText)]));
  return [...rows].sort((a, b) => compare(keys.get(a), keys.get(b)));
}

// Clicks go from ascending to descending, and back to the original order.
function addSorting(table, rows) {
  const headings = all("thead th", table);
  headings.forEach((heading, column) => {
    const button = create("button", { type: "button", title: "Sort" });
    button.append(heading.firstChild ?? "");
    heading.prepend(button);
    button.onclick = () => {
      const order = { null: "ascending", ascending: "descending" }[heading.ariaSort] ?? null;
      for (const other of headings) other.ariaSort = other === heading ? order : null;
      const asText = heading.matches(".text") || rows.every((row) => isNaN(sortKey(row.cells[column])));
      const sign = order === "ascending" ? 1 : -1;
      table.tBodies[0].append(...(order ? sorted(rows, column, asText, sign) : rows));
    };
  });
}

// A row stays if it holds every word that was typed.
function addFilter(table, rows) {
  const input = create("input", { type: "search", placeholder: "Filter rows", ariaLabel: "Filter rows" });
  const count = create("output"), line = create("p", { className: "filter" });
  line.append(input, count);
  table.parentNode.before(line);
  input.oninput = () => {
    const words = input.value.toLowerCase().split(/\s+/);
    for (const row of rows) {
      const text = [...row.cells].map((cell) => cell.textContent).join(" ").toLowerCase();
      row.hidden = !words.every((word) => text.includes(word));
    }
    const kept = rows.filter((row) => !row.hidden).length;
    count.value = kept < rows.length ? `${kept} of ${rows.length}` : "";
  };
}

function addChooser(chooser) {
  for (const heading of all("th[data-algorithm]")) {
    for (const row of heading.closest("table").rows) {
      row.cells[heading.cellIndex]?.setAttribute("data-algorithm", heading.dataset.algorithm);
    }
  }
  const style = document.head.appendChild(create("style"));
  chooser.hidden = false;
  chooser.onchange = () => {
    const rule = (box) => `[data-algorithm="${box.value}"] { display: none !important; }`;
    style.textContent = all("input:not(:checked)", chooser).map(rule).join("\n");
  };
}

for (const table of all("table")) {
  const rows = [...table.tBodies[0].rows];
  if (rows.length > 1) addSorting(table, rows);
  if (rows.length > 5 && !table.closest(".problem")) addFilter(table, rows);
}
for (const map of all(".maps figure")) map.onclick = () => map.classList.toggle("large");
addChooser(document.getElementById("chooser"));
document.body.classList.add("paged");
addEventListener("hashchange", showViewOfAddress);
showViewOfAddress();

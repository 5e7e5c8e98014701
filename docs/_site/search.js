"use strict";
// Lists the sections that hold every word of the query. It needs no web server.

function showResults(query, list) {
  const create = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const words = query.toLowerCase().split(/\s+/).filter(Boolean);
  const holdsAll = (text) => words.length && words.every((word) => text.toLowerCase().includes(word));
  const sections = searchIndex.docs
    .filter(({ location, title, text }) => location.includes("#") && holdsAll(`${title} ${text}`))
    .sort((a, b) => holdsAll(b.title) - holdsAll(a.title));
  list.replaceChildren(sections.length ? "" : list.dataset.noResultsText);
  for (const { location, title, text } of sections) {
    const article = list.appendChild(create("article"));
    const start = Math.max(0, text.toLowerCase().indexOf(words[0]) - 80);
    const textContent = `${location.split(".")[0]}: ${title}`;
    article.append(
      create("a", { href: location, textContent }),
      create("p", { textContent: `… ${text.slice(start, start + 240)} …` }),
    );
  }
}

const queryField = document.getElementById("mkdocs-search-query");
if (queryField) {
  const search = () => showResults(queryField.value, document.getElementById("mkdocs-search-results"));
  const index = document.head.appendChild(document.createElement("script"));
  queryField.value = new URLSearchParams(location.search).get("q") ?? "";
  index.onload = () => (queryField.oninput = search)();
  index.src = "search/search_index.js";
}

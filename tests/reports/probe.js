// Uses report.html as a reader would, in each frame of the page, and writes down what it finds.

async function probe(frame) {
  const view = frame.contentWindow, page = frame.contentDocument;
  const all = (selector, root = page) => [...root.querySelectorAll(selector)];
  const seen = (selector, root) => all(selector, root).filter((e) => e.checkVisibility());
  const texts = (elements) => elements.map((e) => e.firstChild.textContent);
  const hasScript = page.body.classList.contains("paged");
  const follow = (link) => new Promise((done) => {
    if (!hasScript || link.hash === view.location.hash) return done();
    view.addEventListener("hashchange", done, { once: true });
    link.click();
  });
  const found = {
    hasScript,
    atFirst: texts(seen("h2")),
    images: all("img").map((e) => e.naturalWidth > 0 && e.alt.length > 0),
    requests: view.performance.getEntriesByType("resource").length,
    scripts: all("script").length,
    injected: all("x, [onerror]").length,
    title: page.title,
    deadLinks: all("a, use").filter((e) => !page.getElementById(e.getAttribute("href").slice(1))).length,
    repeatedIds: all("[id]").length - new Set(all("[id]").map((e) => e.id)).size,
    deadControls: hasScript ? 0 : seen("button, input").length,
    boxes: all("#sse strong").map((e) => view.getComputedStyle(e).outlineStyle),
    overflow: 0, clipped: 0, smallestFont: 99, widestLabel: 0, reached: [], problems: {},
  };

  for (const link of all("nav a, #all-problems a")) {
    await follow(link);
    const section = page.getElementById(link.hash.slice(1)), root = page.documentElement;
    found.reached.push(...texts(seen("h2", hasScript ? page : section)));
    found.overflow += root.scrollWidth - root.clientWidth;
    found.clipped += seen("td, th").filter((e) => e.scrollWidth > e.clientWidth + 1).length;
    const fonts = seen("td, th, p, small, span").map((e) => parseFloat(view.getComputedStyle(e).fontSize));
    found.smallestFont = Math.min(found.smallestFont, ...fonts);
    const labels = seen(".table:not(.prose) tbody th").map((e) => e.offsetWidth);
    found.widestLabel = Math.max(found.widestLabel, ...labels);
    if (section.matches(".problem")) {
      found.problems[link.textContent] = {
        rows: texts(seen("tbody th", section)),
        strips: texts(seen(".spread [data-algorithm] > span", section)),
        maps: texts(seen(".maps figure figcaption", section)),
      };
    }
  }
  if (!hasScript) return found;

  const table = page.getElementById("sse-own-1");
  await follow(all("a").find((a) => a.hash === "#sse-own-1"));
  found.linkedTableIsSeen = table.checkVisibility();
  const order = () => texts(seen("tbody th, tfoot th", table));
  const button = all("thead button", table).find((e) => e.textContent === "breathing");
  found.orders = [order()];
  for (let click = 0; click < 3; click++) found.orders.push((button.click(), order()));

  const input = table.querySelector("input");
  input.value = "<X> 50%";
  input.dispatchEvent(new view.Event("input"));
  found.filtered = [order(), table.querySelector("output").value];

  const widths = () => all("tr:not([hidden])", table).map((row) => seen("th, td", row).length);
  found.columns = [widths()];
  all("#chooser input").at(2).click();
  found.columns.push(widths());
  found.headings = texts(seen("thead button", table));
  await follow(all("#all-problems a").at(-1));
  found.mapsLeft = texts(seen(".maps figure figcaption"));
  return found;
}

onload = async () => {
  const results = [];
  for (const frame of document.querySelectorAll("iframe")) results.push(await probe(frame).catch(String));
  document.getElementById("found").textContent = JSON.stringify(results);
};

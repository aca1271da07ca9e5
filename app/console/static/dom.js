// Builds the page from elements and text nodes. No markup is ever parsed, so users' text stays text.

export function h(tag, attributes = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = document.createElement(name);
  if (classes.length) element.classList.add(...classes);
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) element.addEventListener(key.slice(2), value);
    else if (value !== false && value != null) element.setAttribute(key, value === true ? "" : value);
  }
  return fill(element, ...children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(3).filter(Boolean));
  return element;
}

export function button(name, onclick, style = "") {
  return h(`button${style}`, { type: "button", onclick }, name);
}

export function card(title, ...children) {
  return h("section.card", {}, title && h("h2", {}, title), ...children);
}

export function heading(title, subtitle, ...actions) {
  document.title = `${title} · Quayplan`;
  const words = h("div", {}, h("h1", {}, title), subtitle && h("p.subtitle", {}, subtitle));
  return h("div.heading", {}, words, h("div.actions", {}, actions));
}

/** Each figure is [name, value, note]. */
export function tiles(figures) {
  const tile = ([name, value, note]) =>
    h("div", {}, h("dt", {}, name), h("dd", {}, value, note && h("small", {}, note)));
  return h("dl.tiles", {}, figures.filter(Boolean).map(tile));
}

/** A title that starts with ">" heads a column of numbers. */
export function table(name, titles, rows) {
  const side = (column) => (titles[column].startsWith(">") ? ".number" : "");
  const head = titles.map((title, column) => h(`th${side(column)}`, { scope: "col" }, title.replace(">", "")));
  const body = rows.map((row) =>
    h(
      "tr",
      {},
      row.map((cell, column) => h(`td${side(column)}`, {}, cell)),
    ),
  );
  const content = h("table", {}, h("thead", {}, h("tr", {}, head)), h("tbody", {}, body));
  return h("div.scrolls", { tabindex: 0, role: "group", "aria-label": name }, content);
}

export function notice(tone, ...children) {
  return h(`div.notice.${tone}`, { role: tone === "error" ? "alert" : "status" }, ...children);
}

const MARKS = { queued: "○", running: "▶", succeeded: "✓", failed: "✕", cancelled: "■" };

export function badge(status) {
  return h(`span.badge.${status}`, {}, h("span", { "aria-hidden": "true" }, MARKS[status]), status);
}

// Builds the page from elements and text nodes. No markup is ever parsed, so users' text stays text.

export function h(tag, attributes = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = document.createElement(name);
  if (classes.length) element.classList.add(...classes);
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) element[key] = value;
    else if (value !== false && value != null) element.setAttribute(key, value === true ? "" : value);
  }
  return fill(element, ...children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(3).filter(Boolean));
  return element;
}

/** As `fill`, but what has not changed stays in the page, so that a focus, a scroll or a click under way survives. */
export function update(element, ...children) {
  const wanted = [...h("div", {}, ...children).childNodes];
  patchChildren(element, wanted);
  return element;
}

function patchChildren(element, wanted) {
  for (const [index, node] of wanted.entries()) {
    const old = element.childNodes[index];
    if (!old) element.append(node);
    else if (old.nodeName !== node.nodeName) old.replaceWith(node);
    else if (old instanceof Element) patch(old, node);
    else if (old.data !== node.data) old.data = node.data;
  }
  while (element.childNodes.length > wanted.length) element.lastChild.remove();
}

function patch(old, node) {
  for (const name of old.getAttributeNames()) if (!node.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of node.attributes) if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  old.onclick = node.onclick;
  patchChildren(old, [...node.childNodes]);
}

export function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return fill(element, ...children);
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

/** Each link is [address, name]. */
export function tabs(name, links, current) {
  const link = ([href, title]) => h("a", { href, "aria-current": href === current && "page" }, title);
  return h("nav.tabs", { "aria-label": name }, links.filter(Boolean).map(link));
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

// The controls above a time chart.

import { button, fill, h } from "../dom.js";

const squeezed = (text) => text.replace(/[\s-]/g, "").toUpperCase();

/** Gives the toolbar's element, and `refresh`, which brings it into line with the chart. */
export function toolbarOf(chart) {
  const { window } = chart;
  const zoom = (sign, name, factor) =>
    h("button", { type: "button", "aria-label": name, onclick: () => window.zoom(factor) }, sign);
  const onchange = (event) => {
    chart.criticalOnly = event.target.checked;
    chart.redraw();
  };
  const critical = h("label.check", {}, h("input", { type: "checkbox", onchange }), "Critical path only");
  const slider = h("input", {
    type: "range",
    step: "any",
    "aria-label": "Time shown",
    oninput: () => window.startAt(+slider.value),
  });
  const act = button("", () => chart.acts.onMove(chart.followed), ".primary");
  const followNow = button("Follow now", () => window.follow(!window.followsNow));
  const element = h(
    "div.toolbar",
    {},
    searchBox(chart),
    act,
    critical,
    slider,
    followNow,
    zoom("−", "Zoom out", 2),
    zoom("+", "Zoom in", 0.5),
    button("Show all", () => window.showAll()),
  );

  function refresh() {
    const { first, last, from, span } = window;
    Object.assign(slider, { min: first, max: last - span, value: from, disabled: span >= last - first });
    critical.hidden = !chart.criticalOnly && !chart.items.some((item) => item.critical);
    followNow.hidden = window.now === null;
    followNow.ariaPressed = window.followsNow;
    act.hidden = !chart.acts || !chart.content.containers.has(chart.followed);
    if (!act.hidden && act.textContent !== `Act on ${chart.followed}`) act.textContent = `Act on ${chart.followed}`;
  }
  return { element, refresh };
}

function searchBox(chart) {
  const found = h("small", { role: "status" });
  let matches = [];
  let place = 0;

  function show() {
    chart.follow(matches[place] ?? null, true);
    fill(found, input.value.trim() && (matches.length ? `${place + 1} of ${matches.length}` : "No match"));
  }

  function oninput() {
    matches = movesLike(squeezed(input.value), chart.content.containers);
    place = 0;
    show();
  }

  function onkeydown(event) {
    if (event.key !== "Enter" || !matches.length) return;
    place = (place + 1) % matches.length;
    show();
  }

  const name = "Find a container or move";
  const input = h("input", { type: "search", placeholder: name, "aria-label": name, oninput, onkeydown });
  return h("div.find", {}, input, found);
}

function movesLike(words, containers) {
  if (!words) return [];
  const names = [...containers].map(([move, container]) => [move, [squeezed(move), squeezed(container ?? "")]]);
  const exact = names.filter(([, both]) => both.includes(words));
  const partial = names.filter(([, both]) => both.some((name) => name.includes(words)));
  return (exact.length ? exact : partial).map(([move]) => move);
}

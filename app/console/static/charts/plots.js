// Line charts and histograms, drawn by Plotly. It reads markup, so users' text goes through `asText`.

import { h } from "../dom.js";
import { COLOURS, FONT } from "./paint.js";

const CONFIG = { displayModeBar: false, responsive: true };
let loading = null;

/** The library is large, so it is loaded only once a page needs it. */
function plotly() {
  loading ??= new Promise((resolve, reject) => {
    document.head.append(
      h("script", { src: "console/plotly.min.js", onload: () => resolve(window.Plotly), onerror: reject }),
    );
  }).catch(() => (loading = null));
  return loading;
}

export const asText = (words) => words.replace(/[&<>]/g, (sign) => `&#${sign.charCodeAt(0)};`);

/** `onclick` is given the point that was clicked. The other options are Plotly's own. */
export function plot(description, signal, { onclick, ...config } = {}) {
  const element = h("div.plot", { role: "img", "aria-label": description });
  let latest = null;
  signal.addEventListener("abort", () => window.Plotly?.purge(element));

  async function draw(traces, { xaxis, yaxis, ...layout }) {
    latest = traces;
    const library = await plotly();
    if (!library || latest !== traces || signal.aborted) return;
    const axis = { gridcolor: COLOURS.rule, zeroline: false, fixedrange: true, automargin: true };
    const common = {
      font: { family: FONT, size: 12, color: COLOURS.muted },
      margin: { t: 30, r: 16, b: 44, l: 56 },
      legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", itemclick: false, itemdoubleclick: false },
    };
    const fresh = !element.on;
    library.react(
      element,
      traces,
      { ...common, xaxis: { ...axis, ...xaxis }, yaxis: { ...axis, ...yaxis }, ...layout },
      { ...CONFIG, ...config },
    );
    if (fresh && onclick) element.on("plotly_click", ({ points }) => onclick(points[0]));
  }
  return { element, draw };
}

export function convergencePlot(signal) {
  const { element, draw } = plot("The best objective and the lower bound over the time of the solve", signal);

  function drawPoints(points, elapsed_s) {
    element.hidden = !points.length;
    if (element.hidden) return;
    const held = [...points, { ...points.at(-1), elapsed_s: Math.max(elapsed_s, points.at(-1).elapsed_s) }];
    // A bound of 0 only says that there is none yet, and would flatten the rest.
    const shown = (point, key) => (point[key] === 0 && points.at(-1)[key] > 0 ? null : point[key]);
    const trace = (name, key, line) => ({
      name,
      x: held.map((point) => point.elapsed_s),
      y: held.map((point) => shown(point, key)),
      mode: points.length < 30 ? "lines+markers" : "lines",
      line: { shape: "hv", width: 2, ...line },
    });
    const traces = [
      trace("Best objective", "objective", { color: COLOURS.work }),
      trace("Lower bound", "lower_bound", { color: COLOURS.drive, dash: "dash" }),
    ];
    const xaxis = { title: { text: "Seconds of solving" }, rangemode: "tozero", hoverformat: ".2f" };
    draw(traces, { xaxis, yaxis: { tickformat: ",~f", hoverformat: ",.1~f" }, hovermode: "x unified" });
  }
  return { element, draw: drawPoints };
}

export function distributionPlot(signal) {
  const { element, draw } = plot("A histogram of the scenarios. The table below has its figures.", signal);

  /** With a `clock`, the values are instants. */
  function drawMeasure({ distribution: { histogram, nominal, percentiles, due_at }, show, clock }) {
    const { edges, counts } = histogram;
    const bars = {
      type: "bar",
      x: counts.map((_, bin) => (edges[bin] + edges[bin + 1]) / 2),
      y: counts,
      customdata: counts.map((_, bin) => `${show(edges[bin])} to ${show(edges[bin + 1])}`),
      hovertemplate: "%{customdata}: %{y} scenarios<extra></extra>",
      marker: { color: COLOURS.work },
      showlegend: false,
    };
    const marks = [
      ["Without noise", nominal, COLOURS.ink, "solid"],
      ["95th percentile", percentiles.p95.value, COLOURS.truck, "dash"],
      ["Finish by", due_at, COLOURS.drive, "dot"],
    ].filter(([, at]) => at != null);
    const line = ([name, at, color, dash]) => ({
      name,
      x: [at, at],
      y: [0, 1.08 * Math.max(...counts)],
      mode: "lines",
      line: { color, dash },
      hoverinfo: "skip",
    });
    const values = [...edges, ...marks.map(([, at]) => at)];
    const margin = Math.max(1, 0.04 * (Math.max(...values) - Math.min(...values)));
    const range = [Math.min(...values) - margin, Math.max(...values) + margin];
    const ticks = clock?.ticks(...range, 10);
    const xaxis = ticks
      ? { tickvals: ticks.map(({ at }) => at), ticktext: ticks.map(({ label }) => label) }
      : { tickformat: ",~f" };
    draw([bars, ...marks.map(line)], {
      xaxis: { ...xaxis, range },
      yaxis: { title: { text: "Scenarios" } },
      bargap: 0.06,
    });
  }
  return { element, draw: drawMeasure };
}

// The map's lanes, stacks and machines, as Plotly takes them.

import { COLOURS } from "../charts/paint.js";
import { asText } from "../charts/plots.js";
import { machinesOf } from "./work.js";

// With more markers of one kind, their names would cover each other, and are left to hovering.
const MOST_NAMED = 32;
// The room that a standing vehicle takes, as shares of the map, and how many stand in one line.
const QUEUE_STEP = { across: 0.012, up: 0.03, deep: 8 };
const LEAST_EXTENT_M = 50;
const GAP = [null, null];
const LOOKS = {
  quay_crane: { name: "Quay crane", symbol: "square", size: 18, color: COLOURS.work, textposition: "bottom center" },
  yard_crane: { name: "Yard crane", symbol: "square-open", size: 18, color: COLOURS.task, textposition: "top center" },
  charger: { name: "Charger", symbol: "diamond", size: 16, color: COLOURS.charge, textposition: "top center" },
  loaded: { name: "Vehicle, loaded", symbol: "circle", size: 11, color: COLOURS.drive },
  empty: { name: "Vehicle, empty", symbol: "circle-open", size: 10, color: COLOURS.drive },
  down: { name: "Down", symbol: "x", size: 15, color: COLOURS.critical },
};

const along = (points) => ({ x: points.map(([x]) => x), y: points.map(([, y]) => y) });

export const tracesOf = (state, at) => [...groundOf(state), ...markersOf(state, at)];

function groundOf({ problem: { lanes = [], travel, moves } }) {
  const ends = lanes.flatMap(({ entry, exit }) => [travel.points[entry], travel.points[exit], GAP]);
  const stacks = [...new Set(moves.map((move) => move.yard_location).filter(Boolean))];
  return [
    lanes.length > 0 && {
      ...along(ends),
      name: "Lane",
      mode: "lines+text",
      text: lanes.flatMap(({ id }) => [`${asText(id)} →  `, "", ""]),
      textposition: "middle left",
      line: { color: COLOURS.rule, width: 14 },
      hoverinfo: "skip",
    },
    stacks.length > 0 && {
      ...along(stacks.map((name) => travel.points[name])),
      name: "Stack",
      mode: "markers",
      hovertext: stacks.map(asText),
      hoverinfo: "text",
      marker: { symbol: "square", size: 16, color: COLOURS.begun },
    },
  ].filter(Boolean);
}

function markersOf({ plan, problem, positions }, at) {
  const down = new Set(plan.down.filter(({ until }) => until === null || until > at).map(({ id }) => id));

  function marker(machine) {
    const { id, type } = machine;
    if (type !== "vehicle") return { id, look: type, words: id, ...positions.fixture(machine, at) };
    const { point, way, place, aboard } = positions.vehicle(machine, at);
    const load = aboard.length ? ` with ${aboard.join(", ")}` : "";
    const words = `${id} ${way ? "drives to" : "is at"} ${place.name}${load}`;
    return { id, look: aboard.length ? "loaded" : "empty", words, way, point: way ? point : queue(point, place) };
  }

  const queue = queueing(problem.travel);
  const markers = machinesOf(problem).map(marker);
  const ways = {
    ...along(markers.flatMap(({ way }) => (way ? [...way, GAP] : []))),
    mode: "lines",
    line: { color: COLOURS.begun, width: 1 },
    hoverinfo: "skip",
    showlegend: false,
  };
  const stopped = markers.filter(({ id }) => down.has(id)).map((each) => ({ ...each, words: `${each.id} is down` }));
  const byLook = Map.groupBy(markers, ({ look }) => look).set("down", stopped);
  const always = problem.vehicles.length ? ["loaded", "empty"] : [];
  const looks = Object.entries(LOOKS).filter(([look]) => always.includes(look) || byLook.get(look)?.length);
  return [ways, ...looks.map(([look, style]) => traceOf(byLook.get(look) ?? [], style))];
}

/** Gives each vehicle that stands at a point a place in a line behind it, so that none hides another. */
function queueing(travel) {
  const [across, up] = [0, 1].map((index) => extentOf(travel, index));
  const standing = new Map();
  return ([x, y], { lane }) => {
    const ahead = standing.get(`${x} ${y}`) ?? 0;
    standing.set(`${x} ${y}`, ahead + 1);
    if (lane != null) return [x - QUEUE_STEP.across * ahead * across.length, y];
    const inward = y > up.least + up.length / 2 ? -1 : 1;
    const column = Math.floor(ahead / QUEUE_STEP.deep);
    const back = 1.5 + (ahead % QUEUE_STEP.deep);
    return [x + QUEUE_STEP.across * column * across.length, y + inward * QUEUE_STEP.up * back * up.length];
  };
}

function extentOf({ points }, index) {
  const values = Object.values(points).map((point) => point[index]);
  const least = Math.min(...values);
  return { least, length: Math.max(LEAST_EXTENT_M, Math.max(...values) - least) };
}

function traceOf(markers, { name, textposition, ...marker }) {
  // Plotly leaves an empty trace out of the legend, which would then jump while the plan plays.
  const points = markers.length ? markers.map(({ point }) => point) : [GAP];
  return {
    name,
    ...along(points),
    customdata: markers.map(({ id }) => id),
    mode: textposition && markers.length <= MOST_NAMED ? "markers+text" : "markers",
    text: markers.map(({ id }) => asText(id)),
    textposition,
    textfont: { size: 11, color: COLOURS.ink },
    hovertext: markers.map(({ words }) => asText(words)),
    hoverinfo: "text",
    marker: { ...marker, line: { width: marker.symbol.endsWith("open") ? 2 : 0 } },
  };
}

/** The axes are fixed by all of the terminal's points, so that they stand still, and keep a zoom. */
export function layoutOf({ problem: { travel } }) {
  const axis = (index) => {
    const { least, length } = extentOf(travel, index);
    return { range: [least - 0.08 * length, least + 1.08 * length], fixedrange: false, ticksuffix: " m" };
  };
  return {
    xaxis: { ...axis(0), showgrid: false },
    yaxis: { ...axis(1), showgrid: false },
    dragmode: "pan",
    hovermode: "closest",
    uirevision: "kept",
  };
}

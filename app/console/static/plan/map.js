// The terminal from above, at now or at any later instant of the plan.

import { plot } from "../charts/plots.js";
import { button, fill, h } from "../dom.js";
import { select } from "../forms.js";
import { actsOn } from "./acting.js";
import { layoutOf, tracesOf } from "./map-traces.js";
import { Past } from "./past.js";
import { Positions } from "./positions.js";
import { loadRevision } from "./revision.js";

const FRAME_MS = 80;
const SPEEDS = [10, 30, 120];
const SCHEMATIC =
  "Paths are schematic. The plan knows when a vehicle leaves and arrives, not which road it takes or where it queues.";

export function mapView(live, signal) {
  const past = new Past();
  let state = null;
  const acts = actsOn(live, () => state, signal);
  const { element: canvas, draw } = plot("A map of the terminal. The page Machines says the same in words.", signal, {
    scrollZoom: true,
    onclick: (point) => point.customdata && acts?.onMachine(point.customdata),
  });
  const player = playerOf(live, redraw, signal);
  const map = h("div.card.map", {}, player.element, canvas, h("p.hint", {}, SCHEMATIC));
  const element = h("div.map-view");
  let drawn = null;

  async function load(plan, signal) {
    const [revision] = await Promise.all([loadRevision(plan, signal), past.catchUp(plan, signal)]);
    const mapped = Boolean(revision.problem.travel.points);
    state = { ...revision, positions: mapped && new Positions({ ...revision, past }) };
    const none =
      "This terminal gives its driving times as a matrix, so there is nothing to draw. A map needs points in travel.";
    if (!mapped) fill(element, h("p.card.empty", {}, none));
    else if (!map.isConnected) fill(element, map);
    player.reach(revision.timeline.end_at);
  }

  function redraw() {
    const at = player.refresh();
    if (!state?.positions || (drawn?.at === at && drawn.state === state)) return;
    drawn = { at, state };
    draw(tracesOf(state, at), layoutOf(state));
  }
  return { element, load, tick: redraw };
}

/** A slider over the rest of the plan. It rests on now until someone moves or plays it. */
function playerOf(live, changed, signal) {
  let at = null;
  let end_at = 0;
  let playing = null;
  const slider = h("input", { type: "range", step: 1, "aria-label": "Time shown", oninput: () => go(+slider.value) });
  const speed = select(
    SPEEDS.map((times) => [times, `${times} × real time`]),
    { "aria-label": "Speed" },
  );
  const play = button("Play", () => (playing ? stop() : start()), ".primary");
  const back = button("Back to now", () => go(null));
  const shown = h("output", { "aria-live": "off" });
  signal.addEventListener("abort", () => clearInterval(playing));

  function start() {
    let last = performance.now();
    if (at >= end_at) at = null;
    playing = setInterval(() => {
      at = Math.min(end_at, (at ?? live.now) + (speed.value * (performance.now() - last)) / 1000);
      last = performance.now();
      if (at >= end_at) stop();
      else changed();
    }, FRAME_MS);
  }

  function stop() {
    clearInterval(playing);
    playing = null;
    changed();
  }

  function go(instant) {
    at = instant;
    stop();
  }

  /** Gives the instant to show. */
  function refresh() {
    const { now, clock } = live;
    if (at !== null && at <= now && !playing) at = null;
    const instant = Math.max(now, at ?? now);
    Object.assign(slider, { min: now, max: Math.max(now, end_at), value: instant, ariaValueText: clock.show(instant) });
    shown.textContent = `${at === null ? "Now" : "Planned for"} ${clock.show(instant)}`;
    play.firstChild.data = playing ? "Pause" : "Play";
    back.ariaDisabled = at === null;
    return instant;
  }

  const element = h("div.toolbar", {}, play, speed, slider, shown, back);
  return { element, refresh, reach: (instant) => (end_at = instant) };
}

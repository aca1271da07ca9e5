// A chart along time, with zoom, hover, search and keys. A canvas keeps it quick with tens of thousands of bars.
//
// What is drawn comes from a `content`: its `from`, `to`, `height`, `name` and `legend`; `rows`, lists of items in
// order of time, each with `move`, `container`, `start_at`, `end_at` and `y`; `describe(item)`; and
// `drawLabels(pen, view)` and `draw(pen, view)`.

import { button, fill, h } from "../dom.js";
import { COLOURS, legendEntry, penFor } from "./paint.js";
import { steer } from "./steering.js";
import { TimeWindow } from "./time-window.js";

const [LEFT, RIGHT] = [96, 30];
const REACH_PX = 7;
const PX_PER_TICK = 90;
const HELP =
  "Drag to move, and Ctrl + wheel or double-click to zoom. Click a bar to follow its container. " +
  "Keys: arrows go from bar to bar, Enter follows, + and − zoom, 0 shows all, Escape clears.";

export class TimeChart {
  constructor(content, clock, signal) {
    Object.assign(this, { content, clock, cursor: null, followed: null, criticalOnly: false, width: 0, frame: 0 });
    this.window = new TimeWindow(content.from, content.to, () => this.redraw());
    this.items = content.rows.flat();
    this.canvas = h("canvas", {
      tabindex: 0,
      role: "application",
      "aria-label": content.name,
      "aria-describedby": "chart-help",
    });
    this.axis = h("div.axis", { "aria-hidden": "true" });
    this.tooltip = h("div.tooltip", { role: "status" });
    this.slider = h("input", {
      type: "range",
      step: "any",
      "aria-label": "Time shown",
      oninput: () => this.window.startAt(+this.slider.value),
    });
    this.range = h("output.range", { "aria-live": "off" });
    this.stage = h("div.stage", {}, this.canvas, this.tooltip);
    const legend = h("ul.legend", { "aria-label": "Legend" }, content.legend.map(legendEntry));
    const head = h("div.chart-head", {}, this.toolbar(), h("div.chart-keys", {}, legend, this.range), this.axis);
    this.element = h("div.chart", {}, head, this.stage, h("p.hint", { id: "chart-help" }, HELP));
    steer(this);
    const resizing = new ResizeObserver(() => this.redraw());
    resizing.observe(this.stage);
    signal.addEventListener("abort", () => resizing.disconnect());
  }

  toolbar() {
    const zoom = (sign, name, factor) =>
      h("button", { type: "button", "aria-label": name, onclick: () => this.window.zoom(factor) }, sign);
    const onchange = (event) => {
      this.criticalOnly = event.target.checked;
      this.redraw();
    };
    const critical =
      this.items.some((item) => item.critical) &&
      h("label.check", {}, h("input", { type: "checkbox", onchange }), "Critical path only");
    const all = button("Show all", () => this.window.showAll());
    return h(
      "div.toolbar",
      {},
      this.searchBox(),
      critical,
      this.slider,
      zoom("−", "Zoom out", 2),
      zoom("+", "Zoom in", 0.5),
      all,
    );
  }

  searchBox() {
    const squeezed = (text) => text.replace(/[\s-]/g, "").toUpperCase();
    const names = [...new Map(this.items.map((item) => [item.move, item.container ?? ""]))].map(([move, container]) => [
      move,
      squeezed(move),
      squeezed(container),
    ]);
    const found = h("small", { role: "status" });
    let [matches, place] = [[], 0];

    const show = () => {
      this.follow(matches[place] ?? null, true);
      fill(found, input.value.trim() && (matches.length ? `${place + 1} of ${matches.length}` : "No match"));
    };
    const oninput = () => {
      const words = squeezed(input.value);
      const exact = names.filter(([, id, container]) => id === words || container === words);
      const partial = names.filter(([, id, container]) => id.includes(words) || container.includes(words));
      [matches, place] = [words ? (exact.length ? exact : partial).map(([move]) => move) : [], 0];
      show();
    };
    const onkeydown = (event) => {
      if (event.key !== "Enter" || !matches.length) return;
      place = (place + 1) % matches.length;
      show();
    };
    const input = h("input", {
      type: "search",
      placeholder: "Find a container or move",
      "aria-label": "Find a container or move",
      oninput,
      onkeydown,
    });
    return h("div.find", {}, input, found);
  }

  /** Dims all but one move. */
  follow(move, bringIntoView = false) {
    this.followed = move;
    if (bringIntoView) {
      const own = this.items.filter((item) => item.move === move).sort((a, b) => a.start_at - b.start_at);
      if (own.length) this.window.frame(own[0].start_at, Math.max(...own.map((item) => item.end_at)));
      // The highest bar is the likeliest to be on the screen.
      this.point(own.filter((item) => item.doing !== "waiting").sort((a, b) => a.y - b.y)[0] ?? null);
    }
    this.redraw();
  }

  point(item) {
    if (item === this.cursor) return;
    this.cursor = item;
    const [title, ...lines] = item ? this.content.describe(item) : [];
    fill(
      this.tooltip,
      title && h("strong", {}, title),
      lines.map((line) => h("div", {}, line)),
    );
    this.redraw();
  }

  x(at) {
    return LEFT + ((at - this.window.from) / this.window.span) * (this.width - LEFT - RIGHT);
  }

  instantAt(x) {
    return this.window.from + ((x - LEFT) / (this.width - LEFT - RIGHT)) * this.window.span;
  }

  itemAt(x, y) {
    let [nearest, least] = [null, REACH_PX];
    for (const item of x < LEFT ? [] : this.items) {
      const down = Math.abs(item.y - y);
      if (down > REACH_PX) continue;
      const distance = down + Math.max(0, this.x(item.start_at) - x, x - this.x(item.end_at));
      if (distance < least) [nearest, least] = [item, distance];
    }
    return nearest;
  }

  redraw() {
    this.frame ||= requestAnimationFrame(() => {
      this.frame = 0;
      this.width = this.stage.clientWidth;
      if (this.width) this.paint();
    });
  }

  paint() {
    const {
      content,
      width,
      window: { from, to },
    } = this;
    const pen = penFor(this.canvas, width, content.height);
    const view = {
      left: LEFT,
      right: width - RIGHT,
      from,
      x: (at) => Math.min(width, Math.max(0, this.x(at))),
      exactX: (at) => this.x(at),
      shows: (item) => item.start_at <= to && item.end_at >= from,
      dims: (item) => (this.followed === null ? this.criticalOnly && !item.critical : item.move !== this.followed),
    };
    content.drawLabels(pen, view);
    pen.clip(new Path2D(`M${LEFT} 0H${view.right}V${content.height}H${LEFT}z`));
    this.drawAxis(pen);
    content.draw(pen, view);
    this.drawCursor(pen, view);
  }

  drawAxis(pen) {
    const {
      clock,
      content,
      window: { from, to, span },
    } = this;
    const labels = clock
      .ticks(from, to, Math.max(2, (this.width - LEFT - RIGHT) / PX_PER_TICK))
      .map(({ at, label }) => {
        const tick = h("span", {}, label);
        tick.style.left = `${this.x(at)}px`;
        pen.fillStyle = COLOURS.rule;
        pen.fillRect(Math.round(this.x(at)), 0, 1, content.height);
        return tick;
      });
    fill(this.axis, labels);
    fill(this.range, `${clock.show(from)} to ${clock.show(to)} · ${clock.caption}`);
    Object.assign(this.slider, {
      min: content.from,
      max: content.to - span,
      value: from,
      disabled: span >= content.to - content.from,
    });
  }

  drawCursor(pen, view) {
    const item = this.cursor;
    this.tooltip.classList.toggle("shown", Boolean(item && view.shows(item)));
    if (!item) return;
    const [left, right] = [view.x(item.start_at), view.x(item.end_at)];
    Object.assign(pen, { globalAlpha: 1, strokeStyle: COLOURS.ink, lineWidth: 2 });
    pen.strokeRect(left - 2, item.y - 9, right - left + 4, 18);
    const { offsetWidth, offsetHeight, style } = this.tooltip;
    const below = item.y + 16 + offsetHeight < this.content.height;
    style.left = `${Math.max(0, Math.min(Math.max(left, LEFT), this.width - offsetWidth))}px`;
    style.top = `${below ? item.y + 16 : item.y - 16 - offsetHeight}px`;
  }
}

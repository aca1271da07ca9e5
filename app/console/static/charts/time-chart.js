// A chart along time, with zoom, hover, search and keys. A canvas keeps it quick with tens of thousands of bars.
//
// What is drawn comes from a `content`: its `from`, `to`, `height`, `name` and `legend`; `rows`, lists of items in
// order of time, each with `move`, `start_at`, `end_at` and `y`; `containers`, by move; `groups`, the parts that can be
// folded, each with its `name`, `top` and `moves`; `describe(item)`; `machineAt(y)`; and `drawLabels(pen, view)` and
// `draw(pen, view)`.

import { fill, h, update } from "../dom.js";
import { COLOURS, legendEntry, penFor } from "./paint.js";
import { steer } from "./steering.js";
import { TimeWindow } from "./time-window.js";
import { toolbarOf } from "./toolbar.js";

const LEFT = 104;
const RIGHT = 30;
const REACH_PX = 7;
const PX_PER_TICK = 90;
// The label of the now-line takes the place of a tick's that is this near.
const NOW_LABEL_PX = 62;
const HELP =
  "Drag to move, and Ctrl + wheel or double-click to zoom. Click a bar to follow its container. " +
  "Keys: arrows go from bar to bar, Enter follows, + and − zoom, 0 shows all, Escape clears.";

const isOf = (item, move) => item.move === move || item.twin === move;

export class TimeChart {
  /** `acts`, with `onMove` and `onMachine`, is for a chart from which someone may act. */
  constructor(signal, acts = null) {
    Object.assign(this, { acts, cursor: null, followed: null, criticalOnly: false, width: 0, frame: 0 });
    this.folded = new Set();
    this.window = new TimeWindow(() => this.redraw());
    this.canvas = h("canvas", { tabindex: 0, role: "application", "aria-describedby": "chart-help" });
    this.axis = h("div.axis", { "aria-hidden": "true" });
    this.tooltip = h("div.tooltip", { role: "status" });
    this.range = h("output.range", { "aria-live": "off" });
    this.legend = h("ul.legend", { "aria-label": "Legend" });
    this.folds = h("div.folds");
    this.toolbar = toolbarOf(this);
    this.stage = h("div.stage", {}, this.canvas, this.folds, this.tooltip);
    this.element = h(
      "div.chart",
      {},
      h("div.chart-head", {}, this.toolbar.element, h("div.chart-keys", {}, this.legend, this.range), this.axis),
      h("div.chart-body", {}, this.stage),
      h("p.hint", { id: "chart-help" }, HELP),
    );
    steer(this);
    const resizing = new ResizeObserver(() => this.redraw());
    resizing.observe(this.stage);
    signal.addEventListener("abort", () => resizing.disconnect());
  }

  /** `contentFor(folded)` gives the content. The stretch in view, the folds and the bar in focus stay as they are. */
  show(contentFor, clock, now = null) {
    Object.assign(this, { contentFor, clock });
    this.layOut();
    this.moveNow(now);
  }

  moveNow(now) {
    this.window.bound(this.content.from, this.content.to, now);
  }

  layOut() {
    const { cursor } = this;
    const content = this.contentFor(this.folded);
    Object.assign(this, { content, items: content.rows.flat() });
    this.canvas.ariaLabel = content.name;
    fill(this.legend, content.legend.map(legendEntry));
    update(
      this.folds,
      content.groups.map((group) => this.foldButton(group)),
    );
    for (const [index, { top }] of content.groups.entries()) this.folds.children[index].style.top = `${top}px`;
    const isCursor = (item) => ["move", "equipment", "doing"].every((key) => item[key] === cursor[key]);
    const nearer = (a, b) => Math.abs(a.start_at - cursor.start_at) - Math.abs(b.start_at - cursor.start_at);
    this.point(cursor && (this.items.filter(isCursor).sort(nearer)[0] ?? null));
    this.redraw();
  }

  foldButton({ name }) {
    const onclick = () => {
      if (!this.folded.delete(name)) this.folded.add(name);
      this.layOut();
    };
    return h("button", { type: "button", "aria-expanded": String(!this.folded.has(name)), onclick }, name);
  }

  /** Dims all but one move. */
  follow(move, bringIntoView = false) {
    this.followed = move;
    if (bringIntoView) {
      this.unfoldFor(move);
      const own = this.items
        .filter((item) => move !== null && isOf(item, move))
        .sort((a, b) => a.start_at - b.start_at);
      if (own.length) this.window.frame(own[0].start_at, Math.max(...own.map((item) => item.end_at)));
      // The highest bar is the likeliest to be on the screen.
      this.point(own.filter((item) => item.doing !== "waiting").sort((a, b) => a.y - b.y)[0] ?? null);
    }
    this.redraw();
  }

  unfoldFor(move) {
    const group = this.content.groups.find(({ moves }) => moves.has(move));
    if (group && !this.items.some((item) => isOf(item, move)) && this.folded.delete(group.name)) this.layOut();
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
      // Of two under the pointer, the later lies within the other, as a break does in a wait.
      if (distance <= least) [nearest, least] = [item, distance];
    }
    return nearest;
  }

  /** The machine whose name is at this point, if one can be acted on. */
  machineAt(x, y) {
    return this.acts && x < LEFT ? this.content.machineAt(y) : null;
  }

  redraw() {
    this.frame ||= requestAnimationFrame(() => {
      this.frame = 0;
      this.width = this.stage.clientWidth;
      if (this.width && this.content) this.paint();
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
      to,
      x: (at) => Math.min(width, Math.max(0, this.x(at))),
      exactX: (at) => this.x(at),
      shows: (item) => item.start_at <= to && item.end_at >= from,
      dims: (item) => (this.followed === null ? this.criticalOnly && !item.critical : !isOf(item, this.followed)),
    };
    this.toolbar.refresh();
    content.drawLabels(pen, view);
    pen.clip(new Path2D(`M${LEFT} 0H${view.right}V${content.height}H${LEFT}z`));
    this.drawAxis(pen);
    content.draw(pen, view);
    this.drawNow(pen);
    this.drawCursor(pen, view);
  }

  drawAxis(pen) {
    const { from, to, now } = this.window;
    const ticks = this.clock.ticks(from, to, Math.max(2, (this.width - LEFT - RIGHT) / PX_PER_TICK));
    pen.fillStyle = COLOURS.rule;
    for (const { at } of ticks) pen.fillRect(Math.round(this.x(at)), 0, 1, this.content.height);
    const showsNow = now !== null && now >= from && now <= to;
    const clear = ticks.filter(({ at }) => !showsNow || Math.abs(this.x(at) - this.x(now)) > NOW_LABEL_PX);
    const label = (tag, at, words) => {
      const element = h(tag, {}, words);
      element.style.left = `${this.x(at)}px`;
      return element;
    };
    fill(
      this.axis,
      clear.map((tick) => label("span", tick.at, tick.label)),
      showsNow && label("span.now", now, `Now ${this.clock.show(now)}`),
    );
    fill(this.range, `${this.clock.show(from)} to ${this.clock.show(to)} · ${this.clock.caption}`);
  }

  drawNow(pen) {
    if (this.window.now === null) return;
    Object.assign(pen, { globalAlpha: 1, fillStyle: COLOURS.ink });
    pen.fillRect(Math.round(this.x(this.window.now)) - 1, 0, 2, this.content.height);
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

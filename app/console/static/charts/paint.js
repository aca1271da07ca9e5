// The charts' colours and patterns. Nothing is told by colour alone.

import { h } from "../dom.js";

export const FONT = 'Inter, system-ui, "Segoe UI", Helvetica, Arial, sans-serif';
export const COLOURS = {
  ink: "#16222e",
  muted: "#566574",
  rule: "#e4e9ee",
  work: "#3572b8",
  handover: "#a3b1c0",
  begun: "#cdd7e2",
  drive: "#14866d",
  task: "#8256b8",
  charge: "#9a6700",
  slot: "#5b6b7c",
  rest: "#5665744d",
  waiting: "#d08700",
  truck: "#c2410c",
  critical: "#d1242f",
  blocked: "#f7e0e2",
  alarm: "#961b24",
};

const hatchings = new Map();

export function hatching(colour) {
  if (!hatchings.has(colour)) {
    const tile = h("canvas", { width: 4, height: 4 });
    const pen = tile.getContext("2d");
    pen.strokeStyle = colour;
    pen.stroke(new Path2D("M-1 1L1-1M0 4L4 0M3 5L5 3"));
    hatchings.set(colour, pen.createPattern(tile, "repeat"));
  }
  return hatchings.get(colour);
}

/** Sizes a canvas in CSS pixels, sharp on dense screens, and gives its cleared context. */
export function penFor(canvas, width, height) {
  const density = Math.min(devicePixelRatio, 8000 / height);
  const [across, down] = [Math.round(width * density), Math.round(height * density)];
  if (canvas.width !== across || canvas.height !== down) Object.assign(canvas, { width: across, height: down });
  Object.assign(canvas.style, { width: `${width}px`, height: `${height}px` });
  const pen = canvas.getContext("2d");
  pen.reset();
  pen.scale(density, density);
  pen.textBaseline = "middle";
  return pen;
}

export function write(pen, words, x, y, { align = "left", colour = COLOURS.muted, size = 11, weight = 400 } = {}) {
  Object.assign(pen, { font: `${weight} ${size}px ${FONT}`, textAlign: align, fillStyle: colour });
  pen.fillText(words, x, y);
}

/** On a curve of straight lines between `points`, which is level before the first and after the last. */
export function valueAt(points, key, at) {
  const next = points.findIndex((point) => point.at > at);
  if (next <= 0) return points.at(next)[key];
  const before = points[next - 1];
  const after = points[next];
  return before[key] + ((after[key] - before[key]) * (at - before.at)) / (after.at - before.at);
}

export const HEADING_PX = 28;

export const shortened = (name) => (name.length > 13 ? `${name.slice(0, 7)}…${name.slice(-5)}` : name);

export function legendEntry({ name, fill, outline, height, split }) {
  const swatch = h("canvas", { "aria-hidden": "true" });
  const pen = penFor(swatch, 24, 16);
  Object.assign(pen, { fillStyle: fill, strokeStyle: outline, lineWidth: 1.5 });
  pen[outline ? "strokeRect" : "fillRect"](1, 8 - height / 2, 22, height);
  if (split) pen.clearRect(0, 7.5, 24, 1);
  return h("li", {}, swatch, name);
}

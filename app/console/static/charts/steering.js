// The pointer and the keys of a time chart.

const CLICK_WITHIN_PX = 4;

export function steer(chart) {
  steerByPointer(chart);
  steerByKeys(chart);
}

function steerByPointer(chart) {
  const { canvas, window } = chart;
  let grip = null;

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    grip = { x: event.offsetX, at: chart.instantAt(event.offsetX), dragged: false };
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    canvas.classList.toggle("on-machine", chart.machineAt(event.offsetX, event.offsetY) !== null);
    if (!grip) return chart.point(chart.itemAt(event.offsetX, event.offsetY));
    grip.dragged ||= Math.abs(event.offsetX - grip.x) > CLICK_WITHIN_PX;
    if (grip.dragged) window.startAt(window.from + grip.at - chart.instantAt(event.offsetX));
  });
  canvas.addEventListener("pointerup", (event) => {
    const machine = chart.machineAt(event.offsetX, event.offsetY);
    if (grip && !grip.dragged && machine !== null) chart.acts.onMachine(machine);
    else if (grip && !grip.dragged) {
      chart.point(chart.itemAt(event.offsetX, event.offsetY));
      chart.follow(chart.cursor?.move ?? null);
    }
    grip = null;
  });
  canvas.addEventListener("pointercancel", () => (grip = null));
  canvas.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && chart.point(null));
  canvas.addEventListener("dblclick", (event) => window.zoom(0.5, chart.instantAt(event.offsetX)));
  canvas.addEventListener("wheel", onwheel, { passive: false });

  // A plain wheel is left to scroll the page.
  function onwheel(event) {
    if (event.ctrlKey || event.metaKey)
      window.zoom(Math.exp(Math.max(-50, Math.min(50, event.deltaY)) / 150), chart.instantAt(event.offsetX));
    else if (Math.abs(event.deltaX) > Math.abs(event.deltaY))
      window.startAt(window.from + (event.deltaX * window.span) / chart.width);
    else return;
    event.preventDefault();
  }
}

function steerByKeys(chart) {
  const { canvas, window } = chart;
  const itemAround = (row, at) => row.find((item) => item.end_at > at) ?? row.at(-1);

  function step(across, down) {
    const { cursor } = chart;
    const rows = chart.content.rows.filter((row) => row.length);
    if (!rows.length) return;
    const index = rows.findIndex((row) => row.includes(cursor));
    let next = itemAround(rows[0], window.from);
    if (cursor && across) next = rows[index][rows[index].indexOf(cursor) + across] ?? cursor;
    else if (cursor) next = rows[index + down] ? itemAround(rows[index + down], cursor.start_at) : cursor;
    window.reveal(next);
    chart.point(next);
    requestAnimationFrame(() => chart.tooltip.scrollIntoView({ block: "nearest" }));
  }

  const actions = {
    ArrowLeft: () => step(-1, 0),
    ArrowRight: () => step(1, 0),
    ArrowUp: () => step(0, -1),
    ArrowDown: () => step(0, 1),
    Enter: () => chart.follow(chart.cursor?.move ?? null),
    "+": () => window.zoom(0.5, chart.cursor?.start_at),
    "=": () => window.zoom(0.5, chart.cursor?.start_at),
    "-": () => window.zoom(2, chart.cursor?.start_at),
    0: () => window.showAll(),
    Escape: () => chart.follow(null, true),
  };
  canvas.addEventListener("keydown", (event) => {
    if (!actions[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    actions[event.key]();
  });
}

// A quay crane's sequence, and the fewest new numbers that put a move elsewhere in it.

const hasQuayToCome = (move) => move.type === "load" || !(move.on_vehicle || move.in_slot);

/** The moves still to come at a move's quay crane, in order. In `moves`, those that are stuck follow the rest. */
export function sequenceAround(move, moves) {
  const own = moves.filter((each) => each.quay_crane === move.quay_crane && hasQuayToCome(each));
  return own.includes(move) ? own.toSorted((a, b) => (a.sequence ?? 0) - (b.sequence ?? 0)) : [];
}

/** Twins are lifted as one, so they change places together. */
export function liftOf(move, sequence) {
  return sequence.filter((each) => each === move || each.id === move.twin_with || each.twin_with === move.id);
}

/** The new `sequence` by move id, for `lift` to come at `index` among the other moves. */
export function renumbered(sequence, lift, index) {
  const others = sequence.filter((move) => !lift.includes(move));
  // A crane's moves all have a number, or none has.
  if (sequence.some((move) => move.sequence == null))
    return new Map(others.toSpliced(index, 0, ...lift).map((move, place) => [move.id, place + 1]));
  // Neighbours give way towards the gap that the lift leaves, so that the numbers beyond it stay the TOS's own.
  const step = index <= sequence.indexOf(lift[0]) ? 1 : -1;
  const yielding = step > 0 ? others.slice(index) : others.slice(0, index).reverse();
  const fixed = step > 0 ? others[index - 1] : others[index];
  const number = fixed ? fixed.sequence + step : yielding[0].sequence - step;
  const numbers = new Map(lift.map((move) => [move.id, number]));
  let taken = number;
  for (const [old, equals] of Map.groupBy(yielding, (move) => move.sequence)) {
    if (step * old > step * taken) break;
    taken += step;
    for (const move of equals) numbers.set(move.id, taken);
  }
  return numbers;
}

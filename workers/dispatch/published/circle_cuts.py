"""Inequalities on the switches alone, against circles of waiting (Meersmans 2002, sections 6.4, 6.5 and 6.8).

At most one switch of a kind enters a step. If one enters it from anything that must come after step i, it too comes
after i. So those switches together act as one arc from i, and no such arcs may close a circle. The same holds for the
switches that leave a step.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from workers.backends.program import total
from workers.dispatch.published.switching import Switch
from workers.dispatch.published.timed import Timed

_LEAST_VIOLATION = 0.05
_LARGEST_CLIQUE = 8
_TINY = 1e-6


def cycle_cuts(timed: Timed, values: np.ndarray) -> Iterator[Any]:
    """Extended cycle inequalities (6.22), found exactly as the cycles of length below 1 (6.8.1)."""
    kinds = (timed.switching.turns, timed.switching.legs)
    after = timed.switching.longest > -np.inf
    taken = [_matrix(switches, values, len(after)) for switches in kinds]
    strength = np.stack([*(after @ matrix for matrix in taken), *(matrix @ after for matrix in taken)])
    fixed = after & ~np.eye(len(after), dtype=bool)
    distance = np.where(fixed, 0, np.maximum(1 - strength.max(axis=0), _TINY))
    onward = np.tile(np.arange(len(after)), (len(after), 1))
    for via in range(len(after)):
        shorter = (through := distance[:, via, None] + distance[via]) < distance
        distance = np.where(shorter, through, distance)
        onward = np.where(shorter, onward[:, via, None], onward)

    seen: set[int] = set()
    for step in np.argsort(distance.diagonal()).tolist():
        if step in seen or distance[step, step] > 1 - _LEAST_VIOLATION:
            continue
        cycle = [step]
        while (following := int(onward[cycle[-1], step])) not in cycle:
            cycle.append(following)
        cycle = cycle[cycle.index(following) :]
        seen.update(cycle)
        arcs = []
        for i, j in zip(cycle, [*cycle[1:], cycle[0]], strict=True):
            if not fixed[i, j]:
                leaving, kind = divmod(int(np.argmax(strength[:, i, j])), 2)
                if leaving:
                    arcs.append(total(s.on for s in kinds[kind] if s.first == i and after[s.second, j]))
                else:
                    arcs.append(total(s.on for s in kinds[kind] if s.second == j and after[i, s.first]))
        yield total(arcs) <= len(arcs) - 1


def clique_cuts(timed: Timed, values: np.ndarray) -> Iterator[Any]:
    """Mixed clique (6.15) and cut set inequalities (6.26 and 6.27): some step of any set comes first, and some last."""
    kinds = (timed.switching.turns, timed.switching.legs)
    after = timed.switching.longest > -np.inf
    mirrored = tuple([s._replace(first=s.second, second=s.first) for s in switches] for switches in kinds)
    seen = set()
    for arcs, reach in ((kinds, after), (mirrored, after.T)):
        taken = np.stack([_matrix(switches, values, len(after)) for switches in arcs])
        for seed in np.flatnonzero(taken.any(axis=(0, 1))).tolist():
            if (clique := _grow(seed, taken, reach)) and (key := (reach is after, frozenset(clique))) not in seen:
                seen.add(key)
                behind = reach[clique].max(axis=0)
                kind = dict(zip(clique, (behind @ taken)[:, clique].argmax(axis=0).tolist(), strict=True))
                entering = (s.on for k in (0, 1) for s in arcs[k] if kind.get(s.second) == k and behind[s.first])
                yield total(entering) <= len(clique) - 1


def _grow(seed: int, taken: np.ndarray, reach: np.ndarray) -> list[int] | None:
    """Add the step that leaves the least to enter the set from elsewhere, until that is less than 1."""
    clique = [seed]
    for _ in range(_LARGEST_CLIQUE - 1):
        behind = (reach | reach[clique].any(axis=0)).astype(float)  # by candidate
        members = (behind @ taken[:, :, clique]).max(axis=0).sum(axis=1)
        weight = members + np.einsum("ci,kic->kc", behind, taken).max(axis=0)
        weight[clique] = -1
        clique.append(int(np.argmax(weight)))
        if weight.max() > len(clique) - 1 + _LEAST_VIOLATION:
            return clique
        if weight.max() <= len(clique) - 2:
            break
    return None


def _matrix(switches: list[Switch], values: np.ndarray, size: int) -> np.ndarray:
    matrix = np.zeros((size, size))
    for first, second, _, switch in switches:
        matrix[first, second] = values[switch.id]
    return matrix

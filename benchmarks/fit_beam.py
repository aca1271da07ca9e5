"""Fits the constants of the stop-by-stop beam's estimate, and prints them for `Guesses`.

A wide beam solves small terminals. The constants are then moved until the partial plans on the way to each solution
rank as high as they can among their rivals, since a beam loses a plan where its rank passes the width.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from random import Random
from typing import Any, NamedTuple

import numpy as np

from app.domain.parsing.reading import read_problem
from workers.budget import available_cores
from workers.compiled import hot
from workers.dispatch.model.compiling import terminal_of
from workers.dispatch.starts import opening_of
from workers.dispatch.stops.beam import Beam
from workers.dispatch.stops.estimate import EstimateTables, Guesses, estimate
from workers.dispatch.stops.layers import Layer, load
from workers.dispatch.stops.setting import Setting, estimate_tables, scratch_state, setting_of
from workers.dispatch.stops.state import State, Work
from workers.simulation.generators import FAMILIES

# A family, and its quay cranes, yard cranes, vehicles, vessels and moves.
SHAPES = (
    *[("twin-60", 4, 12, 4, 2, 60)] * 5,
    ("twin-60", 3, 6, 4, 1, 45),
    ("twin-60", 4, 8, 6, 2, 48),
    ("mixed-120", 4, 12, 5, 2, 48),
)
FIRST_SEED = 1_000
PROBLEMS = 96
ROUNDS = 2
WIDTH = 4_000
RIVALS = 31
RENEWALS = 4
DESCENT_STEPS = 6


class Lesson(NamedTuple):
    """For each level of one run: the partial plan that led to the solution, and then a sample of its rivals."""

    setting: Setting
    order: tuple[int, ...]
    plans: Layer
    stands_for: np.ndarray  # by level and rival, a number of plans


def lesson_of(seed: int, guesses: Guesses) -> Lesson:
    name, quay_cranes, yard_cranes, vehicles, vessels, moves = SHAPES[seed % len(SHAPES)]
    family: Any = FAMILIES[name]
    family = replace(family, quay_cranes=quay_cranes, yard_cranes=yard_cranes, vehicles=vehicles, vessels=vessels)
    problem = read_problem(family.build(Random(seed), moves))
    rng = np.random.default_rng(seed)
    terminal = terminal_of(problem)
    setting = setting_of(terminal, opening_of(problem, terminal))
    order = tuple(rng.permutation(vessels).tolist())
    wide = Beam(setting, order, guesses, WIDTH)
    rivals = []
    stands_for = []
    while wide.stops_left:
        wide.advance(WIDTH)
        shares = (np.arange(RIVALS) + rng.random(RIVALS)) / RIVALS
        rivals.append([part[(shares**2 * wide.rows).astype(int)] for part in wide.layer])
        stands_for.append(2 * shares * wide.rows / RIVALS)
    again = Beam(setting, order, guesses, 1)
    path = wide.path()
    levels = []
    for level, sample in enumerate(rivals):
        again.follow(path, np.array([level]), 1)
        levels.append([np.concatenate(pair) for pair in zip(again.layer, sample, strict=True)])
    # Joining records would otherwise pack their fields anew.
    columns = zip(zip(*levels, strict=True), setting.root, strict=True)
    plans = Layer(*(np.concatenate(parts).astype(root.dtype) for parts, root in columns))
    return Lesson(setting, order, plans, np.array(stands_for))


@hot
def _score(work: Work, tables: EstimateTables, plans: Layer, state: State, scores: np.ndarray) -> None:
    for row in range(len(scores)):
        load(plans, row, state)
        scores[row] = estimate(work, tables, state)


def leads_of(lesson: Lesson, values: np.ndarray) -> np.ndarray:
    """By level and rival, the seconds by which the rival looks better than the solution's plan."""
    state = scratch_state(lesson.setting)
    scores = np.zeros((len(lesson.stands_for), RIVALS + 1))
    _score(
        *estimate_tables(lesson.setting, lesson.order, Guesses(*values.tolist())), lesson.plans, state, scores.ravel()
    )
    return (scores[:, :1] - scores[:, 1:]).clip(-1e4, 1e4)


def loss_of(leads: np.ndarray, stands_for: np.ndarray) -> tuple[float, np.ndarray]:
    """The mean logarithm of the rank, with high ranks counted more, and its slope by each lead."""
    ahead = 0.5 + 0.5 * np.tanh(leads / 16)
    far_ahead = 0.5 + 0.5 * np.tanh(leads / 40)
    rank = 30 + (ahead * stands_for).sum(axis=1, keepdims=True)
    loss = np.log(rank).sum() + (np.logaddexp(0, leads / 20) * stands_for).sum() / 2_000
    slope = stands_for * (ahead * (1 - ahead) / 8 / rank + far_ahead / 20 / 2_000)
    return float(loss / len(leads)), slope / len(leads)


def fit(lessons: list[Lesson], values: np.ndarray, pool: ThreadPoolExecutor) -> np.ndarray:
    """Descend on a linear model of the leads, and renew the model a few times."""
    stands_for = np.concatenate([lesson.stands_for for lesson in lessons])
    nudge = 0.01

    def leads_at(point: np.ndarray) -> np.ndarray:
        return np.concatenate([leads_of(lesson, point) for lesson in lessons])

    least = np.array([0.01 if name.endswith(("softness", "fading")) else -np.inf for name in Guesses._fields])
    for _ in range(RENEWALS):
        leads = leads_at(values)
        effects = (np.array(list(pool.map(leads_at, values + nudge * np.eye(len(values))))) - leads) / nudge
        effects = effects.reshape(len(values), -1)
        change = np.zeros(len(values))
        for _ in range(DESCENT_STEPS):
            slope = loss_of(leads + (change @ effects).reshape(leads.shape), stands_for)[1].ravel()
            # The price on change keeps constants that can stand in for each other from drifting apart.
            gradient = effects @ slope + 0.05 * change
            curvature = (effects * slope) @ effects.T / 30 + 0.05 * np.eye(len(values))
            free = (values + change > least) | (gradient < 0)
            change[free] -= np.linalg.solve(curvature[np.ix_(free, free)], gradient[free])
            change = np.maximum(values + change, least) - values
        tried = [values + share * change for share in (0, 0.25, 0.5, 1)]
        losses = [loss_of(leads_at(point), stands_for)[0] for point in tried]
        values = tried[int(np.argmin(losses))]
        print(f"loss {losses[0]:.3f} to {min(losses):.3f}", flush=True)
    return values


def main() -> None:
    values = np.array(Guesses())
    lessons = []
    with ThreadPoolExecutor(available_cores()) as pool:
        for first in range(FIRST_SEED, FIRST_SEED + ROUNDS * PROBLEMS, PROBLEMS):
            lessons += pool.map(lesson_of, range(first, first + PROBLEMS), [Guesses(*values.tolist())] * PROBLEMS)
            values = fit(lessons, values, pool)
            print(*(f"{name}={value:.2f}" for name, value in zip(Guesses._fields, values, strict=True)), flush=True)


if __name__ == "__main__":
    main()

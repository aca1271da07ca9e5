"""Trucks and gantry cranes in one plan, beside planning them apart and, under noise, beside the rules.

python -m benchmarks.joint [apart | rules]

Every solve is limited by its steps, so a busy machine changes no figure. Two processes share the problems.
"""

import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from typing import NamedTuple

import numpy as np

from app.domain.dispatch.problem import DispatchProblem
from app.domain.dispatch.solution import DispatchSolution
from app.domain.noise.uncertainty import DispatchUncertainty, uncertainty_for
from app.domain.parsing.reading import read_options, read_problem
from app.domain.solving.options import Options
from benchmarks.apart import without_lanes
from benchmarks.uncertainty import gain
from workers.budget import Budget
from workers.simulation.conditions import Conditions, Policy, Run, default_options
from workers.simulation.dispatch.link import QuayLink
from workers.simulation.dispatch.quay import Quay
from workers.simulation.generators import generate
from workers.simulation.runs import Simulation
from workers.solve import solve, warm_up

FIRST_SEED = 101
PLAN_STEPS = 1_000_000
PROCESSES = 2

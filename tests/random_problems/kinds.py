"""Each kind of random problem by name. `rtg` is dispatch with lanes and other stacks; `terminal` has any features."""

from tests.random_problems.dispatch import random_dispatch, random_with_choices
from tests.random_problems.dispatch_terminals import random_terminal, some_features
from tests.random_problems.yard import random_full_yard

DRAWS = {
    "dispatch": random_dispatch,
    "yard": random_full_yard,
    "rtg": lambda rng, moves: random_with_choices(rng, moves)[0],
    "terminal": lambda rng, moves: random_terminal(rng, moves, some_features(rng)),
}

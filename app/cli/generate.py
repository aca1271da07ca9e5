"""`quayplan generate`"""

import json
from pathlib import Path
from random import Random
from typing import Annotated, Any

import typer
from stdnum import iso6346

from app.cli.output import CommandError, Exit, plain_errors, say, write_output
from app.domain import limits
from app.domain.fields import read_timestamp
from workers.simulation import generators

# The project's initials, with the category letter of freight containers.
_OWNER = "QPLU"


def generate(
    family: Annotated[str | None, typer.Argument(help="The family. Without it, the families are listed.")] = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same problem.")] = 1,
    moves: Annotated[int | None, typer.Option(help="The number of moves.", show_default="the family's")] = None,
    origin: Annotated[str | None, typer.Option(help="The clock time of the start, in RFC 3339.")] = None,
    containers: Annotated[bool, typer.Option("--containers", help="Give each move a container number.")] = False,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Write to this file.")] = None,
    due_after: Annotated[
        int | None, typer.Option(min=0, max=limits.INSTANT_S, help="Make each vessel due after so many seconds.")
    ] = None,
) -> None:
    """Print a made-up problem as JSON."""
    if family is None:
        for name, recipe in generators.FAMILIES.items():
            say(f"{name:<22}{recipe.kind:<10}{recipe.moves:>6,} moves")
        return
    with plain_errors():
        try:
            problem = generators.generate(family, seed, moves)
        except ValueError as error:
            raise CommandError(Exit.BAD_INPUT, "invalid_input", str(error)) from None
        if origin is not None:
            problem = {"kind": problem["kind"], "origin": _checked(origin)} | problem
        if due_after is not None:
            problem["vessels"] = _due(problem, due_after)
        if containers:
            _number_containers(problem["moves"], Random(seed))
        write_output(output, _one_entry_a_line(problem).encode())


def _checked(origin: str) -> str:
    try:
        return read_timestamp(origin).isoformat()
    except ValueError as error:
        raise CommandError(Exit.BAD_INPUT, "invalid_input", f"--origin {error}.") from None


def _due(problem: dict[str, Any], due_at: int) -> list[dict[str, Any]]:
    if problem["kind"] != "dispatch":
        raise CommandError(Exit.BAD_INPUT, "invalid_input", "--due-after is for dispatch. A lane has no vessels.")
    names = dict.fromkeys(crane["vessel"] for crane in problem["quay_cranes"])
    return [{"id": name, "due_at": due_at} for name in names]


def _number_containers(moves: list[dict[str, Any]], rng: Random) -> None:
    for move, serial in zip(moves, rng.sample(range(100_000, 1_000_000), len(moves)), strict=True):
        move["container"] = f"{_OWNER}{serial}{iso6346.calc_check_digit(f'{_OWNER}{serial}')}"


def _one_entry_a_line(problem: dict[str, Any]) -> str:
    def written(value: Any) -> str:
        if isinstance(value, list) and value:
            return "[\n" + ",\n".join(f"    {json.dumps(entry)}" for entry in value) + "\n  ]"
        return json.dumps(value)

    return "{\n" + ",\n".join(f'  "{name}": {written(value)}' for name, value in problem.items()) + "\n}\n"

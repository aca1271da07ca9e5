"""`quayplan simulate`"""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any

import typer
from rich.console import Console

from app.charts.fleet import FleetPoint, draw_fleet
from app.cli import inputs
from app.cli.client import DEFAULT_URL, Client, Url
from app.cli.live import ServicePlanner
from app.cli.output import AsJson, CommandError, Exit, plain_errors, require_writable, say, say_json, write_output
from app.cli.simulation_table import show_summaries
from app.domain import limits
from app.domain.dispatch.problem import DispatchProblem
from app.domain.kinds import Problem
from app.domain.noise.uncertainty import UNCERTAINTY_MODELS, Uncertainty, uncertainty_for
from app.domain.parsing.reading import read_model, read_options
from app.domain.studies.fleet import with_fleet
from app.library.simulating import (
    MOST_AN_HOUR,
    MOST_RUNS,
    load_solver,
    most_landside,
    run_policies,
    simulation_options,
    vehicles_in_service,
)
from workers.simulation.conditions import STEPS_PER_SOLVE, Conditions, Policy
from workers.simulation.live import play
from workers.simulation.runs import Simulation, link_to
from workers.simulation.summary import Summary

_WORLD = "What happens"
_CONTROL = "The optimiser"
_LIVE = "Against a running service"
_SPEED = 10
_LEAST_SPEED = 0.1


def _seconds(help: str, panel: str, **more: Any) -> Any:
    return typer.Option(min=1, max=limits.DURATION_S, metavar="SECONDS", help=help, rich_help_panel=panel, **more)


def _rate(help: str) -> Any:
    return typer.Option(min=0, max=MOST_AN_HOUR, metavar="RATE", help=help, rich_help_panel=_WORLD)


def simulate(
    file: inputs.ProblemFile,
    policy: Annotated[
        list[Policy] | None,
        typer.Option(help="Who runs the terminal. Repeat it to compare with the first.", show_default="reschedule"),
    ] = None,
    runs: Annotated[int, typer.Option(min=1, max=MOST_RUNS, help="How many times to run each policy.")] = 5,
    seed: Annotated[int, typer.Option(min=0, help="Seeds the noise, which is the same for every policy.")] = 0,
    fleet: Annotated[str | None, typer.Option(metavar="FROM:TO:STEP", help="Sweep the number of vehicles.")] = None,
    plot: Annotated[Path | None, typer.Option(help="With --fleet, write vessel time against it as SVG.")] = None,
    as_json: AsJson = False,
    preset: Annotated[
        str | None, typer.Option(help="Replaces the file's `uncertainty`; `none` is no noise.", rich_help_panel=_WORLD)
    ] = None,
    breakdowns: Annotated[float, _rate("Breakdowns an hour, for each crane and vehicle.")] = 0,
    repair: Annotated[int, _seconds("The mean time to repair.", _WORLD)] = Conditions.repair_s,
    landside: Annotated[float, _rate("Road trucks an hour, for each yard crane of a dispatch problem.")] = 0,
    interval: Annotated[int, _seconds("The time between reschedules.", _CONTROL)] = Conditions.interval_s,
    horizon: Annotated[int | None, _seconds("How far ahead a reschedule plans.", _CONTROL, show_default="all")] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(
            help="Seconds for each reschedule.", show_default=f"{STEPS_PER_SOLVE:,} steps", rich_help_panel=_CONTROL
        ),
    ] = None,
    method: Annotated[
        str | None, typer.Option(help="The method.", show_default="search", rich_help_panel=_CONTROL)
    ] = None,
    option: inputs.MoreOptions = None,
    moves: inputs.MovesFile = None,
    live: Annotated[
        bool, typer.Option("--live", help="Play one shift, and report it as a TOS would.", rich_help_panel=_LIVE)
    ] = False,
    speed: Annotated[
        float | None,
        typer.Option(help="The shift's seconds in one second.", show_default=str(_SPEED), rich_help_panel=_LIVE),
    ] = None,
    label: Annotated[
        str | None, typer.Option(help="The plan's label.", show_default="the file's name", rich_help_panel=_LIVE)
    ] = None,
    quiet: Annotated[
        bool, typer.Option("--quiet", help="Print no line for each revision.", rich_help_panel=_LIVE)
    ] = False,
    url: Url = DEFAULT_URL,
) -> None:
    """Run a terminal under noise, by one plan, by rescheduling or by today's rules. Only --live needs a server."""
    policies = list(dict.fromkeys(policy or [Policy.RESCHEDULE]))
    with plain_errors(as_json):
        problem = inputs.read_request(file, moves).problem
        _require_fitting(problem, fleet, plot, breakdowns, landside)
        if plot is not None:
            require_writable(plot, file, moves)
        _require_one_mode(live, [policy, fleet, horizon], [speed, label, quiet or None])
        asked = inputs.options_from(time_limit, method, None, option)
        options = read_options(problem, asked) if live else simulation_options(problem, asked)
        uncertainty = _uncertainty(problem, preset)
        conditions = Conditions(uncertainty, options, interval, horizon, breakdowns, repair, landside)
        if live:
            name = label or f"{file.stem}, simulated"
            planner = ServicePlanner(Client(url), name, asked, not as_json, not (as_json or quiet))
            _play(Simulation(problem, conditions, seed), planner, _SPEED if speed is None else speed, as_json)
            return
        summaries = list(_run_all(_fleets(problem, fleet), conditions, policies, runs, seed))
        if plot is not None:
            write_output(plot, draw_fleet(list(_fleet_points(summaries))))
    if as_json:
        results = [summary.model_dump(mode="json") for summary in summaries]
        noise = uncertainty.model_dump(mode="json", exclude_none=True)
        say_json(
            {"kind": problem.kind, "runs": runs, "seed": seed, "uncertainty": noise, **results[0], "results": results}
        )
    else:
        show_summaries(summaries, uncertainty, swept=fleet is not None)


def _refusal(detail: str) -> CommandError:
    return CommandError(Exit.BAD_INPUT, "invalid_input", detail)


def _require_fitting(
    problem: Problem, fleet: str | None, plot: Path | None, breakdowns: float, landside: float
) -> None:
    if problem.kind != "dispatch" and (fleet is not None or landside):
        raise _refusal("--fleet and --landside are for dispatch problems. A lane's trucks are its moves.")
    if plot is not None and (fleet is None or plot.suffix.lower() != ".svg"):
        raise _refusal("--plot goes with --fleet, and takes the name of an .svg file.")
    if math.isnan(breakdowns + landside):
        raise _refusal("--breakdowns and --landside must be numbers.")
    if landside >= (most := most_landside(problem)):
        raise _refusal(f"--landside must be below {most:.1f}: so many trucks would fill a crane's hour.")


def _require_one_mode(live: bool, local_flags: list[Any], live_flags: list[Any]) -> None:
    if any(flag is not None for flag in (local_flags if live else live_flags)):
        raise _refusal(
            "--live plays one shift by the service's plan, so it takes no --policy, --fleet or --horizon."
            if live
            else "--speed, --label and --quiet go with --live."
        )


def _play(simulation: Simulation, planner: ServicePlanner, speed: float, as_json: bool) -> None:
    if not speed >= _LEAST_SPEED:
        raise _refusal(f"--speed must be at least {_LEAST_SPEED}.")
    try:
        play(link_to(simulation.site(0), rescheduled=True), planner, speed)
    except KeyboardInterrupt:
        raise CommandError(Exit.INTERRUPTED, "interrupted", "The shift was stopped. Its plan stays.") from None
    if as_json:
        say_json(planner.plan)
    else:
        say(f"The simulated shift has ended, after {planner.plan['revision']:,} revisions.")


def _uncertainty(problem: Problem, preset: str | None) -> Uncertainty:
    if preset is None:
        return uncertainty_for(problem.kind, problem.uncertainty)
    model = UNCERTAINTY_MODELS[problem.kind]
    if (name := preset.strip().lower()) not in (*model.PRESETS, "none"):
        raise _refusal(f"For a {problem.kind} problem, --preset is {', '.join(model.PRESETS)} or none.")
    return read_model(model, {} if name == "none" else {"preset": name}).resolved()


def _fleets(problem: Problem, fleet: str | None) -> list[Problem]:
    if fleet is None:
        return [problem]
    assert isinstance(problem, DispatchProblem)
    parts = re.fullmatch(r"([0-9]{1,9}):([0-9]{1,9})(?::([0-9]{1,9}))?", fleet.strip())
    first, last, step = (int(part or 1) for part in parts.groups()) if parts else (0, 0, 0)
    if not (1 <= first <= last <= limits.VEHICLES and step):
        raise _refusal(f"--fleet takes FROM:TO:STEP, such as 30:60:5, rising from 1 to at most {limits.VEHICLES:,}.")
    return [with_fleet(problem, size) for size in range(first, last + 1, step)]


def _run_all(
    problems: list[Problem], conditions: Conditions, policies: list[Policy], count: int, seed: int
) -> Iterator[Summary]:
    with Console(stderr=True).status("") as status:
        status.update("Loading the solver (the first run compiles it)")
        for problem in problems:
            load_solver(problem, conditions.options, policies)
            fleet = f" with {vehicles_in_service(problem)} vehicles" if len(problems) > 1 else ""

            def starting(policy: Policy, number: int, fleet: str = fleet) -> None:
                status.update(f"Run {number + 1} of {count}: {policy}{fleet}")

            yield from run_policies(problem, conditions, policies, count, seed, starting)


def _fleet_points(summaries: list[Summary]) -> Iterator[FleetPoint]:
    for summary in summaries:
        if (time := summary.vessel_time_s) is not None and summary.vehicles is not None:
            low, high = (time.value if end is None else end for end in (time.low, time.high))
            yield FleetPoint(summary.policy, summary.vehicles, time.value, max(low, 0), high)

"""The calls that work in this process, with no service. Each loads its part of `app.library` when it is first made."""

import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack

from quayplan.errors import Fault, HiddenPackageError, SolveError, refusal, warn_of
from quayplan.options import OnProgress, Options
from quayplan.records import Document, Events, File, Instant, Record, file_of, from_json, given, job_request, to_json
from quayplan.schedule import Schedule

if TYPE_CHECKING:
    from app.domain.kinds import Problem
    from app.domain.parsing.requests import JobRequest

Policy = Literal["static", "reschedule", "rules"]


def read(
    file: File,
    moves: File | None = None,
    *,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: Literal["point", "comma"] | None = None,
    time_zone: str | None = None,
) -> Record:
    """The problem in a JSON or YAML file, with its `moves` from a CSV or xlsx file if one is given."""
    with _our_code():
        from app.files.settings import SheetSettings

        settings = SheetSettings(sheet, encoding, decimal, time_zone)
        move_list = None if moves is None else file_of(moves)
        return _Solved(_import(Path(file).expanduser(), move_list, settings).problem).problem()


def generate(family: str, *, seed: int = 1, moves: int | None = None) -> Record:
    """A made-up problem, such as `shift-300` or `rtg-200`. An unknown family gets an error that lists them all."""
    with _our_code():
        from workers.simulation import generators

        try:
            return _record(generators.generate(family, seed, moves))
        except ValueError as error:
            raise refusal(Fault("", str(error))) from None


def solve(problem: Document, *, progress: OnProgress | None = None, **options: Unpack[Options]) -> Schedule:
    """The best schedule found for a problem, which is a dict, a file or a model. `progress` hears of better ones."""
    with _our_code():
        from app.library import solving

        request = _request(problem, options)
        fields = solving.solve(request.problem, request.options, progress)
        return Schedule(_record(fields), _Solved(request.problem))


def check(problem: Document, schedule: Document) -> Record:
    """Judge work queues from any source. Gives `valid`, `objective`, `violations` and, if valid, a `schedule`."""
    with _our_code():
        from app.files.documents import UserFile, read_document
        from app.library import judging

        posed = _request(problem, {}).problem
        file = file_of(schedule)
        queues = read_document(UserFile(file.name, file.read_bytes())) if file else _data(schedule)
        report = _record(judging.check(posed, queues))
        report.schedule = report.schedule and Schedule(report.schedule, _Solved(posed))
        return report


def reschedule(
    schedule: Schedule,
    now: Instant,
    events: Events = (),
    *,
    freeze_s: float | None = None,
    progress: OnProgress | None = None,
    **options: Unpack[Options],
) -> Schedule:
    """Plan what is left at `now`, after the events. The new schedule can be rescheduled in its turn."""
    with _our_code():
        from app.library import solving

        old = _source_of(schedule)
        request = _data(given(now=now, events=events, freeze_s=freeze_s, options=options))
        fields, posed = solving.reschedule(old.posed, _data(schedule), old.carried, request, progress)
        return Schedule(_record(fields), _Solved(posed.problem, posed.carried))


def evaluate(
    schedule: Schedule,
    *,
    scenarios: int = 1_000,
    seed: int = 0,
    due_at: Instant | None = None,
    vessels: Iterable[Mapping[str, Any]] = (),
    uncertainty: Mapping[str, Any] | None = None,
) -> Record:
    """A risk report: how the schedule fares under noise, and its chance of finishing by `due_at`."""
    with _our_code():
        from app.library import evaluating

        asked = given(scenarios=scenarios, seed=seed, due_at=due_at, vessels=vessels, uncertainty=uncertainty)
        return _record(evaluating.evaluate(_source_of(schedule).posed, _data(schedule), _data(asked)))


def simulate(
    problem: Document,
    policies: Policy | Iterable[Policy] = "reschedule",
    *,
    runs: int = 5,
    seed: int = 0,
    uncertainty: Mapping[str, Any] | None = None,
    breakdowns: float = 0,
    repair_s: int | None = None,
    landside: float = 0,
    interval_s: int | None = None,
    horizon_s: int | None = None,
    options: Options | None = None,
) -> list[Record]:
    """Run the terminal under noise. Gives a summary for each policy, with its `gain` on the first.

    `breakdowns` are for each machine and `landside` trucks for each yard crane, an hour. `options` are for each solve.
    """
    with _our_code():
        from app.library import simulating

        asked = given(policies=[policies] if isinstance(policies, str) else policies, runs=runs, seed=seed)
        asked |= given(uncertainty=uncertainty, breakdowns=breakdowns, repair_s=repair_s, landside=landside)
        asked |= given(interval_s=interval_s, horizon_s=horizon_s, options=options)
        return list(map(_record, simulating.simulate(_request(problem, {}).problem, _data(asked))))


@dataclass(frozen=True)
class _Solved:
    """A schedule's problem, and what its next reschedule must remember."""

    posed: "Problem"
    carried: dict[str, Any] | None = None

    def problem(self) -> Record:
        return _record(self.posed)

    def chart(self, schedule: Schedule, start_at: int | None, end_at: int | None) -> bytes:
        with _our_code():
            from app.library import judging

            return judging.chart(self.posed, _data(schedule), start_at, end_at)


def _source_of(schedule: Schedule) -> _Solved:
    if isinstance(source := getattr(schedule, "_source", None), _Solved):
        return source
    advice = "For one from a service, use its `Client`. For any other, use `quayplan.check(problem, queues).schedule`."
    raise refusal(Fault("", f"This takes a schedule that was made in this process. {advice}"))


def _request(problem: Document, options: Mapping[str, Any]) -> "JobRequest":
    from app.domain.parsing.requests import read_job_request

    if file := file_of(problem):
        return _import(file, None, None, _data(given(**options)))
    return read_job_request(_data(job_request(problem, options)))


def _import(file: Path, moves: Path | None, *rest: Any) -> "JobRequest":
    from app.files.importing import UserFile, import_files

    move_list = UserFile(moves.name, moves.read_bytes()) if moves else None
    imported = import_files(UserFile(file.name, file.read_bytes()), move_list, *rest)
    warn_of(Fault(found.pointer, found.detail) for found in imported.warnings)
    return imported.request


def _data(value: Any) -> Any:
    """By way of JSON, so that it is read just as a service would read it."""
    from app.domain.parsing.json_text import read_json

    return read_json(to_json(value))


def _record(value: Any) -> Record:
    return from_json(to_json(value))


@contextmanager
def _our_code() -> Iterator[None]:
    """Makes sure that `app` and `workers` are Quayplan's, and turns their errors into the public ones."""
    for name in ("app", "workers"):
        _require_ours(name)
    from app.domain import errors

    try:
        yield
    except errors.InvalidInputError as invalid:
        raise refusal(*(Fault(found.pointer, found.detail) for found in invalid.faults)) from None
    except errors.SolveError as error:
        raise SolveError(error.code, str(error)) from None


def _require_ours(name: str) -> None:
    """The program's own module is not imported for this, since that might start it."""
    if name in sys.modules:
        found = getattr(sys.modules[name], "__file__", None)
    else:
        found = getattr(find_spec(name), "origin", None)
    if found is None or Path(found).resolve() != (Path(__file__).parents[1] / name / "__init__.py").resolve():
        theirs = f"This program's `{name}`" + (f" ({found})" if found else "")
        raise HiddenPackageError(
            "hidden_package",
            f"{theirs} hides Quayplan's package of that name, so Quayplan cannot work in this process. "
            "Rename yours, or run `quayplan serve` and use `quayplan.Client`.",
        )

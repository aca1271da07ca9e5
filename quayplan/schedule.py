"""A schedule, with its table and its chart."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Protocol, get_args

from quayplan.records import File, Record

if TYPE_CHECKING:
    import pandas

Table = Literal["moves", "vehicles", "yard_tasks", "legs", "hoists", "zones", "unscheduled", "orders", "warnings"]


class Source(Protocol):
    """Where a schedule comes from, which knows its problem."""

    def problem(self) -> Record: ...

    def chart(self, schedule: "Schedule", start_at: int | None, end_at: int | None) -> bytes: ...


class Schedule(Record):
    """A checked schedule, with the fields that the API gives it. Only one from a service has ids and a `revision`."""

    kind: Literal["dispatch", "yard"]
    status: Literal["optimal", "feasible"]
    objective: float
    lower_bound: float
    gap: float
    complete: bool
    moves: list[Record]
    unscheduled: list[Record]
    kpis: Record

    def __init__(self, fields: Mapping[str, Any], source: Source) -> None:
        super().__init__(fields)
        self._source = source

    @property
    def problem(self) -> Record:
        """The problem that it solves. After a reschedule, that is the work which was left."""
        return self._source.problem()

    def to_frame(self, table: Table = "moves") -> "pandas.DataFrame":
        """One of its lists as a pandas table. `vehicles` has a row for each stop, charges included."""
        if table not in get_args(Table):
            raise ValueError(f"There is no table {table!r}. The tables are {', '.join(get_args(Table))}.")
        try:
            import pandas
        except ImportError as error:
            raise ImportError("`to_frame` needs pandas. Install it with `pip install pandas`.") from error
        rows = self.get(table) or []
        if table == "vehicles":
            rows = [{"vehicle": queue["id"], **stop} for queue in rows for stop in queue["stops"]]
        # Without this, one `null` would turn a column of instants into floats.
        return pandas.DataFrame(rows).convert_dtypes()

    def to_svg(self, path: File | None = None, *, start_at: int | None = None, end_at: int | None = None) -> str:
        """Its chart, whole or between two instants. With a `path`, it is also written there."""
        drawing = self._source.chart(self, start_at, end_at)
        if path is not None:
            Path(path).expanduser().write_bytes(drawing)
        return drawing.decode()

    def _repr_svg_(self) -> str:
        return self.to_svg()

    def __repr__(self) -> str:
        left_out = f", {len(self.unscheduled):,} unscheduled" if self.unscheduled else ""
        figures = f"objective {self.objective:,.10g}, gap {self.gap:.1%}"
        return f"<Schedule: {self.kind}, {len(self.moves):,} moves{left_out}, {figures}>"

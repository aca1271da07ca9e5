"""A schedule or a job, for a person at a terminal."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from app.cli.output import printable, say
from app.domain.clock import clock, span_of

_ROWS_SHOWN = 20

Json = dict[str, Any]


def show_schedule(schedule: Json, origin: datetime | None, findings: Iterable[str] = ()) -> None:
    kpis = schedule["kpis"]
    news = schedule.get("unscheduled_summary") or []
    unscheduled = schedule.get("unscheduled") or []
    for paragraph in news:
        say(paragraph)
    made = f"by {schedule['method']} in {schedule['solve_s']:.2f} s"
    if unscheduled:
        say(f"Incomplete {schedule['kind']} schedule: {kpis['moves']:,} moves, {made}")
        say("The figures below leave the unscheduled work out, so they do not compare with a complete plan's")
    else:
        say(f"Checked {schedule['kind']} schedule: {kpis['moves']:,} moves, {made}")
        _show_objective(schedule)
    if kpis["moves"]:
        (_show_dispatch if schedule["kind"] == "dispatch" else _show_yard)(kpis, origin, unscheduled)
    for finding in findings:
        if finding not in news:
            say(finding)
    _show_list("Order", [_order_in_words(order, origin) for order in schedule.get("orders") or ()])
    _show_list("Warning", [warning["detail"] for warning in schedule.get("warnings") or ()])
    _show_list("Unscheduled", [entry["reason"] for entry in unscheduled])


def _show_objective(schedule: Json) -> None:
    verdict = "proven optimal" if schedule["status"] == "optimal" else f"gap {schedule['gap']:.1%}"
    say(f"Objective {figure(schedule['objective'])}, lower bound {figure(schedule['lower_bound'])}, {verdict}")
    if schedule.get("kept_objective") is not None:
        say(f"Keeping the old work queues would give {figure(schedule['kept_objective'])}")
    if risk := schedule.get("risk"):
        mean, high = (
            figure(round(e["value"])) for e in (risk["objective"]["mean"], risk["objective"]["percentiles"]["p95"])
        )
        say(f"Over {risk['scenarios']:,} fresh scenarios it is {mean} on average, and at most {high} in 95% of them")


def _show_list(heading: str, sentences: list[str]) -> None:
    for sentence in sentences[:_ROWS_SHOWN]:
        say(f"{heading}: {sentence}")
    if len(sentences) > _ROWS_SHOWN:
        say(f"{heading}: {len(sentences) - _ROWS_SHOWN:,} more, which the schedule's JSON lists.")


def _order_in_words(order: Json, origin: datetime | None) -> str:
    times = f"from {clock(order['start_at'], origin)} to {clock(order['end_at'], origin)}"
    return f"{order['equipment']} must {order['action'].replace('_', ' ')} {order['move']} first, {times}."


def _show_dispatch(kpis: Json, origin: datetime | None, unscheduled: list[Json]) -> None:
    blocked = {entry.get("quay_crane") for entry in unscheduled if entry.get("blocks_vessel")}
    for vessel in kpis["vessels"]:
        name = f"Vessel {vessel['id']}" if vessel["id"] else "The vessel"
        if not vessel.get("blocked_moves"):
            say(f"{name} finishes at {clock(vessel['finish_at'], origin)}{_against_due(vessel)}")
    in_use = kpis["vehicle_utilisation"]
    empty = span_of(kpis["empty_travel_s"])
    say(f"Vehicles are in use {in_use:.0%} of the time, and drive empty for {empty} in all")
    if kpis.get("gantry_s") is not None:
        say(f"Yard cranes gantry for {span_of(kpis['gantry_s'])} in all")
    _show_batteries(kpis)
    show_table(
        ("Quay crane", "Moves", "An hour", "Waiting", "Finish"),
        [
            (
                c["id"],
                f"{c['moves']:,}",
                f"{c['moves_per_hour']:.1f}",
                span_of(c["waiting_s"]),
                "blocked" if c["id"] in blocked else clock(c["finish_at"], origin),
            )
            for c in kpis["quay_cranes"]
        ],
    )
    if in_lanes := [c for c in kpis["yard_cranes"] if c.get("gantry_s") is not None]:
        show_table(
            ("Yard crane", "Moves", "Busy", "Gantrying"),
            [(c["id"], f"{c['moves']:,}", span_of(c["busy_s"]), span_of(c["gantry_s"])) for c in in_lanes],
        )
    if buffers := kpis.get("buffers"):
        show_table(
            ("Buffer", "Slots", "Most in use", "Mean stay", "Waiting for a slot"), list(map(_buffer_row, buffers))
        )
    if chargers := kpis.get("chargers"):
        show_table(
            ("Charger", "Charges", "In use", "Waiting for it"),
            [
                (c["id"], f"{c['charges']:,}", f"{c['utilisation']:.0%}", span_of(c["vehicle_waiting_s"]))
                for c in chargers
            ],
        )


def _against_due(vessel: Json) -> str:
    if vessel.get("due_at") is None:
        return ""
    late_s = vessel["finish_at"] - vessel["due_at"]
    return f", {span_of(late_s)} late" if late_s > 0 else f", with {span_of(-late_s)} to spare"


def _show_batteries(kpis: Json) -> None:
    if batteries := {vehicle["id"]: vehicle["battery"] for vehicle in kpis["vehicles"] if vehicle.get("battery")}:
        charges = sum(battery["charges"] for battery in batteries.values())
        lowest = min(batteries, key=lambda name: batteries[name]["lowest_kwh"])
        times = "once" if charges == 1 else f"{charges:,} times"
        charging = (
            f"Vehicles charge {times}, for {span_of(kpis['charging_s'])} in all" if charges else "No vehicle charges"
        )
        say(f"{charging}; {lowest} runs lowest, at {figure(kpis['lowest_charge_kwh'])} kWh")


def _buffer_row(buffer: Json) -> tuple[str, ...]:
    waiting = span_of(buffer["crane_waiting_s"] + buffer["vehicle_waiting_s"])
    return buffer["crane"], str(buffer["slots"]), str(buffer["most_in_use"]), span_of(buffer["mean_stay_s"]), waiting


def _show_yard(kpis: Json, origin: datetime | None, unscheduled: list[Json]) -> None:
    say(f"Trucks wait {span_of(kpis['mean_wait_s'])} on average, and {span_of(kpis['max_wait_s'])} at worst")
    if not unscheduled:
        say(f"The last move ends at {clock(kpis['finish_at'], origin)}")
    show_table(
        ("Crane", "Moves", "In use", "Gantrying", "Mean wait"),
        [
            (c["id"], f"{c['moves']:,}", f"{c['utilisation']:.0%}", span_of(c["gantry_s"]), span_of(c["mean_wait_s"]))
            for c in kpis["cranes"]
        ],
    )


def show_job(job: Json) -> None:
    label = f" ({job['label']})" if job["label"] else ""
    say(f"Job {job['id']}{label}: {job['status']}")
    if job["error"]:
        say(f"{job['error']['code']}: {job['error']['detail']}")
    if schedule_id := job["progress"]["schedule_id"]:
        say(f"Schedule {schedule_id}")


def show_jobs(jobs: list[Json]) -> None:
    if not jobs:
        say("There are no jobs.")
        return
    rows = [(job["id"], job["status"], job["kind"], _objective_of(job), job["label"] or "") for job in jobs]
    show_table(("Job", "Status", "Kind", "Objective", "Label"), rows)


def _objective_of(job: Json) -> str:
    best = job["progress"]
    if best["objective"] is None or best.get("complete"):
        return figure(best["objective"])
    return "incomplete" if best.get("complete") is False else f"{figure(best['objective'])} as posed"


def show_table(titles: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """The first column names the row, and is never cut short."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for place, title in enumerate(titles):
        table.add_column(title, justify="right" if place else "left", no_wrap=not place, overflow="fold")
    for row in rows[:_ROWS_SHOWN]:
        table.add_row(*(Text(printable(cell)) for cell in row))
    if len(rows) > _ROWS_SHOWN:
        table.add_row(f"and {len(rows) - _ROWS_SHOWN:,} more")
    Console().print(table)


def figure(value: float | None) -> str:
    return "-" if value is None else f"{value:,.2f}".removesuffix(".00")

"""A simulation's results, for a person at a terminal."""

from collections.abc import Callable

from app.cli.output import say
from app.cli.summary import show_table
from app.domain.clock import span_of
from app.domain.noise.uncertainty import Uncertainty
from workers.simulation.summary import Mean, Summary

_BAR_WIDTH = 40


def show_summaries(summaries: list[Summary], uncertainty: Uncertainty, swept: bool) -> None:
    runs = len(summaries[0].objectives)
    noise = (
        "no noise"
        if not uncertainty.noisy
        else f"the {uncertainty.preset} preset"
        if uncertainty.preset
        else "the file's noise"
    )
    say(f"Means of {runs:,} runs with {noise}, and their 95% intervals" if runs > 1 else f"One run with {noise}")
    is_objective = all(summary.vessel_time_s == summary.objective for summary in summaries)
    columns: dict[str, Callable[[Summary], str]] = {
        "Policy": lambda summary: summary.policy,
        "Vehicles": lambda summary: str(summary.vehicles) if swept else "",
        "Objective": lambda summary: _mean(summary.objective),
        "Planned": lambda summary: (
            "" if swept or summary.planned_objective is None else f"{summary.planned_objective:,.0f}"
        ),
        f"Gain on {summaries[0].policy}": _gain,
        "Vessel time, s": lambda summary: "" if is_objective else _mean(summary.vessel_time_s),
        "Truck wait, s": lambda summary: _mean(summary.truck_wait_s),
        "Wait for slots, s": lambda summary: _mean(summary.slot_wait_s),
        "Wait for chargers, s": lambda summary: _mean(summary.charger_wait_s),
        "Wait for breaks, s": lambda summary: _mean(summary.break_wait_s),
        "Lowest charge": lambda summary: "" if summary.lowest_charge is None else f"{summary.lowest_charge:.0%}",
        "Breakdowns": lambda summary: f"{summary.mean_breakdowns:,.1f}" if summary.mean_breakdowns else "",
        "Reschedules": lambda summary: f"{summary.mean_reschedules:,.1f}" if summary.mean_reschedules else "",
    }
    shown = {title: cell for title, cell in columns.items() if any(map(cell, summaries))}
    if swept:
        shown = {title: shown[title] for title in list(shown)[:4]}
        show_table(list(shown), [[cell(summary) for cell in shown.values()] for summary in summaries])
        _show_bars(summaries)
    else:
        titles, *rows = ([title, *map(cell, summaries)] for title, cell in shown.items())
        show_table(titles, rows)


def _mean(mean: Mean | None) -> str:
    if mean is None:
        return ""
    return f"{mean.value:,.0f}" + ("" if mean.high is None else f" +/- {mean.high - mean.value:,.0f}")


def _gain(summary: Summary) -> str:
    return "" if (gain := summary.gain) is None else f"{gain.value:.1%} +/- {gain.high - gain.value:.1%}"


def _show_bars(summaries: list[Summary]) -> None:
    timed = [(summary, summary.vessel_time_s.value) for summary in summaries if summary.vessel_time_s]
    longest = max(seconds for _, seconds in timed) or 1
    for policy in dict.fromkeys(summary.policy for summary in summaries):
        say(f"Vessel time by number of vehicles: {policy}")
        for summary, seconds in timed:
            if summary.policy == policy:
                bar = "#" * round(_BAR_WIDTH * seconds / longest)
                say(f"{summary.vehicles:>6} {bar:<{_BAR_WIDTH}} {span_of(seconds)}")

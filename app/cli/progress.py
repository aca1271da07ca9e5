"""A bar that shows a solve's time passing, and its objective and bound closing in."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn

from app.cli.summary import figure

# Takes a stage's name, the seconds used, the objective and the bound.
ShowProgress = Callable[[str, float, float | None, float | None], None]


@contextmanager
def progress_bar(limit_s: float) -> Iterator[ShowProgress]:
    """Draws on standard error, and only where that is a terminal."""
    console = Console(stderr=True)
    columns = SpinnerColumn(), TextColumn("{task.description}"), BarColumn(20), TextColumn("{task.fields[figures]}")
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("", total=limit_s, figures="")

        def show(stage: str, elapsed_s: float, objective: float | None, lower_bound: float | None) -> None:
            figures = f"{elapsed_s:.1f} s" if elapsed_s else ""
            if objective is not None and lower_bound is not None:
                gap = (objective - lower_bound) / objective if objective else 0
                figures += f"  best {figure(objective)}  bound {figure(lower_bound)}  gap {gap:.1%}"
            bar.update(task, description=stage, completed=elapsed_s, figures=figures)

        yield show

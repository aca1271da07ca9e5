"""The `quayplan` command. Only the subcommand that is asked for is imported, so that each starts fast."""

import sys
from importlib import import_module
from typing import Annotated

import typer

from workers.garbage import collect_seldom_until_exit

# Name, the function or Typer group that runs it, and its line in the help.
COMMANDS = {
    "solve": ("app.cli.solve:solve", "Solve a problem here, with no server."),
    "compare": ("app.cli.compare:compare", "Solve a problem by several methods, side by side."),
    "check": ("app.cli.check:check", "Judge a schedule against its problem."),
    "chart": ("app.cli.check:chart", "Draw a schedule as SVG."),
    "generate": ("app.cli.generate:generate", "Make up a problem."),
    "simulate": ("app.cli.simulate:simulate", "Run a terminal under noise, and compare policies."),
    "submit": ("app.cli.jobs:submit", "Send a problem to the service."),
    "status": ("app.cli.jobs:status", "Show a job, or list the newest."),
    "cancel": ("app.cli.jobs:cancel", "Stop a job, and keep its best schedule."),
    "reschedule": ("app.cli.plans:reschedule", "Report what has happened, and plan again."),
    "adopt": ("app.cli.plans:adopt", "Make a draft the plan's next revision."),
    "study": ("app.cli.study:study", "Ask what more or less equipment would give."),
    "serve": ("app.cli.serve:serve", "Run the whole service on this machine."),
    "api": ("app.cli.api:api", "Run the API alone."),
    "worker": ("app.cli.worker:worker", "Run one worker."),
    "migrate": ("app.cli.migrate:migrate", "Create or upgrade the database's tables."),
    "keys": ("app.cli.keys:keys", "Make, list and revoke API keys."),
    "prune": ("app.cli.prune:prune", "Delete old plans and drafts."),
    "backup": ("app.cli.backup:backup", "Copy the SQLite database while the service runs."),
}


def main() -> None:
    chosen = sys.argv[1] if len(sys.argv) > 1 else None
    collect_seldom_until_exit()
    build_cli(chosen)(prog_name="quayplan")


def build_cli(chosen: str | None) -> typer.Typer:
    cli = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
    cli.callback()(_quayplan)
    for name, (target, summary) in COMMANDS.items():
        module, attribute = target.split(":")
        command = getattr(import_module(module), attribute) if name == chosen else lambda: None
        if isinstance(command, typer.Typer):
            cli.add_typer(command, name=name, short_help=summary)
        else:
            cli.command(name, short_help=summary)(command)
    return cli


def _show_version(asked: bool) -> None:
    if asked:
        print(import_module("quayplan.version").__version__)
        raise typer.Exit


def _quayplan(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Schedule a container terminal's vehicles and yard cranes."""


if __name__ == "__main__":
    main()

"""Runs a command in this process, which saves the second that a new one takes to start."""

from typer.testing import CliRunner

from app.cli.main import build_cli


def quayplan(*arguments, stdin=None, **env):
    """A traceback fails the test."""
    return CliRunner().invoke(build_cli(arguments[0]), list(map(str, arguments)), stdin, env, catch_exceptions=False)

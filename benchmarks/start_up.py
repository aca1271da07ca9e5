"""How long a new process takes for a small solve, beside a bare import of its libraries. The kernels are cached."""

import os
import subprocess
import sys
import time

ROUNDS = 3
SOLVERS = "import numba, numpy, pydantic, yaml, ortools.sat.python.cp_model"
# Numba loads most of itself only when the first kernel is called.
FIRST_KERNEL = "; from numba.core.registry import cpu_target; cpu_target.target_context.refresh()"

COMMAND = ["-m", "app.cli.main", "solve", "--json"]
BARE = {
    "command": ["-c", f"{SOLVERS}, typer, rich.progress"],
    "package": ["-c", SOLVERS],
    "client": ["-c", "import httpx"],
}
CASES = {
    "quayplan solve, dispatch": ([*COMMAND, "examples/dispatch-small.json"], "command"),
    "quayplan solve, yard": ([*COMMAND, "examples/yard-small.json"], "command"),
    "quayplan.solve, dispatch": (["-c", "import quayplan; quayplan.solve('examples/dispatch-small.json')"], "package"),
    "its libraries, with numba started": (["-c", SOLVERS + FIRST_KERNEL], "package"),
    "from quayplan import Client": (["-c", "from quayplan import Client"], "client"),
}


def _least_s(arguments: list[str]) -> float:
    """The first round may write bytecode, as an installation would have."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    times = []
    for _ in range(ROUNDS):
        began = time.perf_counter()
        subprocess.run([sys.executable, *arguments], env=environment, stdout=subprocess.DEVNULL, check=True)
        times.append(time.perf_counter() - began)
    return min(times)


def main() -> None:
    bare_s = {name: _least_s(arguments) for name, arguments in BARE.items()}
    print(f"| The least of {ROUNDS} runs | Start to exit | Bare import | Ratio |\n| --- | --- | --- | --- |")
    for name, (arguments, bare) in CASES.items():
        seconds = _least_s(arguments)
        print(f"| {name} | {seconds:.2f} s | {bare_s[bare]:.2f} s | {seconds / bare_s[bare]:.1f} |")


if __name__ == "__main__":
    main()

"""Submits a folder of problems to the service that has just started, as any client would."""

import os
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import httpx

from app.domain.errors import InvalidInputError
from app.domain.parsing.json_text import read_json
from app.domain.resources.job import UNENDED

_TIME_LIMIT_S = 5
_ROW = "{:<22} {:>6} {:>11} {:>11} {:>6} {:>8}  {}"


class ExampleRun(threading.Thread):
    def __init__(self, url: str, folder: Path, say: Callable[[str], None]) -> None:
        super().__init__(daemon=True)
        self._url = url
        self._folder = folder
        self._say = say

    def run(self) -> None:
        headers = {"Authorization": f"Bearer {key}"} if (key := os.environ.get("QUAYPLAN_API_KEY")) else {}
        self._say("\n" + _ROW.format("example", "moves", "objective", "bound", "gap", "seconds", "status"))
        with httpx.Client(base_url=self._url, headers=headers, timeout=120, trust_env=False) as client:
            for path in sorted(self._folder.glob("*.json"), key=lambda path: path.stat().st_size):
                try:
                    self._say(_solve(client, path))
                except httpx.HTTPStatusError as refused:
                    self._say(f"{path.stem}: {refused.response.json()['detail']}")
                except (httpx.HTTPError, InvalidInputError, OSError) as error:
                    self._say(f"{path.stem}: {error}")
        self._say(
            f"\nQuayplan is ready at {self._url}, with the API's description at {self._url}/docs. Ctrl-C stops it."
        )


def _solve(client: httpx.Client, path: Path) -> str:
    request = {"problem": read_json(path.read_bytes()), "options": {"time_limit_s": _TIME_LIMIT_S}, "label": path.stem}
    job: dict[str, Any] = client.post("/v1/jobs", json=request).raise_for_status().json()
    while job["status"] in UNENDED:
        job = client.get(f"/v1/jobs/{job['id']}", params={"wait": 30}).raise_for_status().json()
    if job["status"] != "succeeded":
        return f"{path.stem}: {job['status']}. {job['error']['detail'] if job['error'] else ''}"
    schedule = client.get(f"/v1/schedules/{job['schedule_id']}").raise_for_status().json()
    figures = f"{schedule['objective']:,.0f}", f"{schedule['lower_bound']:,.0f}", f"{schedule['gap']:.1%}"
    return _ROW.format(path.stem, len(schedule["moves"]), *figures, f"{schedule['solve_s']:.2f}", schedule["status"])

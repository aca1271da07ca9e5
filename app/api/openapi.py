"""`python -m app.api.openapi FILE` writes the OpenAPI document."""

import json
import sys
from pathlib import Path

from fastapi import FastAPI

from app.api.application import create_application
from app.settings import Settings
from app.store.store import Store


def description_text(application: FastAPI) -> str:
    return json.dumps(application.openapi(), indent=2, ensure_ascii=False) + "\n"


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(description_text(create_application(Store(Settings()))), encoding="utf-8")

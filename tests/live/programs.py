"""Programs that some tests need and pip cannot install. Without one they skip, except in CI."""

import os
import shutil

import pytest


def find_program(*names):
    """The first of these that is installed."""
    paths = (shutil.which(name) or shutil.which(name, path="/usr/sbin") for name in names)
    if (path := next(filter(None, paths), None)) is None:
        (pytest.fail if os.environ.get("REQUIRE_PROGRAMS") else pytest.skip)(f"This test needs {names[0]}.")
    return path

"""Programs that some tests need and pip cannot install. Without one they skip, except in CI."""

import os
import shutil

import pytest


def find_program(name):
    if (path := shutil.which(name) or shutil.which(name, path="/usr/sbin")) is None:
        (pytest.fail if os.environ.get("REQUIRE_PROGRAMS") else pytest.skip)(f"This test needs {name}.")
    return path

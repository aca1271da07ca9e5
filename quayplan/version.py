"""The version. A test holds `pyproject.toml` to it."""

__version__ = "1.1.0"

"""The service: its domain, storage, API and command line."""

from app import aliases

aliases.install()

"""The service: its domain, storage, API and command line."""

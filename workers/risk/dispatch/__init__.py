"""Scenarios for a dispatch problem."""

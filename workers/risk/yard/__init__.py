"""Scenarios for a lane."""

"""Gantry cranes that share one lane."""

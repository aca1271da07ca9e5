"""Vehicles between quay cranes and yard cranes."""

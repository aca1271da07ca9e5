"""Rescheduling of vehicles and the cranes they serve."""

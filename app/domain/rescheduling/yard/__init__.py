"""Rescheduling of the gantry cranes in a lane."""

"""A simulated lane."""

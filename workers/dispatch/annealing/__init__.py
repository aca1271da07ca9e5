"""Simulated annealing on the work queues of one window of a plan."""

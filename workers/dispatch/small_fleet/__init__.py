"""A beam search over single handovers, for fleets of a few vehicles.

A few vehicles work in lockstep with the quay, so that almost any small change to a good plan spoils it and annealing
stalls. But the state of so small a terminal is small too, and many ways of going on can be followed at once.
"""

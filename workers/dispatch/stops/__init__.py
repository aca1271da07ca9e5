"""A beam search for fleets of a few vehicles, in which the vehicle that is free first chooses its next stop.

A few vehicles work in lockstep with the quay, so that almost any small change to a good plan spoils it and annealing
stalls. But the state of so small a terminal is small too, and many ways of going on can be followed at once.

Every vehicle of a partial plan knows where it is going. So partial plans compare well, and a vehicle may set out for a
container far down a quay crane's queue.
"""

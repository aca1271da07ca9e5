"""A beam search that adds handovers in about the order of time, for fleets of a few vehicles.

`auto` uses the stronger beam in `workers.dispatch.stops`. This one serves programs that call it.
"""

"""The beam of `workers.dispatch.stops` by itself, for programs that call it."""

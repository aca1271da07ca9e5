"""From a schedule and what has happened since, to the problem that remains. All of it is pure."""

"""The care of a job: taking it, guarding its solver process, and storing what that finds."""

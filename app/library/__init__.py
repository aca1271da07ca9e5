"""What the `quayplan` package and the command line do in their own process, with no store and no queue."""

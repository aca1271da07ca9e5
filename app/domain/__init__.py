"""Problems, schedules and their rules, with no I/O."""

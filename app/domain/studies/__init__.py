"""Studies: one problem with more or less equipment, and the table that compares the results."""

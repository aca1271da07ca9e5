"""Methods for yard problems."""

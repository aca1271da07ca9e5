"""Methods for dispatch problems."""

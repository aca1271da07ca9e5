"""Whole shifts, played from a simulated truth by a TOS that is honest but untidy."""

"""CP-SAT and HiGHS under a budget, and what the exact methods share."""

"""The solvers, and the worker that runs them."""

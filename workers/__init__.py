"""The solvers, and the worker that runs them."""

import app  # noqa: F401 - it serves the old names of this package too

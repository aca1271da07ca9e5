"""The one model of dispatch that the solvers read: steps and holders, the arcs between steps, and the objective."""

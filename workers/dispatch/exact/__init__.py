"""The whole dispatch problem as a CP-SAT model, for proofs on small problems."""

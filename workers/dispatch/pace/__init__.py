"""The economical pace: waiting becomes slower driving and hoisting (Xin et al., 3.1)."""

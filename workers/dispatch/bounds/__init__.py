"""Lower bounds on a dispatch objective, valid for any travel matrix."""

"""A bound on the waits in a lane that counts its cranes and their gantrying."""

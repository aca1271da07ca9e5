"""A simulated quay, with its vehicles and yard cranes."""

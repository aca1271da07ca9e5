"""Problem generators and closed-loop runs."""

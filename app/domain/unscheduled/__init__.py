"""What work that cannot be done means for a schedule's figures and words."""

"""How real times differ from a problem's, and what a risk report says of that."""

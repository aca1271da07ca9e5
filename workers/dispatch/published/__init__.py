"""The dispatch methods of the literature. `auto` uses none of them."""

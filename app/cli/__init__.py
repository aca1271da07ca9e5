"""The `quayplan` command."""

"""Reads JSON into problems and requests, or refuses it with every fault at once."""

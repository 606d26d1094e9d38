"""Finds and starts the program. It knows results only by their paths."""

"""Draws the tables of `spinjam plot --tables`, which it reads as any other result."""

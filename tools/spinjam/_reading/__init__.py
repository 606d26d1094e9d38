"""Reads results. It needs neither the program nor Matplotlib."""

"""Turning other people's data into scenarios."""

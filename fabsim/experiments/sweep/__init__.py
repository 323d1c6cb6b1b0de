"""Sweeps: their files, their grid of runs, and the store that keeps the results."""

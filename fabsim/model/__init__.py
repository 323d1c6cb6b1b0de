"""Lots, families, machines and time, and the rules by which work is timed."""

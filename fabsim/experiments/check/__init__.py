"""Judging a schedule, whoever made it."""

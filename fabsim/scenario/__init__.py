"""Scenarios: reading and checking them, and drawing an instance from one."""

"""Errors, limits, types, and numbers as text: what every other folder needs."""

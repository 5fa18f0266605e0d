"""Experts, distributions, losses, and all that a problem or an answer holds."""

"""Experts, distributions, losses, problems and answers: thin handles on the core."""

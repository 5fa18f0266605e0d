"""Plots of problems and answers. Only drawing needs matplotlib."""

"""Forecasts for new rows, and their losses on known outcomes."""

"""Pools of continuous forecasts, on plain data: tables in, the core's fit, and forecasts out."""

"""Columns of forecasts to states or a pool, and a fit back to forecasts for new rows."""

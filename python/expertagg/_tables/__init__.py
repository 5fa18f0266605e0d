"""From a table of forecasts to states and reports, as plain data. Nothing here knows a Problem."""

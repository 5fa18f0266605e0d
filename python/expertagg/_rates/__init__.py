"""Published rate tables matched to a population, as plain data. Nothing here knows a Problem."""

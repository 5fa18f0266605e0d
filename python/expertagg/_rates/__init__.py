"""Published tables and a population, as groups of people with a range for each rate."""

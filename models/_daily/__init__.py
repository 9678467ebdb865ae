"""Models that see the load as a table of days by times of day: calendar effects and the two regressions."""

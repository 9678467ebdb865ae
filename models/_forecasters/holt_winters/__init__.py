"""Taylor's double-seasonal Holt-Winters, multiplicative and additive."""

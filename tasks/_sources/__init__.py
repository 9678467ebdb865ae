"""Where readings and weather come from."""

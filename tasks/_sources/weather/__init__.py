"""Weather and other inputs, from a file or from a service."""

"""What every model is made of: the sample that it sees, its interface and its summary."""

"""What was known at a cut-off, and the earlier cut-offs from which a run replays its models."""

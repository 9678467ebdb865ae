"""Weather and other inputs: checked, put on the load's grid, and blended over their stations."""

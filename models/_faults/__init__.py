"""Finding faults in evenly spaced readings, and filling the holes that they leave."""

"""What past errors give: the weights of the combination, and the bands."""

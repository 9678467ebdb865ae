"""Holidays, the user's events, the Eid prior, and the grid of the local clock."""

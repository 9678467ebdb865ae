"""The stages and what they share. Modules that start with an underscore are private."""

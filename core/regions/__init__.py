"""The map of a system in two parameters."""

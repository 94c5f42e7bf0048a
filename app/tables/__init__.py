"""Reads a table of numbers from a file as people save it, and says what it could not read."""

"""Reads a table of numbers from a file as people save it. What is ambiguous is refused."""

"""The worked solution in letters."""

"""Thresholds, branches and the orbit diagram for three or more variables."""

"""Fitting a system to counts."""

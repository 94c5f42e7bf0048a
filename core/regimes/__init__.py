"""Thresholds and branches along a parameter."""

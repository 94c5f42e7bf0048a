"""Equilibria as formulas, and what their linearizations decide."""

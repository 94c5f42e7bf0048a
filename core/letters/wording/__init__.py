"""Formulas, conditions and outcomes as a reader would want them."""

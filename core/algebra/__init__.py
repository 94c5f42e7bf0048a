"""Exact and rigorous arithmetic: algebraic numbers, polynomials, balls, intervals, series."""

"""Trajectories: the Taylor engine, the SciPy engine, and the choice between them."""

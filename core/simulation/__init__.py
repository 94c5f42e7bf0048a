"""Trajectories over a span of time, to a stated accuracy, and why one ends early."""

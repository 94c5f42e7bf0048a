"""Computation in warm processes, away from the event loop."""

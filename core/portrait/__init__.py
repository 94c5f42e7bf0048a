"""The geometry of a phase portrait, ready to be drawn."""

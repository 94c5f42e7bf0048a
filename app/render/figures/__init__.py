"""Figures, drawn by Matplotlib. Import these modules only when a figure is asked for."""

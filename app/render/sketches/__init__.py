"""Small pictures written straight as SVG: Matplotlib is too slow to follow a slider."""

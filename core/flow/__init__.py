"""The engine: a system as compiled code, and its orbits in batches. See `engine`."""

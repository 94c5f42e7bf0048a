"""The HTTP service round `core`."""

"""Results in, bytes or text out."""

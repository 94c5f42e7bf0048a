"""The global verdict of a case, and its proof."""

"""The regimes of maps, and of forced and pulsed systems."""

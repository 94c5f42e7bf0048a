"""Models that move in steps: maps, and forced or pulsed systems from one period to the next."""

"""Finding every equilibrium, and classifying each one."""

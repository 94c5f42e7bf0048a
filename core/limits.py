"""Bounds on the input, set well above what a course needs."""

MAX_VARIABLES = 8
MAX_PARAMETERS = 100
MAX_ASSUMPTIONS = 20
MAX_EQUATION_LENGTH = 1_000
MAX_NAME_LENGTH = 40
MAX_NESTING = 30
# In one formula. Each repeats a branch, so its size can double with every few.
MAX_COMPARISONS = 12
MAX_DEGREE = 30
# Constants keep eight orders of magnitude of headroom within a float.
MAX_DECIMAL_EXPONENT = 300
# The size of one exact constant; it stops towers such as 9^9^9 before they are computed.
MAX_CONSTANT_BITS = 8_192
# Products of terms in one multiplication, when an equation is multiplied out.
MAX_EXPANSION = 1_000_000
# Smooth pieces of a system with min, max or abs.
MAX_PIECES = 64
# The entries of `events`; and the switches and events that one trajectory may meet.
MAX_EVENT_RULES, MAX_EVENTS = 100, 10_000
# Steps of a map.
MAX_ITERATIONS = 1_000_000
MAX_STARTS = 5_000
# Starts whose fates a stability report follows, or that a portrait draws.
MAX_ORBITS = 100
# Cells along each side of a picture of basins.
MAX_BASIN_RESOLUTION = 400
# Rows of data in a fit; and its variables times its unknowns, the number of sensitivities.
MAX_OBSERVATIONS, MAX_SENSITIVITIES = 10_000, 150
# Of one fit. Each experiment has a start of its own, and each unknown a profile.
MAX_EXPERIMENTS, MAX_UNKNOWNS = 24, 150
# Starts times samples.
MAX_POINTS = 2_000_000

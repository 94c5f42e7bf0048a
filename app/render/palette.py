"""The colors of every figure."""

# Okabe and Ito's palette, which readers with any common color blindness can tell apart.
BLUE, VERMILLION, GREEN, ORANGE = "#0072b2", "#d55e00", "#009e73", "#e69f00"
PURPLE, SKY, YELLOW, INK, GRAY = "#cc79a7", "#56b4e9", "#f0e442", "#1b1f24", "#7b8490"
SERIES = (BLUE, VERMILLION, GREEN, PURPLE, ORANGE, SKY, INK, GRAY)

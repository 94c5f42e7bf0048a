"""The signs of polynomials in letters: which can occur, and the shortest way to say when."""

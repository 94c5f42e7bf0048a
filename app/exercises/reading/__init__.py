"""Students' answers as mathematical objects.

A reader collects every way in which the text can be read. With none it raises `UnreadableError`,
and with several `AmbiguousError`: it never picks one.
"""

from app.exercises.reading.functions import function
from app.exercises.reading.lists import eigenvalues, matrix, numbers
from app.exercises.reading.points import point, points
from app.exercises.reading.text import AmbiguousError, UnreadableError
from app.exercises.reading.values import Bound, number
from app.exercises.reading.words import choice, words

__all__ = [
    "AmbiguousError",
    "Bound",
    "UnreadableError",
    "choice",
    "eigenvalues",
    "function",
    "matrix",
    "number",
    "numbers",
    "point",
    "points",
    "words",
]

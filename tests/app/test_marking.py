"""Answers as students write them. Right values come from the formulas in `test_exercises`."""

import cmath
import random
from fractions import Fraction

import pytest

from app.exercises.question import grade
from app.exercises.templates import TEMPLATES, question_for
from tests.app.test_exercises import SEED, mark

# With seed 0: fishing has a = 1, and means (6, 4) without it; allee-threshold rests at 0, 3 and 6;
# conserved-quantity is x' = x(6 - y), y' = y(x - 3); crowding loses its predators at σ = 5/12.


def marked(template, part, text, seed=0):
    marks = grade(question_for(template, seed), {part: text}).parts
    return next(m for m in marks if m.id == part)


@pytest.mark.parametrize(
    ("text", "read"),
    [
        ("-0.5+2i -0.5-2i", "-0.5 ± 2i"),
        ("-0.5 + 2i -0.5 - 2i", "-0.5 ± 2i"),
        ("-0.5 +2i -0.5 -2i", "-0.5 ± 2i"),
        ("-0,375 ± 1,9i", "-0.375 ± 1.9i"),
        ("-0.375 ± i1.9", "-0.375 ± 1.9i"),
        ("-0.375 + 1.9*I, -0.375 - 1.9*I", "-0.375 ± 1.9i"),
        ("-1/2 ± sqrt3/2 i", "-0.5 ± 0.866025i"),
        (r"\lambda_{1,2} = -\frac{1}{2} \pm \frac{\sqrt3}{2}\mathrm{i}", "-0.5 ± 0.866025i"),
        ("λ1=-1 λ2=-2", "-1, -2"),
        ("-1 -2", "-1, -2"),
        ("-1,-2", "-1, -2"),
        ("-2 (twice)", "-2"),
        ("(-1 ± sqrt(1 - 5))/2", "-0.5 ± 1i"),
        ("-1.25 x 10^3, -2", "-1250, -2"),
    ],
)
def test_eigenvalues(text, read):
    assert mark("eigenvalues", text).read_as == read


@pytest.mark.parametrize(
    "text",
    [
        *("Y=2, X=5", "y≈2, x≈5", "predators=2, prey=5", "x=5 y=2", "y=2 x=5", "(y, x) = (2, 5)"),
        *("y* = 2 and x* = 5", r"\bar{y} = 2, \bar{x} = 5", "2 predators, 5 prey", "(y = 2, 5)"),
        *("mean y: 2; mean x: 5", r"\left(5,\frac{4}{2}\right)", "5 2", "P(5, 2)", "y, x = 2, 5"),
        *(r"\begin{pmatrix} 5 \\ 2 \end{pmatrix}", "prey 5 predator 2", "x = 10/2 = 5, y = 2"),
    ],
)
def test_labels_place_the_coordinates(text):
    assert marked("fishing", "means_without", text).read_as == "(5, 2)"


@pytest.mark.parametrize(
    ("template", "part", "text"),
    [
        *(("fishing", "collapse", t) for t in ("h > 1", "1 < h", "h ≥ a", "above 1", "h > a = 1")),
        *(("crowding", "extinction", t) for t in ("σ > 5/12", r"\sigma \geq 0.417", "0,417")),
        ("crowding", "extinction", "σ = 5/12 ≈ 0.4"),
        *(("allee-threshold", "threshold", t) for t in ("N<3", "0 < N < 3", "below N = 3")),
        *(("allee-threshold", "equilibria", t) for t in ("0 3 6", "N=0 N=3 N=6", "N ∈ {0,3,6}")),
        *(("interaction", "effect_on_x", t) for t in ("It has no effect.", "no effect on x")),
        ("crowding", "type", "stable improper node"),
        ("fishing", "gains", "The prey's mean"),
        *(
            ("conserved-quantity", "function", text)
            for text in (
                "x - 3lnx + y - 6lny",
                "f(x,y) = x - 3 ln x + y - 6 ln y",
                "x - 3 ln x + y - 6 ln y + C",
                "x - 3 ln x + y - 6 ln y = k",
                "V = cx - dlnx + by - alny = const.",
                "6 ln y - y = x - 3 ln x + C",
                "x^3 e^(-x) = K y^(-6) e^y",
                "C = x^3 y^6/e^(x + y)",
                "0,5x - 1,5 ln x + 0,5y - 3 ln y",
            )
        ),
    ],
)
def test_right_answers(template, part, text):
    assert marked(template, part, text).score == 1, marked(template, part, text)


@pytest.mark.parametrize(
    ("part", "text", "read"),
    [
        ("equilibria", "(y, x) = (0, 4), (1, 2)", "(4, 0), (2, 1)"),
        ("equilibria", "(0, 0), (±1, 0)", "(0, 0), (1, 0), (-1, 0)"),
        ("jacobian", "J11=1, J21=3, J12=2, J22=4", "[[1, 2], [3, 4]]"),
        ("jacobian", r"\begin{array}{cc} 1 & 2 \\ 3 & 4 \end{array}", "[[1, 2], [3, 4]]"),
    ],
)
def test_headings_and_signs_reach_all_that_they_stand_for(part, text, read):
    assert mark(part, text).read_as == read


def test_limits_and_effects_in_a_sentence():
    assert marked("allee-threshold", "limit", "N→8").read_as == "8"
    assert marked("allee-threshold", "limit", "N(t) -> 8 as t -> ∞").read_as == "8"
    assert marked("interaction", "effect_on_x", "It helps.").read_as == "helps"


@pytest.mark.parametrize("text", ["neutrally stable spiral", "marginally stable focus"])
def test_a_spiral_sink_is_not_neutral(text):
    assert mark("type", text).status == "incorrect"


@pytest.mark.parametrize(
    ("template", "part", "text", "asked"),
    [
        ("fishing", "collapse", "1,250", "“1.25” or “1250”"),
        ("allee-threshold", "equilibria", "0, 3,6", "“0, 3, 6” or “0, 3.6”"),
        ("allee-threshold", "equilibria", "6 -3", "“3” or “6, -3”"),
        ("coexistence", "equilibria", "(1,2; 3,4)", "“(1, 2), (3, 4)” or “(1.2, 3.4)”"),
        ("coexistence", "eigenvalues", "-0.5 + 2i - 0.5 - 2i", "comma"),
        ("fishing", "means_without", "hares = 6, lynx = 4", "Is “hares” x or y?"),
        ("fishing", "means_without", "x = 6, x = 4", "each of x and y"),
        ("competition", "x_invasion", "x > 1", "just the number"),
        ("fishing", "collapse", "h < 1", "asks for “above”"),
        ("fishing", "collapse", "1 = 2", "differ"),
        ("fishing", "collapse", "b = 1", "asks for h"),
        ("fishing", "collapse", "0.(6)", "as a fraction"),
        ("allee-threshold", "equilibria", "0; 12,500", "“0, 12500”"),
        ("allee-threshold", "equilibria", "0 ±1", "“0, 1, -1”"),
        ("coexistence", "equilibria", "(0, 0); (5,000, 0)", "(5000, 0)"),
        ("coexistence", "eigenvalues", "-2 ± 2^1/2", "2^(1/2)"),
        ("coexistence", "type", "saddle source", "one type"),
        ("fishing", "collapse", "x=2 y=1", "one"),
        ("conserved-quantity", "function", "1/2x + y", "could mean"),
    ],
)
def test_two_readings_are_asked_about(template, part, text, asked):
    found = marked(template, part, text)
    assert (found.status, asked in found.feedback) == ("unreadable", True), found


@pytest.mark.parametrize(
    ("template", "seed", "part", "text"),
    [
        ("crowding", 0, "extinction", "0.4"),
        ("crowding", 0, "extinction", "0.42"),
        ("coexistence", SEED, "eigenvalues", "-0.25 ± 0.66i"),
        ("coexistence", SEED, "eigenvalues", "-0.3 ± 0.7i"),
        # It rests at (3, 3), with the Jacobian [[-9/4, -3/4], [3/4, 0]].
        ("coexistence", 123456789, "jacobian", "[[-2.3, -0.75], [0.75, 0]]"),
        ("fishing", 123456789, "means_with", "(9, 3)"),  # (9.2, 3.2)
        ("conserved-quantity", 123456789, "function", "0.2x - 0.6 ln x + 0.25y - 1.3 ln y"),
    ],
)
def test_a_value_rounded_too_far_is_asked_for_more_digits(template, seed, part, text):
    found = marked(template, part, text, seed)
    assert (found.status, "more digits" in found.feedback) == ("partial", True), found


class Student:
    """Writes values in one consistent style, drawn at random."""

    def __init__(self, draw, has_prey=True):
        self.pick, self.has_prey = draw.choice, has_prey
        self.style = self.pick(["point", "comma", "fraction", "latex"])
        self.minus, self.space = self.pick("-−"), self.pick(["", " "])
        self.separator = ("; " if self.style == "comma" else self.pick([", ", "; "])).rstrip(
            self.pick(["", " "]) if self.style in ("point", "comma") else ""
        )

    def number(self, value):
        sign, size = self.minus * (value < 0), Fraction(abs(value)).limit_denominator(2000)
        if self.style in ("point", "comma") or abs(size - abs(value)) > 1e-12:
            digits = f"{abs(value):.{self.pick([3, 4, 6])}g}"
            if self.style == "comma":  # 5,873 has two readings, and is asked about
                digits = digits.replace(".", ",") + "0" * (size >= 1 and digits[-4:-3] == ".")
            return sign + digits
        if self.style == "latex" and size.denominator > 1:
            return rf"{sign}\frac{{{size.numerator}}}{{{size.denominator}}}"
        return f"{sign}{size}"

    def point(self, x, y):
        x, y, equals = self.number(x), self.number(y), self.pick(["=", " = ", " ≈ "])
        species = [("prey", "predators")] * self.has_prey
        names = self.pick([("x", "y"), ("X", "Y"), ("x*", "y*"), *species])
        return self.pick(
            [
                f"({x}{self.separator}{y})",
                rf"\left({x}{self.separator}{y}\right)",
                f"({names[1]}{equals}{y}{self.separator}{names[0]}{equals}{x})",
                f"(x, y){equals}({x}{self.separator}{y})",
            ]
        )

    def numbers(self, values):
        between = self.pick(["; ", " and "] if self.style == "comma" else [", ", "; ", " and "])
        label = self.pick(["", "N = ", "N*="])
        return self.pick(["{}", "{{{}}}", "{}."]).format(
            between.join(label + self.number(value) for value in values)
        )

    def points(self, points):
        return self.pick([", ", "; ", " and ", " "]).join(self.point(*p) for p in points)

    def matrix(self, rows):
        (a, b), (c, d) = ([self.number(value) for value in row] for row in rows)
        between = self.separator
        forms = [
            f"[[{a}{between}{b}]{between}[{c}{between}{d}]]",
            f"(({a}{between}{b}) ({c}{between}{d}))",
            rf"\begin{{bmatrix}} {a} & {b} \\ {c} & {d} \end{{bmatrix}}",
        ]
        forms += [f"[{a} {b}; {c} {d}]"] * (self.style != "comma")
        return self.pick(["", "J = "]) + self.pick(forms)

    def eigenvalues(self, first, second):
        if first.imag:
            middle, space = self.number(first.real), self.space
            part = self.pick(["{}i", "{} i", "{}*I", "i*{}", "{}j"]).format(self.number(first.imag))
            first, second = (f"{middle}{space}{sign}{space}{part}" for sign in ("+", self.minus))
            short = [f"{middle} {sign} {part}" for sign in ("±", "+/-")] * (self.style != "comma")
        else:
            first, second, short = self.number(first.real), self.number(second.real), []
        labeled = f"λ1 = {first}{self.separator}λ2 = {second}"
        spaced = [f"{second} {first}"] * (self.style != "comma")
        return self.pick([*short, *spaced, labeled, f"{{{first}{self.separator}{second}}}"])


@pytest.mark.parametrize("seed", range(30))
def test_every_spelling_scores_and_no_changed_value_does(seed):
    question, draw = question_for("coexistence", seed), random.Random(seed)
    r, capacity, b, c, d = question.system.values.values()
    x = d / c
    y, trace = r * (1 - x / capacity) / b, -r * x / capacity
    root = cmath.sqrt(trace**2 - 4 * b * c * x * y) / 2
    for _ in range(20):
        for change in (1, draw.choice([-1, 0.5, 0.97, 1.02, 2, 10])):
            student, middle = Student(draw), change * trace / 2
            answers = {
                "equilibria": student.points(
                    draw.sample([(0, 0), (capacity, 0), (x, change * y)], 3)
                ),
                "jacobian": student.matrix([[trace, -b * x], [change * c * y, 0]]),
                "eigenvalues": student.eigenvalues(middle + root, middle - root),
            }
            for found in grade(question, answers).parts[:3]:
                assert (found.score == 1) == (change == 1), (answers[found.id], found)


def spelled(student, part, change):
    """A numerical part's answer, with one value that is not zero multiplied by `change`."""
    match part.kind:
        case "number":
            value = part.right * change if part.right else change - 1
            return student.pick(["{}", "≈ {}", " {} ", "answer: {}"]).format(student.number(value))
        case "numbers":
            return student.numbers([*sorted(part.right)[:-1], max(part.right) * change])
        case "point":
            return student.point(part.right[0], part.right[1] * change)
        case "points":
            *rest, (x, y) = sorted(part.right)
            return student.points([(x * change, y), *rest])
    return None


@pytest.mark.parametrize(
    "template", sorted(TEMPLATES.keys() - {"coexistence", "interaction", "persistence"})
)
def test_the_other_templates_in_every_spelling(template):
    """`test_two_hundred_seeds` holds each part's `right` against its formula."""
    draw = random.Random(template)
    for question in (question_for(template, seed) for seed in range(6)):
        for change in [1, 1, 1, 1, 1, -1, 0.5, 0.97, 1.02, 10] * 3:
            student = Student(draw, has_prey=template != "competition")
            answers = {part.id: spelled(student, part, change) for part in question.parts}
            answers = {key: text for key, text in answers.items() if text}
            marks = [found for found in grade(question, answers).parts if found.id in answers]
            assert marks
            for found in marks:
                assert (found.score == 1) == (change == 1), (answers[found.id], found)

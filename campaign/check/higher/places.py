"""Claims about the whole set of equilibria: its curves, and that nothing is missing."""

from collections.abc import Iterator

import numpy as np

from campaign.check.findings import (
    CONFIRMED,
    Data,
    Judged,
    Judgement,
    contradicted,
    inconclusive,
    require,
)
from campaign.check.higher.field import Array, Field
from campaign.check.higher.zeros import gaps, on_all_faces, projected, refined

# Floats place a double zero no better than this.
_NEAR = 1e-6
# Unlisted zeros are refined, the farthest from any listed point first, up to so many.
_SUSPECTS = 4
# Starts this far from a point of a curve fall back onto other points of it, over a tenth as far.
_SLIDE = 0.1


class Curve:
    def __init__(self, field: Field, claim: Data) -> None:
        def differences(relations: list[str], sign: str) -> Field:
            return field.beside(["({}) - ({})".format(*text.split(sign)) for text in relations])

        self.equations = differences(claim["equation"].split(" and "), " = ")
        self.conditions = differences(claim["conditions"], " >= ")

    def allows(self, points: Array) -> Array:
        return np.asarray((self.conditions.values(points) > -_NEAR).all(axis=-1))

    def holds(self, points: Array) -> Array:
        is_on = (np.abs(self.equations.values(points)) < _NEAR).all(axis=-1)
        return np.asarray(is_on & self.allows(points))


def judged(field: Field, report: Data) -> Iterator[Judged]:
    for claim in report["curves"]:
        yield "curve", claim["certainty"], _curve(field, claim)
    if report["complete"]:
        yield "complete", "proved", _complete(field, report)


def _curve(field: Field, claim: Data) -> Judgement:
    curve = Curve(field, claim)
    points = on_all_faces(curve.equations)
    if not len(points := points[curve.allows(points) & field.is_defined(points)]):
        return inconclusive(f"no point of {claim['equation']} was found")
    sizes = 1 + np.abs(field.slopes(points)).max(axis=(1, 2))
    if len(moving := points[np.abs(field.values(points)).max(axis=1) > _NEAR * sizes]):
        return contradicted(f"{moving[0]} meets {claim['equation']}, but is not at rest")
    nudges = _SLIDE * np.vstack([np.eye(field.size), -np.eye(field.size)])

    def has_neighbors(point: Array) -> bool:
        others = projected(curve.equations, point + nudges)
        distances = np.abs(others[curve.allows(others)] - point).max(axis=1)
        return bool(((distances > _SLIDE / 10) & (distances < 2 * _SLIDE)).any())

    if not any(map(has_neighbors, np.unique(points.round(3), axis=0))):
        return contradicted(f"{claim['equation']} holds only at isolated points, as {points[0]}")
    if not field.populations or (points > -(_NEAR**2)).all(axis=1).any():
        return require(claim["feasible"], f"{claim['equation']} does reach the domain")
    return inconclusive("no feasible point was found") if claim["feasible"] else CONFIRMED


def _complete(field: Field, report: Data) -> Judgement:
    listed = [field.vector(equilibrium["point"]) for equilibrium in report["equilibria"]]
    curves = [Curve(field, claim) for claim in report["curves"]]

    def strangeness(points: Array) -> Array:
        """The distance from what is listed; 0 on a curve, at a pole or outside the window."""
        found = np.where(field.is_defined(points), np.inf, 0.0)
        for point in listed:
            found = np.minimum(found, gaps(points, point))
        for curve in curves:
            found[curve.holds(points)] = 0.0
        for name, (low, high) in (report["window"] or {}).items():
            column = points[:, field.names.index(name)]
            found[(column < low) | (column > high)] = 0.0
        return found

    zeros = on_all_faces(field)
    zeros = zeros[np.unique(zeros.round(2) + 0.0, axis=0, return_index=True)[1]]
    distances = strangeness(zeros)
    for k in np.argsort(-distances)[:_SUSPECTS]:
        if distances[k] > _NEAR and (zero := refined(field, zeros[k])):
            point = np.array([list(map(float, zero))])
            if strangeness(point)[0] > _NEAR:
                return contradicted(f"{point[0]} is an equilibrium too")
    return CONFIRMED

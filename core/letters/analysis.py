"""`find_cases`: runs each stage within its share of the time, and keeps what was finished."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from core.claims import Notice
from core.deadline import DEFAULT_SECONDS, Deadline
from core.errors import InputError
from core.letters.advice import as_populations, too_hard
from core.letters.cases.finder import CaseFinder
from core.letters.equilibria.continua import describe_continuum
from core.letters.equilibria.curves import describe_planar_curve
from core.letters.equilibria.describing import Describer
from core.letters.equilibria.lettered import Lettered
from core.letters.equilibria.spectrum import MOST_VARIABLES
from core.letters.forms import scaling_of, solution_of
from core.letters.results import Cases, Condition
from core.letters.signs.arithmetic import TOO_HARD
from core.letters.trees.evident import evident_sign
from core.letters.wording.phrasing import Comparison, Printer
from core.model.arguments import entry_point
from core.model.catalogue import find_model
from core.model.constants import Value
from core.model.expressions import ZERO, Name, names, radicands
from core.model.letters import LetteredSystem, read_in_letters
from core.model.switches import has_jumps
from core.model.system import Domain
from core.model.vocabulary import worded

# Of the time that is left: for a closed form, for the search for cases, and for describing them.
_SHARE_FOR_SOLUTION, _SHARE_FOR_SEARCH, _SHARE_FOR_THE_REST = 0.25, 0.6, 0.8


@entry_point
def find_cases(
    equations: Sequence[str] | Mapping[str, str] | None = None,
    parameters: Mapping[str, Value] | None = None,
    domain: Domain | str | None = None,
    *,
    model: str | None = None,
    signed: Sequence[str] = (),
    assume: Sequence[str] = (),
    seconds: float = DEFAULT_SECONDS,
) -> Cases:
    """The equilibria as formulas, and every case of the parameters that have no value.

    Give `equations`, as to `read_system`, or the id of a `model`. Letters are positive unless they
    are `signed`, here or in the catalogue. `assume` adds inequalities, such as "a < 1". What cannot
    be finished is left out, with a warning. Raises `InputError`.
    """
    deadline = Deadline(seconds)
    if model is not None and equations is None:
        read = find_model(model).in_letters(parameters or {}, domain)
    elif equations is not None and model is None:
        read = read_in_letters(list(equations), parameters or {}, domain)
    else:
        raise InputError("Give either model (an id from /v1/models) or equations.", "model")
    return cases_of(read.assuming(signed, assume), deadline)


@np.errstate(all="ignore")
def cases_of(read: LetteredSystem, deadline: Deadline) -> Cases:
    system, read = read.system, _where_defined(read)
    if has_jumps(system.rates):
        raise InputError("Cases need equations with no if, heaviside, sign or mod.", "equations")
    if system.is_map and len(system.variables) > 2:
        raise InputError("Cases of a map need one or two variables.", "equations")
    found = Cases(
        system=system,
        letters=read.letters,
        assumptions=tuple(_assumptions(read)),
        equilibria=(),
        curves=(),
        cases=(),
        boundaries=(),
        complete=False,
        scaling=None if system.is_map else scaling_of(read),
        first_integral=None,
        solution=None if system.is_map else solution_of(read, deadline.share(_SHARE_FOR_SOLUTION)),
        warnings=system.warnings,
    )
    if len(system.variables) > MOST_VARIABLES or not system.is_autonomous:
        message = "Equilibria and cases need at most four variables, and no time t."
        return replace(found, warnings=(*found.warnings, Notice("not-applicable", message)))
    try:
        lettered = Lettered(read, deadline.share(_SHARE_FOR_SEARCH))
    except TOO_HARD:
        return replace(found, warnings=(*found.warnings, too_hard(read, found, deadline)))
    return _with_cases(found, lettered, deadline)


def _with_cases(found: Cases, lettered: Lettered, deadline: Deadline) -> Cases:
    finder = CaseFinder(lettered)
    ran_out = lettered.space.deadline
    lettered.space.allow_until(rest := deadline.share(_SHARE_FOR_THE_REST))
    cases = finder.cases(rest)
    describer = Describer(lettered, finder.phrasing)
    equilibria = []
    for index in range(len(lettered.points)):
        with suppress(*TOO_HARD):
            equilibria.append(describer.point(index, finder.statuses))
    for index in range(len(lettered.roots)):
        with suppress(*TOO_HARD):
            equilibria.append(describer.roots(index, finder.parts))
    integral = lettered.first_integral
    curves = [describe_planar_curve(lettered, c, finder.phrasing) for c in lettered.rest.curves]
    curves += [describe_continuum(lettered, c, finder.phrasing) for c in lettered.rest.continua]
    found = replace(
        found,
        equilibria=tuple(equilibria),
        curves=tuple(curves),
        cases=tuple(cases),
        boundaries=tuple(finder.boundaries(rest)),
        complete=finder.is_complete,
        first_integral=finder.phrasing.printer.symbolic(integral) if integral else None,
    )
    notices = (*as_populations(lettered.read), *finder.doubts())
    warnings = [
        *found.warnings,
        *(replace(n, message=worded(found.system, n.message)) for n in notices),
    ]
    if not found.complete:
        warnings.append(too_hard(lettered.read, found, ran_out))
    elif rest.passed:
        warnings.append(
            Notice("budget", "The time ran out; some details of the cases are missing.")
        )
    return replace(found, warnings=tuple(warnings))


def _where_defined(read: LetteredSystem) -> LetteredSystem:
    """It is assumed that every root and logarithm of letters alone is real."""
    distinct = dict.fromkeys(radicands(*read.system.rates))
    doubtful = (r for r in distinct if evident_sign(r, read.positive) != 1)
    needs = ((r, ">", ZERO) for r in doubtful if set(names(r)) <= set(read.letters))
    return replace(read, inequalities=(*read.inequalities, *needs))


def _assumptions(read: LetteredSystem) -> Iterator[Condition]:
    printer = Printer(read.system.in_decimals)
    signs = (Comparison(Name(name), ">", ZERO) for name in read.letters if name in read.positive)
    given = (Comparison(*inequality) for inequality in read.inequalities)
    return (printer.condition([[comparison]]) for comparison in (*signs, *given))

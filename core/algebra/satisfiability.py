"""Whether polynomial equations and inequalities have a real solution, as decided by z3."""

from collections.abc import Sequence

from flint import fmpq

from core.algebra.polynomials import Polynomial, Ring

# z3's own steps, which unlike time do not depend on the machine; and milliseconds, in case.
_STEPS, _MILLISECONDS = 500_000, 1_000
# Isolating balls are disjoint at any precision.
_ISOLATING_BITS = 64


def is_satisfiable(
    ring: Ring,
    zero: Sequence[Polynomial],
    nonzero: Sequence[Polynomial],
    nonnegative: Sequence[Polynomial],
) -> bool | None:
    """None if z3 cannot tell."""
    import z3  # slow to load, and seldom needed

    claims = [f"(= {smt_term(p)} 0)" for p in (*zero, *ring.relations)]
    claims += [f"(not (= {smt_term(p)} 0))" for p in nonzero]
    claims += [f"(>= {smt_term(p)} 0)" for p in nonnegative]
    if ring.field:
        root = ring.field.root(_ISOLATING_BITS)
        low, high = (_number(root.mid().fmpq() + way * root.rad().fmpq()) for way in (-1, 1))
        claims.append(f"(<= {low} g{ring.size} {high})")
    lines = [f"(declare-const g{k} Real)" for k in range(ring.size + 1)]
    solver = z3.Tactic("qfnra-nlsat", z3.Context()).solver()
    solver.set(rlimit=_STEPS, timeout=_MILLISECONDS)
    solver.from_string("\n".join([*lines, *(f"(assert {claim})" for claim in claims)]))
    answer = solver.check()
    return None if answer == z3.unknown else bool(answer == z3.sat)


def _number(value: fmpq) -> str:
    size = f"(/ {abs(value.p)}.0 {value.q}.0)"
    return size if value >= 0 else f"(- {size})"


def smt_term(polynomial: Polynomial) -> str:
    """In SMT-LIB, with the generators named g0, g1 and so on."""
    terms = []
    for powers, coefficient in polynomial.terms():
        factors = "".join(f" g{k}" * int(power) for k, power in enumerate(powers))
        terms.append(f"(* {_number(coefficient)} 1.0{factors})")
    return f"(+ 0.0 {' '.join(terms)})"

"""`core` as a Python library: threads, pickles, exports, others' settings, and callers' slips."""

import copy
import dataclasses
import inspect
import pickle
import subprocess
import sys
import time
import typing
from collections import namedtuple
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from enum import Enum
from fractions import Fraction
from functools import cached_property

import numpy as np
import pytest
from flint import arb, ctx

import core
from core import InputError, read_system
from core.algebra.numbers import TooLargeError
from core.algebra.pickling import picklable
from core.algebra.precision import working_precision
from tests.documents import ROOT
from tests.systems import model, typed

# Fields that hold expression trees or exact numbers, and are no part of the interface.
OPAQUE = {
    core.System: {"formulas", "constants", "rates", "changes", "events", "event_formulas"},
    core.Equilibrium: {"coordinates", "linearization", "spectrum", "weakness"},
    core.Symbolic: {"tree"},
    core.SolutionBranch: {"tree"},
}
EQUATIONS = ["x' = x(1 - y)", "y' = y(x - a)"]
CYCLES = read_system(EQUATIONS, {"a": 1})
GROWTH = typed("r x", r=1)
TIMES = [0, 1, 2, 3, 4]
COUNTS = [3 * 2**t for t in TIMES]


def public_names(kind):
    lazy = inspect.getmembers(kind, lambda member: isinstance(member, property | cached_property))
    names = [*(field.name for field in dataclasses.fields(kind)), *dict(lazy)]
    return [name for name in names if name not in OPAQUE.get(kind, ())]


def content(value):
    """All that a user can read from a result, in a form that == compares."""
    if dataclasses.is_dataclass(value):
        return type(value), {n: content(getattr(value, n)) for n in public_names(type(value))}
    if isinstance(value, Exception):
        return type(value), str(value), vars(value)
    if isinstance(value, Mapping):
        return {key: content(item) for key, item in value.items()}
    if isinstance(value, np.ndarray):
        return value.shape, value.tobytes()
    return list(map(content, value)) if isinstance(value, list | tuple) else value


def refusal(function, *args, **kwargs):
    with pytest.raises(InputError) as caught:
        function(*args, **kwargs)
    return caught.value


def python(script, given=b""):
    command = [sys.executable, "-c", script]
    return subprocess.run(command, input=given, cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout


WORK = {
    "roots": lambda: core.find_equilibria(typed("x^2 - 2", "y^2 - x - 3")),
    "balls": lambda: core.find_equilibria(typed("exp(x) - 3 - y", "y - x"), [[-5, 5], [-5, 5]]),
    "curve": lambda: core.find_equilibria(typed("x(1 - x - y)", "y(1 - x - y)")),
    "irrational value": lambda: typed("x(a - x)", a="sqrt(2) + pi"),
    "proof": lambda: core.analyze_stability(typed("x(1 - x/10 - y/2)", "y(x - 3)/4"), [1, 1]),
    "regimes": lambda: core.find_regimes(typed("a - x^2", a=1), "a", [-1, 1]),
    "cases": lambda: core.find_cases(["x' = r x(1 - x/K) - h"]),
    "one orbit": lambda: core.simulate(CYCLES, [2, 1], 50),
    "another orbit": lambda: core.simulate(CYCLES, [5, 3], 70),
    "fit": lambda: core.fit(GROWTH, TIMES, {"x": COUNTS}),
}


@pytest.fixture(scope="module")
def alone():
    return {name: content(work()) for name, work in WORK.items()}


def test_threads_get_what_one_thread_gets(alone):
    names, interval, precision = list(WORK) * 3, sys.getswitchinterval(), ctx.prec
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(4) as pool:
            found = list(pool.map(lambda name: content(WORK[name]()), names))
    finally:
        sys.setswitchinterval(interval)
    assert found == [alone[name] for name in names]
    assert ctx.prec == precision


def test_waiting_for_a_turn_costs_none_of_the_seconds():
    core.simulate(CYCLES, [2, 1], 50)
    with ThreadPoolExecutor(1) as pool:
        with working_precision(53):
            waiting = pool.submit(core.simulate, CYCLES, [2, 1], 50, seconds=0.5)
            time.sleep(0.6)
            assert not waiting.done()
        assert waiting.result().trajectories[0].outcome == "completed"


def test_results_do_not_depend_on_the_callers_settings(alone):
    with ctx.workprec(10), np.errstate(all="raise"):
        assert {name: content(work()) for name, work in WORK.items()} == alone


IN_A_FRESH_PROCESS = """
import decimal, faulthandler, logging, os, pickle, random, sys, threading, time, warnings
import flint, mpmath, numpy, sympy
# SciPy and SymPy add filters for their own warnings when they are imported.
import scipy.integrate, scipy.interpolate, scipy.ndimage, scipy.optimize, scipy.special
try:
    from heyoka import llvm_state
except ImportError:
    llvm_state = None

def settings():
    return {
        "flint": repr(flint.ctx),
        "numpy": (numpy.geterr(), numpy.get_printoptions(), repr(numpy.random.get_state())),
        "warnings": list(warnings.filters),
        "mpmath": (mpmath.mp.prec, mpmath.mp.pretty),
        "sympy": dict(vars(sympy.core.parameters.global_parameters)),
        "logging": (logging.root.level, list(logging.root.handlers), logging.root.manager.disable),
        "python": (sys.getrecursionlimit(), sys.get_int_max_str_digits(), sys.gettrace()),
        "decimal": repr(decimal.getcontext()),
        "random": random.getstate(),
        "environment": dict(os.environ),
        "pickle": dict(pickle.dispatch_table),
        "heyoka": llvm_state
        and (llvm_state.get_diskcache_enabled(), llvm_state.get_memcache_limit()),
    }

def changed():
    return [name for name, value in settings().items() if value != before[name]]

flint.ctx.dps, flint.ctx.cap = 20, 3
before = settings()
import core
from core.algebra.precision import working_precision
report = {"by import": changed()}

results = pickle.load(sys.stdin.buffer)
# One thread waits to read a lazy field while another, whose turn it is, reads the same field.
first, second, *_ = core.find_equilibria(core.read_system("x' = x^2 - 2")).equilibria
faulthandler.dump_traceback_later(20, exit=True)
with working_precision(53):
    threading.Thread(target=lambda: first.exact).start()
    time.sleep(0.05)
    second.exact
faulthandler.cancel_dump_traceback_later()

for name in ("roots", "balls"):
    for equilibrium in results[name].equilibria:
        equilibrium.exact, equilibrium.eigenvectors
system = core.read_system("x' = y; y' = 1 - exp(x)")  # its first integral takes SymPy
assert core.analyze_stability(system).first_integral
core.simulate(system, [1, 0], 10)
core.simulate(core.read_system("x' = -1e8(x - cos(t))"), 0, 10)  # stiff
core.fit(core.read_system("x' = r x", {"r": 1}), range(5), {"x": [1, 2, 4, 8, 16]})
report["by use"] = changed()
pickle.dump((report, results), sys.stdout.buffer)
"""


def everything():
    cycling = model("rosenzweig-macarthur", K=4)
    return {name: work() for name, work in WORK.items()} | {
        "view": core.draw_view(cycling, [1, 1], 10, basin_resolution=4),
        "portrait": core.draw_portrait(typed("x(1 - x - y)", "y(1 - x - y)")),
        "model": core.models()["allee"],
        "errors": [
            refusal(read_system, ["x' = (x"]),
            refusal(read_system, ["x' = a x + bx^2"]),
            refusal(read_system, ["x' = x^99"]),
            refusal(read_system, EQUATIONS, {"a": "b"}),
            refusal(core.models().__getitem__, "alee"),
            TooLargeError(),
        ],
    }


@pytest.fixture(scope="module")
def results():
    return everything()


@pytest.fixture(scope="module")
def round_trip(results):
    """Copies are sent, and the lazy fields of some are first read in the other process."""
    fresh = {name: WORK[name]() for name in ("roots", "balls")}
    return pickle.loads(python(IN_A_FRESH_PROCESS, pickle.dumps(results | fresh)))


def test_no_setting_of_another_library_changes(round_trip):
    assert round_trip[0] == {"by import": [], "by use": []}


def test_results_and_errors_survive_another_process(results, round_trip):
    assert results["proof"].verdict.certificate
    assert results["curve"].curves
    assert results["view"].stability.cycles
    assert content(round_trip[1]) == content(results)
    assert core.find_equilibria(round_trip[1]["irrational value"]).equilibria[1].point == {
        "x": pytest.approx(2**0.5 + np.pi)
    }


def test_results_can_be_copied_before_and_after_their_lazy_fields_are_read(results):
    for name in ("roots", "balls"):
        found = WORK[name]()
        assert content(copy.deepcopy(found)) == content(found) == content(copy.deepcopy(found))
        assert dataclasses.asdict(found)["equilibria"][0]["point"] == found.equilibria[0].point
    assert content(copy.deepcopy(results)) == content(results)


def test_a_pickled_ball_holds_the_original_and_is_as_tight():
    with working_precision(256):
        original = arb.pi()
    restored = pickle.loads(pickle.dumps(picklable(original)))
    assert restored.contains(original)
    assert restored.rad() < original.rad() * 1.001


def test_every_type_in_a_result_is_exported():
    functions = [getattr(core, name) for name in core.__all__ if name.islower()]
    pending = [hint for f in functions for hint in typing.get_type_hints(f).values()]
    met = set()
    while pending:
        kind = pending.pop()
        pending += typing.get_args(kind)
        if isinstance(kind, type) and kind.__module__.startswith("core.") and kind not in met:
            met.add(kind)
            pending += kind.__subclasses__()
            if not issubclass(kind, Enum):
                hints = typing.get_type_hints(kind)
                for name in public_names(kind):
                    member = getattr(kind, name, None)
                    getter = getattr(member, "fget", None) or getattr(member, "func", None)
                    pending.append(hints.get(name) or typing.get_type_hints(getter)["return"])
    exported = {getattr(core, name) for name in core.__all__ if not name.islower()}
    assert met == {kind for kind in exported if not issubclass(kind, InputError)}


@pytest.mark.parametrize(
    "start",
    [
        [2, 0.5],
        (Fraction(2), "1/2"),
        np.array([2, 0.5]),
        [np.int64(2), np.float32(0.5)],
        {"y": Decimal("0.5"), "x": np.array(2.0)},
        namedtuple("State", "y x")(0.5, 2),
        [[2, 0.5]],
        np.array([[2, 0.5]]),
        (row for row in [np.array([2, 0.5])]),
    ],
    ids=lambda start: type(start).__name__,
)
def test_forms_of_a_start(start):
    (run,) = core.simulate(CYCLES, start, Fraction(3, 2), samples=np.int64(2)).trajectories
    assert (run.states["x"][0], run.states["y"][0], run.t.tolist()) == (2, 0.5, [0, 1.5])


@pytest.mark.parametrize(
    "equations",
    [
        "x' = x(1 - y); y' = y(x - a);",
        "\n  x' = x(1 - y)\r\n  y' = y \\; (x - a)\n",
        {"x": "x(1 - y)", "dy/dt": "y(x - a)"},
        {"prey": EQUATIONS[0], "y'": "y(x - a)"},
        np.array(EQUATIONS),
    ],
)
def test_forms_of_the_equations(equations):
    assert read_system(equations, {"a": np.float64(1)}) == CYCLES


def test_a_decimal_is_exact():
    digits = "1.00000000000000000001"
    assert typed("a x", a=Decimal(digits)) == typed("a x", a=digits) != typed("a x", a=1)


def test_forms_of_a_window():
    expected = {"x": (0, 2), "y": (-1, 3)}
    assert core.find_equilibria(CYCLES, np.array([[0, 2], [-1, 3]])).window == expected
    assert core.find_equilibria(GROWTH, (0, 2)).window == {"x": (0, 2)}


def test_arrays_of_data_and_a_lone_name():
    system = typed("rate x + inflow", rate=1, inflow=0)
    found = core.fit(system, np.array(TIMES), {"x": np.array(COUNTS)}, fixed="inflow")
    assert found.system.values == {"rate": pytest.approx(np.log(2)), "inflow": 0}


@pytest.mark.parametrize(
    ("call", "location", "words"),
    [
        (lambda: core.simulate(CYCLES, [1, 2, 3], 1), ("initial",), "each of x, y; there are 3"),
        (lambda: core.simulate(CYCLES, [[1, 2], [1, None]], 1), ("initial", 1, "y"), "not None"),
        (lambda: core.simulate(CYCLES, {1, 2}, 1), ("initial",), "type set"),
        (lambda: core.simulate(CYCLES, [1, 2], (0, 10)), ("t_end",), "must be a number"),
        (lambda: core.simulate(CYCLES, [1, 2], np.nan), ("t_end",), "NaN"),
        (lambda: core.simulate(CYCLES, [1, 2], 1, samples=2.5), ("samples",), "whole"),
        (lambda: core.find_equilibria(core.models()["allee"]), ("system",), "system()"),
        (lambda: core.find_equilibria(CYCLES, {"x": "05"}), ("window", "x"), "[low, high]"),
        (lambda: read_system(EQUATIONS, {"a": np.complex128(1j)}), ("parameters", "a"), "number"),
        (lambda: core.fit(GROWTH, TIMES, {"x": [1, [2]]}), ("data", "observed", "x", 1), "list"),
        (lambda: core.models()["alee"], ("model",), "Did you mean 'allee'?"),
    ],
)
def test_a_refusal_says_where_and_why(call, location, words):
    error = refusal(call)
    assert error.location == location
    assert words in str(error)


def test_the_catalogue_is_still_a_mapping():
    assert core.models().get("alee") is None
    with pytest.raises(KeyError):
        core.models()["alee"]


def test_a_malformed_call_is_pythons_own_error():
    for call in (
        lambda: core.simulate(initial=[1, 2]),
        lambda: core.simulate(CYCLES),
        lambda: core.simulate(CYCLES, [1, 2], 1, 2),
        lambda: core.simulate(CYCLES, [1, 2], 1, t_end=2),
        lambda: core.simulate(CYCLES, [1, 2], tend=2),
    ):
        with pytest.raises(TypeError, match="simulate"):
            call()


ODD_VALUES = [
    *[None, object(), dict, len, b"x", "", "x", 1j, -1, np.nan, 10**400, Decimal("sNaN"), {1, 2}],
    *[[], [None], [None, None], [[]], [1, [2]], ["x", 1], [[1, 2], 3], [object(), object()]],
    *[{}, {1: 2}, {"x": None}, {"x": [1]}, {"x": {}, "y": []}, {"a": [1]}, {"x": [[0, 1], 2]}],
    *[np.array(None), np.zeros((2, 2, 2)), np.array(["a", "b"]), np.datetime64("2020")],
]
BRIEF = {"system": CYCLES, "seconds": 0}
CALLS = [
    (read_system, {"equations": EQUATIONS, "parameters": {"a": 1}}),
    (core.models()["allee"].system, {}),
    (core.simulate, BRIEF | {"initial": [1, 2], "t_end": 1}),
    (core.find_equilibria, BRIEF),
    (core.analyze_stability, BRIEF | {"system": GROWTH}),
    (core.draw_portrait, BRIEF),
    (core.draw_view, BRIEF | {"initial": [1, 2], "t_end": 1, "parts": ["series"]}),
    (core.find_regimes, BRIEF | {"system": GROWTH, "parameter": "r", "ends": [1, 2]}),
    (
        core.find_regions,
        BRIEF | {"system": typed("a - b x", a=1, b=1), "axes": {"a": [1, 2], "b": [1, 2]}},
    ),
    (core.find_cases, {"equations": EQUATIONS, "seconds": 0}),
    (core.fit, {"system": GROWTH, "t": TIMES, "observed": {"x": COUNTS}}),
]


@pytest.mark.parametrize(("function", "valid"), CALLS, ids=[call[0].__name__ for call in CALLS])
def test_any_value_of_any_argument_works_or_is_an_input_error(function, valid):
    function(**valid)
    for name in inspect.signature(function).parameters:
        assert refusal(function, **valid | {name: object()}).location
        for value in ODD_VALUES:
            try:
                function(**valid | {name: value})
            except InputError:
                continue
            except Exception as error:
                pytest.fail(f"{name}={value!r} raised {error!r}")

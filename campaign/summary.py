"""The campaign's figures and targets, as text."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from campaign.check.findings import Outcome
from campaign.draw import GROUPS, HIGHER_GROUPS, MAP_GROUPS
from campaign.trial import Trial

MOST_NUMERICAL_WRONG = 0.001
LEAST_ECOLOGICAL_PROVED = 0.75
COLUMNS = ("systems", "proved", "numerical", "undetermined", *Outcome, "crash", "time-out")


@dataclass(frozen=True)
class Target:
    text: str
    met: bool


def targets(trials: Sequence[Trial]) -> list[Target]:
    findings = [finding for trial in trials for finding in trial.findings]
    proofs = [finding.outcome for finding in findings if finding.certainty == "proved"]
    numerical = [f.outcome for f in findings if (f.claim, f.certainty) == ("verdict", "numerical")]
    ecological = [trial.certainty for trial in trials if trial.group == "ecological"]
    false, wrong = proofs.count(Outcome.CONTRADICTED), numerical.count(Outcome.CONTRADICTED)
    proved = ecological.count("proved")
    crashes = sum(trial.failure in ("crash", "checker-crash") for trial in trials)
    share_proved = Target(
        f"ecological verdicts proved: {_share(proved, len(ecological))}; "
        f"{LEAST_ECOLOGICAL_PROVED:.0%} must be",
        proved >= LEAST_ECOLOGICAL_PROVED * len(ecological),
    )
    is_planar = all(trial.group in GROUPS for trial in trials)
    return [
        Target(f"proved claims contradicted: {_share(false, len(proofs))}; none may be", not false),
        Target(
            f"numerical verdicts wrong: {_share(wrong, len(numerical))}; "
            f"under {MOST_NUMERICAL_WRONG:.1%} may be",
            not wrong or wrong < MOST_NUMERICAL_WRONG * len(numerical),
        ),
        *([share_proved] if is_planar else []),
        Target(f"crashes, of core or the checker: {crashes}; there may be none", not crashes),
    ]


def faults(trial: Trial) -> Iterator[str]:
    """A line for each contradiction or failure."""
    system = f"{'; '.join(trial.equations)} ({trial.domain}, {trial.family})"
    flag = " --higher" * (trial.group in HIGHER_GROUPS) + " --maps" * (trial.group in MAP_GROUPS)
    rerun = f"python -m campaign{flag} --seed {trial.seed} --first {trial.index} --count 1"
    if trial.failure:
        yield f"{trial.failure.upper()}: {trial.error} | {system} | {rerun}"
    for finding in trial.findings:
        if finding.outcome is Outcome.CONTRADICTED:
            claim = f"verdict {trial.verdict}" if finding.claim == "verdict" else finding.claim
            yield f"CONTRADICTED {finding.certainty} {claim}: {finding.detail} | {system} | {rerun}"


def tables(trials: Sequence[Trial]) -> Iterator[str]:
    yield _row("verdicts", COLUMNS)
    for group, families in (GROUPS | HIGHER_GROUPS | MAP_GROUPS).items():
        members = [trial for trial in trials if trial.group == group]
        if members:
            yield _verdicts(group, members)
        for family in families:
            if kin := [trial for trial in members if trial.family == family]:
                yield _verdicts(f"  {family}", kin)
    yield _verdicts("all", trials)
    yield ""
    yield _row("claims", list(Outcome))
    counts = Counter((f.claim, str(f.certainty), f.outcome) for t in trials for f in t.findings)
    for claim, certainty in sorted({key[:2] for key in counts}):
        yield _row(f"{claim}, {certainty}", [counts[claim, certainty, each] for each in Outcome])
    yield ""
    analysis = sum(trial.core_seconds for trial in trials)
    checking = sum(trial.check_seconds for trial in trials)
    yield f"Processor time: {analysis:.0f} s in core, and {checking:.0f} s in the checker."


def _verdicts(title: str, trials: Sequence[Trial]) -> str:
    counts: Counter[str | None] = Counter({"systems": len(trials)})
    for trial in trials:
        counts[trial.certainty or trial.verdict] += 1
        counts[trial.failure] += 1
        counts.update(finding.outcome for finding in trial.findings if finding.claim == "verdict")
    return _row(title, [counts[column] for column in COLUMNS])


def _row(title: str, cells: Sequence[object]) -> str:
    return f"{title:28}" + "".join(f"{cell!s:>13}" for cell in cells)


def _share(part: int, whole: int) -> str:
    return f"{part} of {whole} ({part / max(whole, 1):.2%})"

"""A class's attempts as CSV, in which no text can turn into a formula, a number or a date."""

import csv
import io
import re
from datetime import UTC, datetime

from app.lms.roster import Roster

# Where a cell may begin in some spreadsheet's reading: those of some countries split at semicolons.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=\s*[=+\-@＝＋－＠])")


def _text(text: str) -> str:
    return _FORMULA.sub(r"\1'", text)


def _answer(text: str) -> str:
    """A spreadsheet would take 1/2 for a date, and (3) for -3."""
    return _text(text if text[:1].isalpha() or not text else f"'{text}")


def attempts_csv(roster: Roster) -> bytes:
    """A row for each attempt. The mark at the start tells Excel that it is UTF-8."""
    graded = (attempt.grade for learner in roster.learners for attempt in learner.attempts)
    parts = list(dict.fromkeys(mark["id"] for grade in graded for mark in grade["parts"]))
    header = ["learner", "name", "attempt", "time (UTC)", "status", "gradebook", "score"]
    header += [f"{part} {column}" for part in parts for column in ("score", "answer")]
    file = io.StringIO()
    writer = csv.writer(file, quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(header)
    for learner in roster.learners:
        who = [_text(learner.enrollment.subject), _text(roster.name(learner) or "")]
        for attempt in learner.attempts:
            status = "counted" if attempt.number > learner.enrollment.set_aside else "reset"
            scores = {mark["id"]: mark["score"] for mark in attempt.grade["parts"]}
            row = [
                *who,
                attempt.number,
                f"{datetime.fromtimestamp(attempt.made, UTC):%Y-%m-%d %H:%M:%S}",
                "best" if attempt is learner.best else status,
                learner.gradebook,
                attempt.grade["score"],
            ]
            for part in parts:
                row += [scores.get(part, 0), _answer(attempt.answers.get(part, ""))]
            writer.writerow(row)
    return file.getvalue().encode("utf-8-sig", errors="replace")

"""Collects warnings, and keeps their number and length bounded."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import islice

from app.tables.limits import MOST_LISTED, MOST_WARNINGS
from core.claims import Notice


def listed(items: Iterable[str], count: int) -> str:
    shown = list(islice(items, MOST_LISTED))
    return ", ".join(shown) + (f" and {count - len(shown):,} more" if count > len(shown) else "")


class Notices:
    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._kept: list[tuple[int, Notice, str]] = []

    def add(self, code: str, message: str, subject: str) -> None:
        """`subject`, a line or a column, stands for the message if there is no room for that."""
        if self._counts[code] < MOST_WARNINGS + MOST_LISTED:
            self._kept.append((self._counts[code], Notice(code, message), subject))
        self._counts[code] += 1

    def bounded(self) -> list[Notice]:
        """The codes share the room, so that many of one cannot hide another."""
        if len(self._kept) <= MOST_WARNINGS:
            return [notice for _, notice, _ in self._kept]
        by_turn = sorted(range(len(self._kept)), key=lambda k: self._kept[k][0])
        shown = [self._kept[k][1] for k in sorted(by_turn[: MOST_WARNINGS - 1])]
        left = self._counts - Counter(notice.code for notice in shown)
        subjects = defaultdict(list)
        for k in by_turn[MOST_WARNINGS - 1 :]:
            _, notice, subject = self._kept[k]
            subjects[notice.code].append(subject)
        rest = "; ".join(f"{code} for {listed(subjects[code], n)}" for code, n in left.items())
        return [*shown, Notice("more-warnings", f"There are more warnings: {rest}.")]

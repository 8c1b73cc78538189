"""Figures as a planner reads them: whole people whose totals add up, and round ones in sentences."""

import math

import numpy as np

from gmdb.language import current_language, either, tr
from gmdb.publish.report.page import Number
from gmdb.science.arrays import Array

_NOISE = 1e-6
"""A sum of shares that is this near a whole number is that number."""


def whole(amounts: Array) -> Array:
    """A table's amounts in whole numbers, each rounded down or up so that the sums hold.

    The sum of all is the true sum, rounded, and that of each row is within one of the truth.
    Rounding each amount by itself would lose or invent dozens of people in a long table.
    """
    totals = amounts.sum(axis=1)
    totals = _rounded_to(round(totals.sum()), totals, np.zeros(len(totals)))
    rounded, owed = np.zeros(amounts.shape, np.int64), np.zeros(amounts.shape[1])
    for index, (row, total) in enumerate(zip(amounts, totals, strict=True)):
        rounded[index] = _rounded_to(total, row, owed)
        owed += row - rounded[index]
    return rounded


def _rounded_to(total: int, amounts: Array, owed: Array) -> Array:
    """Round up those with the largest remainders, counting what earlier rows left `owed`."""
    rounded = np.floor(amounts + _NOISE).astype(np.int64)
    remainders = amounts - rounded
    claims = np.where(remainders > _NOISE, remainders + owed, -np.inf)
    rounded[np.argsort(-claims, kind="stable")[: max(total - rounded.sum(), 0)]] += 1
    return rounded


def about(people: float, of: float = math.inf) -> str:
    """A number of people to two figures, as in "about 420,000 people", but never more than `of`."""
    if round(people) < 100:
        return tr("{number} people", number=round(people))
    number = int(float(f"{people:.2g}"))
    if number > of:
        step = 10 ** (len(str(int(people))) - 3)
        number = int(people) // step * step
    return tr("about {number} people", number=_written(number))


def _written(number: int) -> str:
    """Japanese counts in ten thousands, 万, and in hundred millions, 億."""
    if current_language() != "ja" or number < 10_000:
        return f"{number:,}"
    return f"{number / 1e8:g}億" if number >= 1e8 else f"{number / 1e4:,g}万"


def share(part: float, of: float) -> Number:
    """A percentage that says 0 only of none, and 100 only of all."""
    if not of:
        return Number("")
    percent = round(100 * part / of)
    if percent == 0 and part > 0:
        return Number("<1\N{NBSP}%")
    return Number(">99\N{NBSP}%" if percent == 100 and part < of else f"{percent}\N{NBSP}%")


def listed(names: list[str]) -> str:
    """Some names in a sentence: "A, B and C"."""
    *others, last = names
    return either(f"{', '.join(others)} and {last}", "、".join(names)) if others else last


def sentences(*parts: str) -> str:
    """Some sentences as one text. Japanese has no space between them."""
    return either(" ".join(parts), "".join(parts))

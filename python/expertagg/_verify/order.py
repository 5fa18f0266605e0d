"""The Blackwell order: couplings, and the join as an upper envelope of lines."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from typing import Any, TypeAlias

from .basics import exact, require

Atoms: TypeAlias = list[tuple[Fraction, Fraction]]  # (prediction, positive mass), increasing
Line: TypeAlias = tuple[Fraction, Fraction]  # (intercept, slope)


def atoms_of(pairs: Iterable[tuple[Fraction, Fraction]]) -> Atoms:
    """Pairs (prediction, mass), merged and sorted."""
    masses: dict[Fraction, Fraction] = defaultdict(Fraction)
    for prediction, mass in pairs:
        masses[exact(prediction)] += exact(mass)
    require(all(mass >= 0 for mass in masses.values()), "a distribution has a negative mass")
    require(sum(masses.values()) == 1, "the masses of a distribution do not sum to 1")
    return [atom for atom in sorted(masses.items()) if atom[1]]


def check_coupling(source: Atoms, spread: Atoms, coupling: Any) -> None:
    """Each atom of `source` splits into atoms of `spread` that keep its mass and its mean."""
    sent, mean = [Fraction(0)] * len(source), [Fraction(0)] * len(source)
    received = [Fraction(0)] * len(spread)
    for start, end, mass in coupling:
        require(
            start in range(len(source)) and end in range(len(spread)) and exact(mass) >= 0,
            "a coupling has an invalid entry",
        )
        sent[start] += mass
        mean[start] += mass * spread[end][0]
        received[end] += mass
    require(sent == [mass for _, mass in source], "a coupling does not start from its target")
    require(received == [mass for _, mass in spread], "a coupling does not end at the expert")
    require(mean == [p * mass for p, mass in source], "a coupling is not a martingale")


def upper_envelope(lines: Iterable[Line]) -> tuple[list[Line], list[Fraction]]:
    """The lines that are somewhere the highest, by slope, and where each gives way to the next."""
    kept: list[Line] = []
    corners: list[Fraction] = []
    # Of parallel lines, the highest is stored last.
    for slope, intercept in sorted({slope: height for height, slope in sorted(lines)}.items()):
        while kept:
            corner = (kept[-1][0] - intercept) / (slope - kept[-1][1])
            if not corners or corner > corners[-1]:
                corners.append(corner)
                break
            kept.pop()
            corners.pop()
        kept.append((intercept, slope))
    return kept, corners


def join(distributions: Iterable[Atoms]) -> Atoms:
    """An integrated CDF is a maximum of lines, so that of the join is the maximum of them all."""
    lines = [(Fraction(0), Fraction(0))]
    for atoms in distributions:
        intercept = slope = Fraction(0)
        for prediction, mass in atoms:
            intercept, slope = intercept - prediction * mass, slope + mass
            lines.append((intercept, slope))
    kept, corners = upper_envelope(lines)
    return [(corner, kept[k + 1][1] - kept[k][1]) for k, corner in enumerate(corners)]


def dominates(first: Atoms, second: Atoms) -> bool:
    """For distributions with one mean."""
    return join([first, second]) == first

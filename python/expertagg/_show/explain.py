"""Where each forecast of a result comes from."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from .._base.text import number_text, table_lines, wrapped
from .._base.types import unwrap
from .._model.answers import ResultFields
from .._model.arguments import Sparse
from .._model.expert import Report
from .summary import adjustment_lines, headline, next_steps, no_gain_reason, people_of

_MOST_TERMS = 12
_REPORT = "A report such as [name=0.3] stands for the cases in which that expert says 0.3."
_TABLE_ROW = "A report such as [table: label] stands for the people in that row of that table."
_PRINCIPLE = (
    "Its mass and its share of events are known, so they are also known for any sum or difference "
    "of reports. Each forecast is the event rate of such a combination:"
)


def explanation(result: ResultFields) -> str:
    """In words and a table."""
    if result.improved:
        lines = [
            headline(result),
            "",
            *wrapped(f"{_TABLE_ROW if people_of(result) else _REPORT} {_PRINCIPLE}"),
            "",
            *_recipes(result),
        ]
    else:
        lines = [
            headline(result),
            "",
            *wrapped(no_gain_reason(result)),
            "",
            *wrapped(next_steps(result)),
        ]
    return "\n".join(lines + adjustment_lines(unwrap(result.problem)))


def _recipes(result: ResultFields) -> list[str]:
    reports = unwrap(result.problem).reports
    mass_of = dict(result.distribution)
    atoms = [
        (prediction, atom)
        for prediction, atom in zip(
            result.expert.predictions, result.certificate["atoms"], strict=True
        )
        if prediction in mass_of
    ]
    if (people := people_of(result)) is not None:
        # The rates in use may have been moved, so rows go by their labels.
        labels = [f"{report.expert}: {report.group}" for report in reports]
        described = [(number_text(p), people(p), _formula(atom, labels)) for p, atom in atoms]
        return table_lines([("forecast", "given to", "made from"), *described])
    rows = [("forecast", "mass", "made from")]
    rows += [(number_text(p), number_text(mass_of[p]), _formula(a, reports)) for p, a in atoms]
    lines = table_lines(rows)
    prediction, atom = min(atoms, key=lambda entry: (len(entry[1]) < 2, len(entry[1])))
    if len(atom) <= 4:
        masses = [(reports[r], factor * reports[r].mass) for r, factor in _additions_first(atom)]
        events = _signed(
            [(m, f"{number_text(abs(m))}*{number_text(r.prediction)}") for r, m in masses]
        )
        total = _signed([(mass, number_text(abs(mass))) for _, mass in masses])
        lines += ["", f"For example, {number_text(prediction)} = ({events}) / ({total})."]
    if len(unwrap(result.problem).sources) > len(unwrap(result.problem).names):
        name = reports[-1].expert
        lines += [
            "",
            f"The reports of {name!r} single out the states forced to 0 or 1.",
        ]
    return lines


def _formula(atom: Sparse, reports: Sequence[Report | str]) -> str:
    terms = [
        (factor, f"{'' if abs(factor) == 1 else f'{number_text(abs(factor), 4)} '}[{reports[r]}]")
        for r, factor in _additions_first(atom)[:_MOST_TERMS]
    ]
    rest = len(atom) - len(terms)
    return _signed(terms) + (f" ... ({rest} more in result.certificate)" if rest else "")


def _additions_first(atom: Sparse) -> Sparse:
    return sorted(atom, key=lambda term: term[1] < 0)


def _signed(terms: list[tuple[Fraction, str]]) -> str:
    """The texts joined by the signs of their values."""
    joined = " ".join(f"{'-' if value < 0 else '+'} {text}" for value, text in terms)
    return joined.removeprefix("+ ")

"""What was done to the inputs: reports moved, states pinned, or a conflict found."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction

from .._api.problem import Problem
from .._model.errors import InconsistentExpertsError
from .._model.expert import Expert
from .._model.handle import unwrap
from .._published.problem import RateProblemData
from .._published.records import rate_problem_record
from .basics import Scaled, add, exact, require
from .findings import Findings
from .ranges import check_rate_reports
from .space import Space


def checked_space(problem: Problem, findings: Findings) -> Space:
    """The problem's reports, once each is traced back to the inputs as given."""
    space = Space(problem.prior, ((r.prediction, r.probabilities) for r in problem.reports))
    data = unwrap(problem)
    weights = data.inputs.weights
    total, (tops, bottom) = sum(weights), space.prior
    require(
        all(tops.get(state, 0) * total == weight * bottom for state, weight in enumerate(weights)),
        "the prior is not the one given",
    )
    if isinstance(data, RateProblemData):
        reports = [(report.prediction, report.probabilities) for report in problem.reports]
        check_rate_reports(rate_problem_record(data), list(reports), findings)
        return space
    inputs = _check_adjustments(problem, findings)
    if len(space.rows) > inputs:
        _check_pinning(problem, space, inputs)
        findings.checked.append("the states that use_bounds pins are forced to 0 or 1")
    return space


def reports_of(problem: Problem, index: int) -> list[int]:
    """The reports of one input."""
    return [r for r, report in enumerate(problem.reports) if report.expert == problem.names[index]]


def base_rate(problem: Problem, space: Space) -> Fraction:
    """The mean forecast of the first input."""
    return add(space.event_masses[report] for report in reports_of(problem, 0))


def check_conflict(error: InconsistentExpertsError, findings: Findings) -> None:
    """Some combination of reports claims more events than its states can hold."""
    reports = _given_reports(error.experts)
    space = Space(error.prior, ((prediction, row) for prediction, row, _ in reports))
    combination = error.certificate["combination"]
    vector, event_mass = space.combine(combination)
    excess = event_mass - _most_events(space, vector)
    require(excess > 0, "the combination of reports shows no conflict")
    leverage = add(abs(factor) * space.masses[report] for report, factor in combination)
    tolerance = exact(error.tolerance)
    # The solver's rows differ from the given ones by the rounding noise that it took out.
    noise = add(abs(factor) * Fraction(reports[report][2]) for report, factor in combination)
    require(
        tolerance == exact(error.certificate["tolerance"])
        and abs(tolerance * leverage - excess) <= 3 * noise * len(reports),
        "the combination of reports does not give the stated tolerance",
    )
    findings.checked.append("no probabilities in [0, 1] explain the reports")
    findings.checked.append("no smaller tolerance works")
    findings.unchecked.append("that the tolerance is enough: a Problem built with it shows that")


def _given_reports(experts: Iterable[Expert]) -> list[tuple[Fraction, dict[int, Fraction], float]]:
    return [
        (prediction, dict(row), expert.kernel_noise)
        for expert in map(unwrap, experts)
        for prediction, row in zip(expert.core.predictions, expert.rows, strict=True)
    ]


def _most_events(space: Space, vector: Scaled) -> Fraction:
    """The event mass if the event is certain where the vector is positive, and else impossible."""
    return space.mass(Scaled({i: top for i, top in vector.tops.items() if top > 0}, vector.bottom))


def _check_adjustments(problem: Problem, findings: Findings) -> int:
    """Gives the number of the inputs' own reports."""
    given = _given_reports(unwrap(problem).inputs.experts)
    noise = Fraction(unwrap(problem).inputs.noise)
    require(noise <= Fraction(1, 500), "the stated rounding noise is more than any float has")
    allowed = (problem.tolerance or 0) + noise * Fraction(1001, 1000)
    moves = []
    for index, (prediction, row, kernel_noise) in enumerate(given):
        report = problem.reports[index]
        if report.prediction != prediction:
            require(abs(report.prediction - prediction) <= allowed, f"{report} was moved too far")
            moves.append((report.expert, report.group, prediction, report.prediction, index))
        used = report.probabilities
        if used != row:
            zero = Fraction(0)
            farthest = max(abs(used.get(i, zero) - row.get(i, zero)) for i in used | row)
            require(
                farthest <= min(Fraction(kernel_noise), noise) * len(given),
                f"the probabilities of {report} differ from those given by more than rounding",
            )
    require(list(problem.adjustments) == moves, "the adjustments listed are not those made")
    if moves:
        findings.checked.append("each report moved as listed, within the tolerance or rounding")
        findings.unchecked.append("that the moves are the smallest possible")
    return len(given)


def _check_pinning(problem: Problem, space: Space, inputs: int) -> None:
    proof = unwrap(problem).pinning_proof or []
    require(all(report < inputs for report, _ in proof), "the pinning proof relies on itself")
    vector, event_mass = space.combine(proof)
    require(event_mass == _most_events(space, vector), "the pinning proof forces no state")
    extra = range(inputs, len(space.rows))
    # All but one of the extra reports are forced, and the base rate then fixes the last.
    sign_needed = {Fraction(0): -1, Fraction(1): 1}
    unforced = sum(
        any(
            vector.tops.get(state, 0) * sign_needed.get(space.predictions[report], 0) <= 0
            for state in space.rows[report].tops
        )
        for report in extra
    )
    whole, total = space.combine([(report, 1) for report in extra])
    require(
        unforced <= 1
        and whole.tops == dict.fromkeys(space.prior.tops, whole.bottom)
        and total == base_rate(problem, space),
        "use_bounds pins a state that the pinning proof does not force",
    )

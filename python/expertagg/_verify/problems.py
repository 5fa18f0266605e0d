"""A problem's reports and their ranges, worked out from its experts or from its rate tables."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from .basics import Findings, Record, Scaled, add, exact, require
from .ranges import Ranges
from .space import MOST_ROWS, Report, Space, dependent_rows, reports_of, sum_of

_SINGLE_NOISE, _HALF_NOISE = 1e-6, 2.0**-9  # of float32 and of float16
_NOISE_MARGIN = Fraction(1001, 1000)  # the solver reads the float `noise` as a nearby fraction
_RANGE_SLACK = Fraction(1, 2**80)  # long ranges are rounded outwards, for speed
LOOKUP = "that the `table` gives each new row the right reports, which takes the data to check"

_SUM_NOISE = 1e-9  # of a mean that was added up in floats
READING = "the reading of the tables: the people whom each label picks out, and each range"


class Problem(NamedTuple):
    space: Space
    inputs: list[range]  # each one's reports; any further reports come from use_bounds
    has_ranges: bool  # whether the true rates may differ from the reports
    ranges: Callable[[], Ranges]

    @property
    def base_rate(self) -> Fraction:
        return add(self.space.event_masses[report] for report in self.inputs[0])


def numbered(sizes: list[int]) -> list[range]:
    """The numbers of each expert's reports, which run on from one expert to the next."""
    return [range(sum(sizes[:k]), sum(sizes[: k + 1])) for k in range(len(sizes))]


def read_problem(record: Record, findings: Findings) -> Problem:
    if "rate_tables" in record:
        return read_rate_problem(record["rate_tables"], findings)
    weights, experts = record["weights"], record["experts"]
    require(len(set(record["names"])) == len(record["names"]) == len(experts), "a name is missing")
    given: list[Report] = []
    used: list[Report] = []
    for expert, moved in zip(experts, record["adjusted"], strict=True):
        own = reports_of(expert, len(weights))
        given += own
        if moved["rows"] is not None:
            own = reports_of({**expert, **moved, "report_of_state": None}, len(weights))
        used += [
            Report(exact(p), row) for p, (_, row) in zip(moved["predictions"], own, strict=True)
        ]
    require(len(used) == len(given), "the adjusted reports are not those given")
    require(all(0 <= p <= 1 for p, _ in used), "a report was moved out of [0, 1]")
    pinning = record["pinning"]
    space = Space(weights, used + (reports_of(pinning["expert"], len(weights)) if pinning else []))
    radius = _check_moves(record, given, used, findings)
    if any(moved["rows"] is not None for moved in record["adjusted"]):
        _check_moved_rows(record, space, given, findings)

    def ranges() -> Ranges:
        centres = [p for p, _ in (given if radius else used)]
        members = [{i: Fraction(x, row.bottom) for i, x in row.tops.items()} for _, row in used]
        return Ranges(weights, members, [(p - radius, p + radius) for p in centres], _RANGE_SLACK)

    problem = Problem(space, numbered([len(e["predictions"]) for e in experts]), radius > 0, ranges)
    if pinning:
        require(record["use_bounds"], "states are pinned, but use_bounds is off")
        _check_pinning(problem, pinning["proof"])
        findings.checked.append("the states that use_bounds pins are forced to 0 or 1")
    if record["use_bounds"]:
        findings.unchecked.append("that `pinning` singles out every state that is forced to 0 or 1")
    if record["table"] is not None:
        check_lookup(record["table"], experts, weights)
        findings.unchecked.append(LOOKUP)
    if record.get("models") is not None:
        findings.unchecked.append("that the `models` send each row to the leaves of its state")
    return problem


def _check_moves(
    record: Record, given: list[Report], used: list[Report], findings: Findings
) -> Fraction:
    """Gives how far a true rate may be from the one given."""
    tolerance, noise = exact(record["tolerance"] or 0), record["noise"]
    # A tolerance that was a float adds its own share of noise.
    is_noise = noise == _HALF_NOISE or 0 <= noise <= max(_SINGLE_NOISE, _HALF_NOISE * tolerance)
    require(is_noise, "the stated rounding noise is more than any float has, or is no float's")
    for expert in record["experts"]:
        is_within = 0 <= expert["kernel_noise"] <= expert["noise"] <= noise
        require(is_within, "an expert has more rounding noise than its problem")
    move = max(abs(new - old) for (old, _), (new, _) in zip(given, used, strict=True))
    allowed = tolerance + Fraction(noise) * _NOISE_MARGIN
    require(tolerance >= 0 and move <= allowed, "a report was moved too far")
    if move:
        excuse = (
            "the tolerance" if move <= tolerance else f"a stated rounding `noise` of {noise:.3g}"
        )
        findings.checked.append("each report moved as listed, within the tolerance or rounding")
        findings.unchecked.append(
            f"that the `adjusted` reports had to move, by up to {float(move):.3g} under {excuse}"
        )
    if record["is_least_tolerance"]:
        findings.unchecked.append("that no smaller tolerance works, as `is_least_tolerance` says")
    return max(tolerance * (1 + record["is_least_tolerance"]), move) if tolerance else Fraction(0)


def _check_moved_rows(
    record: Record, space: Space, given: list[Report], findings: Findings
) -> None:
    """Rounding may be taken out of a row, but no move may reveal anything."""
    noises = [Fraction(e["kernel_noise"]) for e in record["experts"] for _ in e["predictions"]]
    ones = Scaled(dict.fromkeys(space.prior.tops, 1), 1)
    kept, farthest = [ones], Fraction(0)
    moved: list[Scaled] = []
    for (_, old), (_, new), noise in zip(given, space.reports, noises, strict=False):
        change = sum_of([(Fraction(1), new), (Fraction(-1), old)])
        distance = Fraction(max(map(abs, change.tops.values()), default=0), change.bottom)
        fault = "a report's probabilities differ from those given by more than rounding"
        require(distance <= noise * len(given), fault)
        old, new, farthest = space.weighed(old), space.weighed(new), max(farthest, distance)
        # Mixing a row with a constant, to lift a negative entry, keeps what it reveals.
        is_kept = not distance or 2 in dependent_rows([ones, old, new])
        (kept if is_kept else moved).append(new)
    if len(given) > MOST_ROWS:
        findings.unchecked.append("that the `adjusted` probabilities reveal nothing new")
    else:
        added = set(range(len(kept), len(kept) + len(moved))) - dependent_rows(kept + moved)
        require(not added, "a report's probabilities were moved so as to raise the rank")
        findings.checked.append("the probabilities that moved reveal nothing new")
    findings.unchecked.append(
        f"that the `adjusted` probabilities had to move, by up to {float(farthest):.3g}"
    )


def _check_pinning(problem: Problem, proof: list[tuple[int, Fraction]]) -> None:
    space, inputs = problem.space, problem.inputs[-1].stop
    require(all(report < inputs for report, _ in proof), "the pinning proof relies on itself")
    vector, event_mass = space.combine(proof)
    require(event_mass == space.most_events(vector), "the pinning proof forces no state")
    extra = range(inputs, len(space.rows))
    # All but one of the extra reports are forced, and the base rate then fixes the last.
    sign_needed = {Fraction(0): -1, Fraction(1): 1}
    unforced = sum(
        any(
            vector.tops.get(state, 0) * sign_needed.get(space.reports[report].prediction, 0) <= 0
            for state in space.rows[report].tops
        )
        for report in extra
    )
    require(
        unforced <= 1 and space.combine([(report, 1) for report in extra])[1] == problem.base_rate,
        "use_bounds pins a state that the pinning proof does not force",
    )


def check_lookup(table: Record, experts: list[Record], weights: list[Fraction]) -> None:
    """A cell's report is its outcomes' mean, or else the forecast that the cell holds."""
    rates = table["event_rates"]
    for layout, expert in zip(table["experts"], experts, strict=True):
        cells, cuts, predictions = layout["cells"], layout["cuts"], expert["predictions"]
        require(
            len(set(map(tuple, cells))) == len(predictions), "the table's cells are not distinct"
        )
        if rates is not None:
            excess = [Fraction(0)] * len(cells)
            for report, weight, rate in zip(expert["report_of_state"], weights, rates, strict=True):
                excess[report] += weight * (rate - predictions[report])
            require(not any(excess), "the table's outcomes do not give its reports")
            continue
        ends, slack = [0, *(cuts or ()), 1], expert["noise"] + _SUM_NOISE
        for (value, *_), prediction in zip(cells, predictions, strict=True):
            is_own = value is not None and (
                value == prediction
                if cuts is None
                else ends[value] - slack <= prediction <= ends[value + 1] + slack
            )
            require(is_own, "the table's lookup sends a forecast to another forecast's report")


class RateTables:
    def __init__(self, record: Record, findings: Findings) -> None:
        self._weights = record["weights"]
        self.codes = {column["name"]: column["codes"] for column in record["columns"]}
        self._states_of: dict[tuple[str, int], list[int]] = defaultdict(list)
        for name, codes in self.codes.items():
            for state, code in enumerate(codes):
                self._states_of[name, code].append(state)
        rows, tolerance = record["rows"], exact(record["tolerance"] or 0)
        for row in rows:
            is_within = row["low"] - tolerance <= exact(row["adjusted"]) <= row["high"] + tolerance
            require(is_within and row["low"] <= row["rate"] <= row["high"], "a rate left its range")
        slack = tolerance * (1 + record["is_least_tolerance"])
        self.members = [dict.fromkeys(self.states_with(row["keys"]), 1) for row in rows]
        ends = [(exact(row["low"]) - slack, exact(row["high"]) + slack) for row in rows]
        self.ranges = Ranges(self._weights, self.members, ends)
        findings.unchecked.append(READING)
        require(all(row.get("error") for row in rows if row.get("shift")), "a rate was shifted")
        if shift := max(abs(row.get("shift") or 0) for row in rows):
            findings.unchecked.append(
                "that the sampled rates are best reconciled by each `shift`, up to "
                f"{float(shift):.3g}"
            )
        if record["is_least_tolerance"]:
            findings.unchecked.append(
                "that no smaller tolerance works, as `is_least_tolerance` says"
            )

    def states_with(self, keys: list[Record]) -> list[int]:
        """Increasing."""
        if not keys:
            return list(range(len(self._weights)))
        found = [
            [self._states_of[key["column"], code] for code in set(key["codes"])] for key in keys
        ]
        states = [state for own in min(found, key=lambda own: sum(map(len, own))) for state in own]
        for key in keys:
            wanted, codes = set(key["codes"]), self.codes[key["column"]]
            states = [state for state in states if codes[state] in wanted]
        return sorted(states)


def known_tables(record: Record, findings: Findings) -> RateTables:
    """For a claim that takes the weights as they are."""
    require(not record.get("margins"), "the population is known only by its margins")
    return RateTables(record, findings)


def read_rate_problem(record: Record, findings: Findings) -> Problem:
    """Each report is a row at a rate in its range, or the rest of a table, whose rate follows."""
    tables, weights = known_tables(record, findings), record["weights"]
    ranges, rates = tables.ranges, [row["adjusted"] for row in record["rows"]]
    coverage = ranges.factors(record["coverage"])
    everyone = dict.fromkeys(ranges.class_weights, 1)
    require(ranges.combine(coverage) == everyone, "the rows do not give the overall rate")
    all_events = add(factor * rates[r] * ranges.masses[r] for r, factor in coverage.items())
    experts = []
    for layer in record["layers"]:
        own = [Report(rates[r], Scaled(dict(tables.members[r]), 1)) for r in layer["rows"]]
        rest = set(range(len(weights))).difference(*(row.tops for _, row in own))
        require(len(rest) + sum(len(row.tops) for _, row in own) == len(weights), "rows overlap")
        if weight := add(weights[state] for state in rest):
            events = all_events - add(rates[r] * ranges.masses[r] for r in layer["rows"])
            own.append(Report(events / weight, Scaled(dict.fromkeys(rest, 1), 1)))
        else:
            own[0].row.tops.update(dict.fromkeys(rest, 1))
        experts.append(own)
    findings.checked.append("the reports are the tables' rows, each at a rate within its range")
    if move := max(abs(row["adjusted"] - row["rate"]) for row in record["rows"]):
        findings.unchecked.append(
            f"that the `adjusted` rates had to move from those printed, by up to {float(move):.3g}"
        )
    space = Space(weights, [report for own in experts for report in own])
    has_ranges = bool(record["tolerance"]) or any(
        row["low"] < row["high"] for row in record["rows"]
    )
    return Problem(space, numbered(list(map(len, experts))), has_ranges, lambda: ranges)

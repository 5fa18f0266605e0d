"""Random questions about a planted truth, and their bounds by HiGHS."""

import random
from fractions import Fraction as F
from itertools import pairwise, product

import numpy as np
from scipy.optimize import linprog

import expertagg as ea
from expertagg import assume

LABELS = {"age": [20, 40, 60], "area": ["east", "north", "west"], "sex": ["f", "m"]}
CELLS = [dict(zip(LABELS, own, strict=True)) for own in product(*LABELS.values())]


def among(**labels):
    return np.array([labels.items() <= cell.items() for cell in CELLS], dtype=float)


def groups_of(columns):
    return [dict(zip(columns, x, strict=True)) for x in product(*map(LABELS.get, columns))]


def extreme(top, bottom, sign, rows, limits, caps):
    """Of top.x / bottom.x, or of top.x, with rows.x <= limits: Charnes and Cooper's program."""
    count = len(top)
    box = np.hstack([np.eye(count), -caps[:, None]])
    upper = np.vstack([np.hstack([rows, -limits[:, None]]), box])
    scale = [*np.zeros(count), 1] if bottom is None else [*bottom, 0]
    found = linprog([*sign * top, 0], upper, np.zeros(len(upper)), [scale], [1])
    assert found.status in (0, 3), found.message
    return sign * found.fun if found.status == 0 else np.inf


class Planted:
    """Rates rise with age, and differ by at most a factor of 2 between areas."""

    def __init__(self, seed, sizes=(30, 200, 1500)):
        rng = self.rng = random.Random(seed)
        self.people = np.array([rng.choice(sizes) + rng.randrange(20) for _ in CELLS])
        base = rng.choice([0.002, 0.1, 0.2])
        effects = {(x, y): rng.uniform(1, 1.3) for x in LABELS["area"] for y in LABELS["sex"]}
        chances = [base * x["age"] / 20 * effects[x["area"], x["sex"]] for x in CELLS]
        self.events = self.people * np.array(chances)
        self.population = {x: [cell[x] for cell in CELLS] for x in LABELS}
        self.population["people"] = self.people.tolist()
        self.ranges, self.tables, self.assumed = [], [], []
        for columns in rng.sample([["age"], ["area"], ["sex"], ["age", "sex"]], rng.randint(1, 3)):
            self.add_table(columns, rng.choice([3, 4, 6]))

    def add_table(self, columns, digits):
        table = {name: [] for name in [*columns, "rate"]}
        for group in groups_of(columns):
            members = among(**group)
            rate = round(members @ self.events / (members @ self.people), digits)
            self.ranges.append((members, rate - 10**-digits / 2, rate + 10**-digits / 2))
            for name, value in [*group.items(), ("rate", f"{rate:.{digits}f}")]:
                table[name].append(value)
        self.tables.append(table)

    def rate(self, group, standard=None):
        """As a vector over the cells' events."""
        if standard is None:
            return among(**group) / (among(**group) @ self.people)
        total = sum(standard.values())
        return sum(x / total * self.rate(group | {"age": age}) for age, x in standard.items())

    def assumptions(self):
        """True ones. Each also leaves its rows in `assumed`, as (vector, upper limit)."""
        rng, chosen = self.rng, []
        for kind in rng.sample(
            ["rises", "falls", "ratio", "difference", "between"], rng.randint(1, 3)
        ):
            if kind in ("rises", "falls"):
                within = rng.choice([None, ["area", "sex"]])
                order = None if kind == "rises" else [60, 40, 20]
                chosen.append(getattr(assume, kind)("age", order, within))
                for block, ages in product(groups_of(["area", "sex"]), pairwise(LABELS["age"])):
                    young, old = (self.rate(block | {"age": age}) for age in ages)
                    self.assumed.append((young - old, 0))
            elif kind == "between":
                by = rng.choice([None, ["area"]])
                rates = [self.rate(group) for group in groups_of(by or list(LABELS))]
                low, high = (0.9 * min(rates @ self.events), min(1.1 * max(rates @ self.events), 1))
                chosen.append(assume.between(round(low, 6), round(high, 6), by))
                self.assumed += [
                    x for v in rates for x in ((-v, -round(low, 6)), (v, round(high, 6)))
                ]
            else:
                chosen.append(self.similar(kind, rng.choice([None, ["age"], []])))
        return chosen

    def similar(self, kind, within):
        blocks = groups_of(["age", "sex"] if within is None else within)
        pairs = [(self.rate(x | {"area": y}), self.rate(x)) for x in blocks for y in LABELS["area"]]
        if kind == "difference":
            most = round(1.2 * max(abs((a - b) @ self.events) for a, b in pairs) + 1e-5, 5)
            self.assumed += [(sign * (a - b), most) for a, b in pairs for sign in (1, -1)]
            return assume.similar("area", difference=most, within=within)
        self.assumed += [x for a, b in pairs for x in ((a - 4 * b, 0), (b - 4 * a, 0))]
        return assume.similar("area", ratio=4, within=within)

    def question(self):
        """The options, and for each group the top and the bottom that they ask about."""
        rng = self.rng
        options, standard = {"by": rng.choice([["area"], ["area", "sex"], ["sex"]])}, None
        if choice := rng.choice([None, "own", "given"]):
            own = {age: among(age=age) @ self.people for age in LABELS["age"]}
            standard = own if choice == "own" else {20: 5, 40: 3, 60: F(1, 2)}
            options["standardize"] = "age" if choice == "own" else {"age": standard}
            standard = {age: float(weight) for age, weight in standard.items()}
        contrast, column = rng.choice([None, "difference", "ratio"]), options["by"][0]
        if contrast:
            options |= {
                "versus": {column: rng.choice(LABELS[column])},
                "ratio": contrast == "ratio",
            }
        asked = []
        for group in groups_of(options["by"]):
            top = self.rate(group, standard)
            other = self.rate(group | options["versus"], standard) if contrast else 0
            asked.append((top, other) if contrast == "ratio" else (top - other, None))
        return options, asked

    def highs_bounds(self, top, bottom):
        """In rates, since HiGHS has absolute tolerances."""
        rows = list(self.assumed)
        for members, low, high in self.ranges:
            rate = members / (members @ self.people)
            rows += [(-rate, -low), (rate, high)]
        unit = self.people * self.events.sum() / self.people.sum()
        scale = unit.sum() / self.people.sum()
        matrix = np.array([vector * unit / scale for vector, _ in rows])
        limits = np.array([limit / scale for _, limit in rows])
        top, bottom = top * unit / scale, None if bottom is None else bottom * unit / scale
        ends = [extreme(top, bottom, sign, matrix, limits, self.people / unit) for sign in (1, -1)]
        return [end * (scale if bottom is None else 1) for end in ends]

    def problem(self):
        return ea.Problem.from_rate_tables(self.tables, self.population, "people")

"""Rate tables printed from a planted truth, and small helpers for reading estimates."""

import random
from fractions import Fraction as F
from itertools import pairwise, product

import expertagg as ea

AGES = range(18, 42)
REGIONS = ["North", "South", "East"]
# Each spells the band of whole ages from `low` up to, but not including, `high`.
STYLES = [
    ("under {high}", "{low}-{last}", "{low}+"),
    ("{last} or younger", "{low} to {last} years", "{low} and older"),
    ("<{high}", "{low} to {high}", "≥{low}"),
    ("[0, {high})", "[{low}, {high})", "[{low}, inf)"),
]
POLL = {
    "two": {"Age": ["18-44", "45 and older"], "Yes": ["52%", "44%"]},
    "three": {"Age": ["18-29", "30-49", "50+"], "Yes": ["55%", "48%", "44%"]},
}
VOTERS = {"age": ["18-29", "30-44", "45-49", "50+"], "people": [190, 250, 110, 450]}


def poll(**options):
    return ea.Problem.from_rate_tables(POLL, VOTERS, weights="people", **options)


def ends(row):
    return row.low, row.high


def bounds(estimates):
    """(low, high) by the group's labels."""
    return {" ".join(map(str, row.group.values())): ends(row) for row in estimates}


def around(rate, radius):
    return F(rate) - F(radius), F(rate) + F(radius)


class Survey:
    """People by age, region and sex, with whole numbers of events."""

    def __init__(self, seed):
        rng = self.rng = random.Random(seed)
        self.cells = list(product(rng.sample(AGES, 7), REGIONS, "fm"))
        self.people = [rng.choice([0, 1, 9, 40, 300, 2000]) for _ in self.cells]
        scale = rng.choice([1, 1, 0.02])
        chances = [scale * rng.choice([0, 1, rng.random(), rng.random()]) for _ in self.cells]
        self.events = [round(n * chance) for n, chance in zip(self.people, chances, strict=True)]
        columns = map(list, zip(*self.cells, strict=True))
        self.population = dict(zip(["age", "region", "sex"], columns, strict=True))
        self.population["people"] = self.people
        self.rows = []  # of the tables so far: (cells, lowest rate, highest rate)

    def rate(self, cells):
        people = sum(self.people[cell] for cell in cells)
        return F(sum(self.events[cell] for cell in cells), people) if people else None

    def cells_of(self, group):
        return [
            cell
            for cell in range(len(self.cells))
            if all(self.population[name][cell] == value for name, value in group.items())
        ]

    def bands(self):
        cuts = [0, *sorted(self.rng.sample(AGES[1:], self.rng.randint(1, 3))), 200]
        first, middle, last = self.rng.choice(STYLES)
        for low, high in pairwise(cuts):
            form = first if low == 0 else last if high == 200 else middle
            yield form.format(low=low, high=high, last=high - 1), range(low, high)

    def table(self, *, exact=False):
        rng = self.rng
        choices = {"age": list(self.bands()), "region": [(name, [name]) for name in REGIONS]}
        choices = {name: choices[name] for name in rng.sample(sorted(choices), rng.randint(1, 2))}
        rows = list(product(*choices.values()))
        if not exact and rng.random() < 0.5:
            rows.append([("Total", [*AGES, *REGIONS])] * len(choices))
        digits, table = rng.randint(0, 3), {name: [] for name in [*choices, "rate"]}
        for keys in rows:
            cells = [
                cell
                for cell in range(len(self.cells))
                if all(
                    self.population[n][cell] in key[1] for n, key in zip(choices, keys, strict=True)
                )
            ]
            rate, text = self.rate(cells), "*"
            if rate is not None and exact:
                text = f"{rate.numerator}/{rate.denominator}"
            elif rate is not None and rng.random() > 0.15:
                text, half = f"{float(100 * rate):.{digits}f}%", F(1, 200 * 10**digits)
                self.rows.append((cells, *around(F(text[:-1]) / 100, half)))
            for name, label in zip(table, [*(key[0] for key in keys), text], strict=True):
                table[name].append(label)
        return table

    def problem(self, tables):
        return ea.Problem.from_rate_tables(tables, self.population, weights="people")

"""A planted truth, printed in random publishers' styles, gives its bounds or an error."""

import csv
import io
import random
import warnings
from fractions import Fraction as F
from itertools import product

import expertagg as ea

AGES = [
    ["under 25", "25-44", "45-64", "65+"],
    ["Y_LT25", "Y25-44", "Y45-64", "Y_GE65"],
    ["Under 25 years", "25 to 44 years", "45 to 64 years", "65 years and over"],
    ["<25", "25–44", "45–64", "≥65"],
    ["24 or younger", "25 - 44", "45 - 64", "65 and older"],
]
AREAS = [
    ["Ash", "Elm", "Oak"],
    ["1", "1A", "2"],
    ["1", "2", "1-2"],
    ["007", "7", "70"],
    ["1", "3", "1 and 3"],
    ["E06000001", "E06000002", "W06000001"],
]
TITLES = ["Table 3. Smokers by age and area", "Health survey", "Released 12 March 2024"]
REMARKS = [
    "Source: National Statistical Office, 2023.",
    "Note: figures may not sum because of rounding.",
    "(1) Provisional.",
    "* Withheld to protect privacy",
]
UNITS = {100: ["percent", "%"], 1000: ["per 1000", "per thousand"], 10**5: ["per 100000"]}
FLAGS = ["¹", " u", " bu", " (Unreliable)", "*", " [p]", "E", "†"]
WITHHELD = ["*", ":", "Suppressed", "x", "(B)", "[c]", "-666666666", "F"]


class Publication:
    def __init__(self, seed):
        rng = self.rng = random.Random(seed)
        self.areas, self.ages = rng.choice(AREAS), rng.choice(AGES)
        self.cells = list(product(range(3), range(4)))
        self.people = {cell: rng.randint(900, 2_000_000) for cell in self.cells}
        self.events = {cell: round(n * rng.uniform(0.02, 0.6)) for cell, n in self.people.items()}
        self.per, self.digits = rng.choice(list(UNITS)), rng.randint(1, 2)
        self.mark, self.grouping = rng.choice([(".", ""), (".", ","), (",", "."), (",", " ")])
        self.delimiter = rng.choice(";\t" if self.mark == "," else ",;\t")
        self.unit_place = rng.choice(["title", "heading", "remark", "column", "option", "none"])
        self.ranges = []  # (cells, low, high) of each printed rate

    def number(self, value, digits):
        return f"{value:,.{digits}f}".translate({ord(","): self.grouping, ord("."): self.mark})

    def figure(self, area=None, age=None):
        cells = [c for c in self.cells if area in (None, c[0]) and age in (None, c[1])]
        if self.ranges and self.rng.random() < 0.1:
            return self.rng.choice(WITHHELD)
        rate = F(sum(map(self.events.get, cells)), sum(map(self.people.get, cells)))
        printed, half = round(rate * self.per, self.digits), F(1, 2 * 10**self.digits)
        self.ranges.append((cells, (printed - half) / self.per, (printed + half) / self.per))
        flag = self.rng.choice(FLAGS) if self.rng.random() < 0.15 else ""
        return self.number(float(printed), self.digits) + flag

    def body(self, heading):
        """The header and the rows, in one of four layouts."""
        rng, areas, ages = self.rng, list(enumerate(self.areas)), list(enumerate(self.ages))
        total = [(None, rng.choice(["Total", "All ages", "TOTAL", "_T", "Total - Age"]))]
        ages = rng.choice([ages, total + ages, ages + total])
        layout = rng.choice(["long", "blocks", "sections", "across"])
        if layout == "sections":
            rows = [["Characteristic", heading], ["AGE", ""]]
            rows += [[label, self.figure(age=age)] for age, label in ages]
            return [*rows, ["AREA", ""], *([label, self.figure(area)] for area, label in areas)]
        if layout == "across" and self.unit_place != "heading":
            rows = [[name, *(self.figure(area, age) for age, _ in ages)] for area, name in areas]
            return [["Area", *(label for _, label in ages)], *rows]
        rows = [["Area", "Age", heading]]
        for (area, name), (age, label) in product(areas, ages):
            is_shown = layout == "long" or label == ages[0][1]
            rows.append([name if is_shown else "", label, self.figure(area, age)])
        return rows

    def file(self, path, rows, titles=(), remarks=()):
        rng, text = self.rng, io.StringIO()
        width = len(rows[0]) if rng.random() < 0.5 else 1  # a spreadsheet pads every line
        prose = [[[line] + [""] * (width - 1) for line in own] for own in (titles, remarks)]
        gaps = [[[]] * (bool(own) and rng.random() < 0.5) for own in prose]
        quoting = rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])
        writer = csv.writer(text, delimiter=self.delimiter, quoting=quoting)
        writer.writerows([*prose[0], *gaps[0], *rows, *gaps[1], *prose[1]])
        path.write_bytes(text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))
        return path

    def table(self, folder):
        rng, unit = self.rng, self.rng.choice(UNITS[self.per])
        rows = self.body(f"Rate ({unit})" if self.unit_place == "heading" else "Rate")
        titles, remarks = (rng.sample(own, rng.randint(0, 2)) for own in (TITLES, REMARKS))
        titles += [f"Prevalence ({unit})"] * (self.unit_place == "title")
        remarks += [f"Note: rates are {unit}."] * (self.unit_place == "remark")
        if self.unit_place == "column":
            rows = [[*rows[0], "Unit"], *([*row, unit if row[1] else ""] for row in rows[1:])]
        per = self.per if self.unit_place == "option" else None
        return ea.RateTable(self.file(folder / "rates.csv", rows, titles, remarks), per=per)

    def population(self, folder):
        rng, ages = self.rng, self.rng.choice(AGES)
        rows = [[self.areas[a], ages[b], self.number(n, 0)] for (a, b), n in self.people.items()]
        rows += [["Total", "Total", self.number(sum(self.people.values()), 0)]] * rng.randint(0, 1)
        prose = ["Resident population"][: rng.randint(0, 1)], REMARKS[: rng.randint(0, 1)]
        return self.file(folder / "people.csv", [["area", "age", "people"], *rows], *prose)

    def planted_bounds(self):
        """From the same ranges, given as plain tables of exact numbers."""
        names = {cell: f"cell {chr(97 + place)}" for place, cell in enumerate(self.cells)}
        tables = [
            ea.RateTable(
                {"cell": ["some"], "rate": [(low + high) / 2]},
                margin=(high - low) / 2,
                labels={"cell": {"some": [names[cell] for cell in cells]}},
            )
            for cells, low, high in self.ranges
        ]
        population = {"cell": list(names.values()), "people": list(self.people.values())}
        return sizes_and_bounds(ea.Problem.from_rate_tables(tables, population, "people"))


def sizes_and_bounds(problem):
    return [(row.weight, row.low, row.high) for row in problem.estimate()]


def outcome(seed, folder):
    """None if the planted bounds came back, or else the error."""
    publication = Publication(seed)
    table, population = publication.table(folder), publication.population(folder)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            found = sizes_and_bounds(ea.Problem.from_rate_tables([table], population, "people"))
    except ea.InputError as error:
        return publication, str(error)
    assert found == publication.planted_bounds(), f"seed {seed}"
    return publication, None


def test_every_style_gives_the_planted_bounds_or_an_error(tmp_path):
    errors = []
    for seed in range(150):
        publication, error = outcome(seed, tmp_path)
        if publication.unit_place == "none":
            assert "per=" in error, f"seed {seed}"
        else:
            errors.append(error)
    assert errors.count(None) >= 0.95 * len(errors), list(filter(None, errors))

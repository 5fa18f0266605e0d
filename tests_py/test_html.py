"""The HTML view of a result."""

from fractions import Fraction
from xml.etree import ElementTree

import pytest

import expertagg as ea


def view(result):
    """Parsing as XML also shows that every tag is closed."""
    return ElementTree.fromstring(result._repr_html_())


def text(element):
    return "".join(element.itertext())


def forecast_rows(page):
    return [[text(cell) for cell in row] for row in page.find(".//tbody")]


def test_shows_outcome_facts_and_forecasts():
    page = view(ea.search(ea.instances.three_states(), target=0))
    assert "strictly improves" in text(page.find("p"))
    assert "rank 3" in text(page.find("table"))
    assert [row[:2] for row in forecast_rows(page)] == [
        [forecast, "0.333333"] for forecast in ("0.1", "0.5", "0.7")
    ]


def test_no_gain_says_what_to_try():
    page = view(ea.search(ea.Problem([[0.2, 0.6]]), target=0))
    assert "No gain" in text(page)
    assert "minimax" in text(page)


@pytest.mark.parametrize("name", ["<b>x</b>", "<script>1</script>", "$x_$", "a & b", "\\(x\\)"])
def test_names_stay_text(name):
    problem = ea.Problem({name: [0.3, 0.3, 0.71], "other": [0.1, 0.6, 0.6]}, tolerance=0.01)
    page = view(ea.search(problem, target=0))
    assert repr(name) in text(page.find("p"))
    assert "moved" in text(page.find("pre"))
    assert not {"b", "script"} & {element.tag for element in page.iter()}
    assert all(piece in "$\\" or not set(piece) & set("$\\") for piece in page.itertext())
    assert all(" to " in row[2] for row in forecast_rows(page))


def test_long_table_says_what_it_leaves_out():
    problem = ea.Problem([[Fraction(state, 520) for state in range(520)]])
    rows = forecast_rows(view(ea.optimize(problem, target=0)))
    assert len(rows) == 501
    assert rows[-1] == ["and 20 more in result.distribution"]

"""What a column's name says of its contents. A name alone never settles a reading: it says which
checks to make, and which of two readings to try."""

import re
from collections.abc import Callable

from .._read.words import name_key


def _test(pattern: str) -> Callable[[str], bool]:
    search = re.compile(pattern).search
    return lambda name: bool(search(name_key(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))))


is_time_name = _test(
    r"^(?:(?:calendar|survey|fiscal|data|reference|ref|report|reporting|census|time) ?)?"
    r"(?:years?|yrs?|period|time|date|jahr|ann[ée]e|a[ñn]o|anno)(?: (?:code|start|end|range))?$"
)
is_age_name = _test(r"^age\b")
is_sex_name = _test(r"^(?:sex|gender)\b")
is_race_name = _test(r"^(?:race|ethnic)")
is_place_name = _test(
    r"^(?:geo|geography|location|ref area|country|nation|state|province|region|county|area)"
    r"(?: (?:code|name|label))?$"
)
is_note_name = _test(r"\b(?:(?:foot)?notes?|flags?)$")
is_count_name = _test(r"\b(?:count|number)\b(?!.*(?:\bper\b|%))")
# Its numbers measure something, so that "1-2" is a band.
is_scale_name = _test(
    r"\b(?:ages?|income|bmi|size|score|years?|months?|weeks?|days?|bands?|range)\b"
)
is_id_name = _test(
    r"\b(?:ids?|codes?|fips|geoid|zip|zipcode|postcode|precincts?|wards?|tracts?|districts?"
    r"|county|counties|areas?|blocks?|stations?|sites?|schools?|zones?|beats?|regions?|states?)"
    r"(?: (?:no|num|number|name|label))?$"
)
is_people_name = _test(
    r"^(?:n|wt|wgt|pop|size)$|\b(?:count|people|persons?|population|weight|share|total|freq"
    r"|frequency|number|adults|citizens|residents)s?\b"
)
# It claims to count the whole population of its row, and not a sample.
is_population_name = _test(
    r"^(?!.*(?:\b(?:per|rate|percent|pct|share|margin|sample|standard|density)\b|%))"
    r".*\b(?:pop|population|residents|inhabitants|denominator)\b|^(?:people|persons)$"
)
is_events_name = _test(
    r"^(?!.*(?:\b(?:per|rate|percent|pct)\b|%))"
    r".*\b(?:deaths|cases|events|count|numerator|number(?! of)|births)\b"
)
is_rate_name = _test(r"%|\b(?:rates?|percent|percentage|pct|prevalence|incidence|proportion)\b")
is_error_name = _test(r"\b(?:margin|moe|error|se|stderr|lower|upper|limits?|ci|lcl|ucl|cv)\b")
is_unit_name = _test(r"^(?:data ?value )?(?:units?|uom|unit (?:of )?measure)$")
is_adjusted_name = _test(r"\bage[ -]?(?:and sex[ -])?(?:adj|standardi[sz]ed)|\b(?:asr|asmr|aamr)\b")


def is_measure_name(name: str) -> bool:
    """Whether the column holds figures about each row, and not a feature of its people."""
    return not is_id_name(name) and any(
        test(name) for test in (is_events_name, is_rate_name, is_error_name, is_population_name)
    )

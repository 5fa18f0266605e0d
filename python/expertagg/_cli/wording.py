"""The library's messages, with options spelled as the command line spells them."""

import re

_PHRASES = {
    "problem.state_bounds()": "--state-bounds",
    "expertagg.minimax(problem)": "--minimax",
    "expertagg.pool(table)": "--pool",
    "problem.estimate()": "expertagg estimate",
    "to_frame() has": "the output file has",
    ", or give explain() a position": "",
    "expertagg.search": "--search",
    "use_bounds=True": "--use-bounds",
    "Try deterministic=False": "Try without --deterministic",
    "in problem.adjustments": "in the output of --json",
    "unseen='allow'": "--unseen allow",
    "Problem.from_table(bins=...)": "--bins",
    "rows with where=": "rows with --table-where",
    "one with where=": "one with --table-where",
    "about with where=": "about with --table-where",
    "where= chooses": "--table-where chooses",
    "where= keeps": "--table-where keeps",
    "confidence= is the level": "--table-confidence is the level",
    "ratio=True": "--ratio",
    "rename=": "--rename",
    "labels=": "--label",
    "time_limit ": "--time-limit ",
}
_OPTIONS = "forecasts|weights|groups|outcome|event_counts|event|bins|tolerance|eps|target"
_RATE_OPTIONS = "rate|per|margin|rounding|header|by|where|low|high|suppressed|size|outcomes"
_QUESTION_OPTIONS = "versus|standardize|assume|learn"
_FILE_OPTIONS = "decimal|delimiter|encoding|sheet"
_ALL_OPTIONS = f"{_OPTIONS}|{_RATE_OPTIONS}|{_QUESTION_OPTIONS}|{_FILE_OPTIONS}"
_KEYWORD = re.compile(rf"(?<![\w'-])({_ALL_OPTIONS})=(?=([\w'])?)")
_SUBJECT = re.compile(r"^(target|eps|tolerance|threads|shrinkage|seed)(?= (is|must) )")


_DICT_OPTION = re.compile(r"\b(where|rename|labels)=\{(.*?)\}+")
_TABLE_FLAGS = {"where": "--table-where", "rename": "--rename", "labels": "--label"}


def _as_flag(match: re.Match[str]) -> str:
    parts = re.findall(r"'(.*?)'|(None)", match[2])
    return f"{_TABLE_FLAGS[match[1]]} '{'='.join(none.lower() or text for text, none in parts)}'"


def in_command_terms(text: str) -> str:
    text = _DICT_OPTION.sub(_as_flag, text)
    for phrase, option in _PHRASES.items():
        text = text.replace(phrase, option)
    text = _KEYWORD.sub(lambda m: f"--{m[1].replace('_', '-')}{' ' if m[2] else ''}", text)
    return _SUBJECT.sub(r"--\1", text)

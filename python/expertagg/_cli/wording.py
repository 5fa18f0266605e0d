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
    "time_limit ": "--time-limit ",
}
_OPTIONS = "forecasts|weights|groups|outcome|event_counts|event|bins|tolerance|eps|target"
_RATE_OPTIONS = "rate|per|margin|rounding|header|by|where"
_FILE_OPTIONS = "decimal|delimiter|encoding|sheet"
_KEYWORD = re.compile(rf"(?<![\w'-])({_OPTIONS}|{_RATE_OPTIONS}|{_FILE_OPTIONS})=(?=([\w'])?)")
_SUBJECT = re.compile(r"^(target|eps|tolerance|threads|shrinkage|seed)(?= (is|must) )")


def in_command_terms(text: str) -> str:
    for phrase, option in _PHRASES.items():
        text = text.replace(phrase, option)
    text = _KEYWORD.sub(lambda m: f"--{m[1].replace('_', '-')}{' ' if m[2] else ''}", text)
    return _SUBJECT.sub(r"--\1", text)

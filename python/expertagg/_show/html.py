"""An answer as HTML, for Jupyter. It holds no script, and names stay text."""

from __future__ import annotations

import html
import math
import re
from collections.abc import Iterable

from .._base.types import unwrap
from .._model.answers import ResultFields
from .._rates.estimates import EstimatesFields
from .estimates import estimates_notes, estimates_rows, estimates_title
from .summary import (
    adjustment_lines,
    facts,
    forecast_rows,
    headline,
    next_steps,
    no_gain_reason,
    note_lines,
)

_MOST_ROWS = 500
_MOST_ADJUSTMENTS = 20
_CELL = "text-align:left;padding:2px 12px 2px 6px"
_BAR_PIXELS = 120


def result_html(result: ResultFields) -> str:
    """The same facts as the printed summary, with a bar for each forecast's mass."""
    rows = "".join(f"<tr>{_cell(name, 'th')}{_cell(value)}</tr>" for name, value in facts(result))
    parts = [
        f"<p><strong>{_text(headline(result))}</strong></p>",
        f"<table>{rows}</table>",
        _forecasts(result),
    ]
    if moves := adjustment_lines(unwrap(result.problem), _MOST_ADJUSTMENTS):
        listing = _text("\n".join(moves).strip())
        parts.append(f'<pre style="white-space:pre-wrap">{listing}</pre>')
    advice = [] if result.improved else [no_gain_reason(result), next_steps(result)]
    parts += [
        f"<p>{_text(line)}</p>" for line in [*note_lines(unwrap(result.problem)), *advice] if line
    ]
    return _without_formulas(parts)


def estimates_html(estimates: EstimatesFields) -> str:
    """The printed table, with a bar from each group's low bound to its high one."""
    header, *rows = estimates_rows(estimates)
    shown = estimates.rows[:_MOST_ROWS]
    start = min(row.low for row in shown)
    end = max(x for row in shown for x in (row.low, row.estimate, row.high) if x < math.inf)
    scale = _BAR_PIXELS / (end - start or 1)
    bars = [
        _bar(float((min(row.high, end) - row.low) * scale), float((row.low - start) * scale))
        for row in shown
    ]
    parts = [f"<p><strong>{_text(estimates_title(estimates))}</strong></p>"]
    parts.append(_table(header, rows, bars, "to_frame()"))
    return _without_formulas(
        parts + [f"<p>{_text(note)}</p>" for note in estimates_notes(estimates)]
    )


def _without_formulas(parts: list[str]) -> str:
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _forecasts(result: ResultFields) -> str:
    header, *rows = forecast_rows(result, 2 * _MOST_ROWS)
    masses = result.distribution.float_masses
    bars = list(map(_bar, _BAR_PIXELS * masses[:_MOST_ROWS] / masses.max()))
    return _table(header, rows, bars, "result.distribution")


def _table(header: list[str], rows: list[list[str]], bars: list[str], source: str) -> str:
    body = [f"<tr>{_cells(row)}{bar}</tr>" for row, bar in zip(rows, bars, strict=False)]
    if len(rows) > len(bars):
        rest = f"and {len(rows) - len(bars):,} more in {source}"
        body.append(f'<tr><td colspan="{len(header) + 1}" style="{_CELL}">{rest}</td></tr>')
    return (
        '<div style="max-height:28em;overflow-y:auto;margin-top:1em"><table>'
        f"<thead><tr>{_cells([*header, ''], 'th')}</tr></thead><tbody>{''.join(body)}</tbody>"
        "</table></div>"
    )


def _bar(width: float, offset: float = 0) -> str:
    style = f"background:#D55E00;height:0.7em;width:{max(width, 1):.0f}px"
    style += f";margin-left:{offset:.0f}px" if offset else ""
    return f'<td><div style="{style}"></div></td>'


def _cells(texts: Iterable[str], tag: str = "td") -> str:
    return "".join(_cell(text, tag) for text in texts)


def _cell(text: str, tag: str = "td") -> str:
    return f'<{tag} style="{_CELL}">{_text(text)}</{tag}>'


def _text(text: str) -> str:
    # Some front ends typeset formulas despite the classes above, but none does across tags.
    return re.sub(r"[$\\]", r"<span>\g<0></span>", html.escape(text))

"""A result as HTML, for Jupyter. It holds no script, and names stay text."""

from __future__ import annotations

import html
import re
from collections.abc import Iterable

from .._model.answers import ResultFields
from .._model.handle import unwrap
from .summary import (
    NEXT_STEPS,
    adjustment_lines,
    facts,
    forecast_rows,
    headline,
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
    advice = [] if result.improved else [no_gain_reason(result), NEXT_STEPS]
    parts += [
        f"<p>{_text(line)}</p>" for line in [*note_lines(unwrap(result.problem)), *advice] if line
    ]
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _forecasts(result: ResultFields) -> str:
    header, *rows = forecast_rows(result, 2 * _MOST_ROWS)
    masses = result.distribution.float_masses
    widths = _BAR_PIXELS * masses / masses.max()
    body = [
        f"<tr>{_cells(row)}{_bar(width)}</tr>"
        for row, width in zip(rows[:_MOST_ROWS], widths, strict=False)
    ]
    if len(rows) > _MOST_ROWS:
        rest = f"and {len(rows) - _MOST_ROWS:,} more in result.distribution"
        body.append(f'<tr><td colspan="{len(header) + 1}" style="{_CELL}">{rest}</td></tr>')
    return (
        '<div style="max-height:28em;overflow-y:auto;margin-top:1em"><table>'
        f"<thead><tr>{_cells([*header, ''], 'th')}</tr></thead><tbody>{''.join(body)}</tbody>"
        "</table></div>"
    )


def _bar(width: float) -> str:
    style = f"background:#D55E00;height:0.7em;width:{max(width, 1):.0f}px"
    return f'<td><div style="{style}"></div></td>'


def _cells(texts: Iterable[str], tag: str = "td") -> str:
    return "".join(_cell(text, tag) for text in texts)


def _cell(text: str, tag: str = "td") -> str:
    return f'<{tag} style="{_CELL}">{_text(text)}</{tag}>'


def _text(text: str) -> str:
    # Some front ends typeset formulas despite the classes above, but none does across tags.
    return re.sub(r"[$\\]", r"<span>\g<0></span>", html.escape(text))

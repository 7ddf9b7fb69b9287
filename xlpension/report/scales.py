"""The scales of charts: round ends, one scale for charts that are compared, and which charts show nothing."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from xlpension.report.exhibits import Chart

_ROUNDING = 1e-9


def round_step(span: float, most: int) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that covers `span` in at most this many steps."""
    unit = 10.0 ** math.floor(math.log10(span / most))
    return next(unit * multiple for multiple in (1, 2, 5, 10) if span <= most * unit * multiple * (1 + _ROUNDING))


def on_one_scale(charts: Sequence[Chart], highest: float = math.inf, from_zero: bool = True) -> list[Chart]:
    """The charts with the same round axis, which holds their reference lines and ends at about `highest` or lower."""
    levels = [chart.reference for chart in charts if chart.reference is not None]
    drawn = np.concatenate([[0.0] * from_zero, levels, *(chart.drawn for chart in charts)])
    if not drawn.size or not (top := min(drawn.max(), highest)) > (bottom := drawn.min()):
        return list(charts)
    step = round_step(top - bottom, 7)
    # A hair below zero is not worth a whole step.
    bottom = 0.0 if -0.01 * top <= bottom < 0 else math.floor(bottom / step + _ROUNDING) * step
    ends = float(f"{bottom:.12g}"), float(f"{math.ceil(top / step - _ROUNDING) * step:.12g}")
    return [replace(chart, y_range=ends, y_format=_format_for(step, chart.y_format)) for chart in charts]


def _format_for(step: float, given: str) -> str:
    percent = "%" in given
    decimals = max(0, -math.floor(math.log10(step * (100 if percent else 1)) + _ROUNDING))
    return f"#,##{0:.{decimals}f}{'%' * percent}"


def shows_nothing(chart: Chart) -> bool:
    """Whether all its columns are zero, or all its lines lie flat on one level."""
    drawn = chart.drawn
    if chart.kind == "scatter" or not drawn.size:
        return not drawn.size
    size = np.abs(drawn).max()
    return bool(size < 1e-12 or (chart.kind in ("fan", "line") and np.ptp(drawn) <= _ROUNDING * size))

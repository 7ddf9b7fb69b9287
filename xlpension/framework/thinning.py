"""Shortens a study's long tables by year or age for print. Charts keep every point."""

from dataclasses import replace

import pandas as pd

from xlpension.report.exhibits import Sheet, Table

_LONG_TABLE, _ROWS_AIMED_AT = 60, 150
_STEPS = (5, 10, 25)
_AXES = {"year": "years", "age": "ages", "birth_year": "birth years", "maturity": "maturities"}


def thinned(sheet: Sheet) -> Sheet:
    return replace(sheet, blocks=[_thinned(block) if isinstance(block, Table) else block for block in sheet.blocks])


def _thinned(table: Table) -> Table:
    frame = table.frame
    axis = next((c.key for c in table.columns if c.key in _AXES and frame[c.key].dtype.kind in "iu"), None)
    if axis is None or len(frame) <= _LONG_TABLE or frame[axis].nunique() < 4 * _STEPS[0]:
        return table
    steps = [step for step in _STEPS if frame[axis].nunique() >= 3 * step]
    step = next((step for step in steps if _kept(frame[axis], step).sum() <= _ROWS_AIMED_AT), steps[-1])
    note = f"{_AXES[axis].capitalize()} are shown in steps of {step}, with the first and the last. {table.note}"
    return replace(table, frame=frame[_kept(frame[axis], step)], note=note.strip())


def _kept(axis: pd.Series, step: int) -> pd.Series:
    return (axis % step == 0) | axis.isin([axis.min(), axis.max()])

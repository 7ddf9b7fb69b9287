"""All the members, from whichever sheets, as one frame of single ages and service."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandas.api.typing import DataFrameGroupBy

from xlpension.base.errors import InputError, InputWarning, Location, Problems
from xlpension.inputs.assumptions import Inputs
from xlpension.plan.assumptions import PlanAssumptions
from xlpension.plan.members.banded import AMOUNTS, BandedSheets
from xlpension.plan.members.census import census_rows, look_alikes, passed_over, still_members
from xlpension.plan.members.plausibility import doubts
from xlpension.plan.names import NO_NAME, Groups, Tiers
from xlpension.plan.rates.death_rates import DeathRates
from xlpension.valuation.ledger import IN_PAYMENT

# Amounts are totals. `pension` is missing where it is not given: an active member's then follows from past pay, and
# a former member is worth `amount`. `age` is missing where it is not known.
KEYS = ["group", "tier", "status", "sex", "age", "service", "start_age", "cola", "survivor_share"]
COLUMNS = [*KEYS, *AMOUNTS]
RECONCILED = ["members", "pay", "pension", "amount"]
_BANDED = ("active_grid", "actives", "pensioners", "inactives")
# Near an offset or a cap the pension is not in proportion to pay, so members are pooled only with those of like pay.
_NEAR_OFFSET, _NEAR_CAP = (0.6, 0.8, 1.0, 1.25, 1.6), (0.3, 0.45, 0.6, 0.72, 0.85, 1.0, 1.2, 1.5, 2.0)
# A formula with sums of money may bend at any pay.
ANY_PAY = tuple((1000 * 1.15 ** np.arange(100)).round().tolist())
_MOST_OWN_COLAS, _COLA_STEP = 24, 0.001


@dataclass(frozen=True, eq=False)
class Members:
    frame: pd.DataFrame  # COLUMNS, before groups are split into their parts and sexes
    read: pd.DataFrame  # by sheet and status: the rows and RECONCILED as they were given
    warnings: list[InputWarning]

    @property
    def actives(self) -> pd.DataFrame:
        return self.frame[self.frame["status"] == "active"]

    @property
    def without_tier(self) -> pd.DataFrame:
        """Former members with a pension, whose rules are those of the sheet Assumptions."""
        return self.frame[(self.frame["tier"] == NO_NAME) & (self.frame["status"] != "refund_due")]


@contextmanager
def collecting(problems: Problems) -> Iterator[None]:
    """Adds what is refused to the problems."""
    try:
        yield
    except InputError as error:
        problems.include(error)


def read_members(
    inputs: Inputs[PlanAssumptions], groups: Groups, tiers: Tiers, death_rates: DeathRates | None
) -> Members:
    """Without death rates the members are only checked."""
    problems = Problems()
    warnings: list[InputWarning] = []
    frames, read = [], []
    sheets = BandedSheets(inputs, groups, tiers, problems, warnings)
    for key in _BANDED:
        with collecting(problems):
            if rows := sheets.rows(key):
                read.append(_as_read(inputs.table(key).spec.sheet, pd.DataFrame(rows)))
                frames.append(sheets.spread(rows, death_rates))
                sheets.warn_of_open_bands(rows)
    if len(census := still_members(inputs.table("census"), problems)):
        frames.append(census_rows(census, inputs.base.valuation_date, groups, tiers, problems, warnings))
        read.append(_as_read(census.spec.sheet, frames[-1]))
        warnings += [*look_alikes(census), *passed_over(census, frames[-1]["age"].to_numpy())]
    problems.raise_if_any()
    if not frames:
        return Members(
            pd.DataFrame(columns=COLUMNS), pd.DataFrame(columns=["sheet", "status", "rows", *RECONCILED]), warnings
        )
    frame = pd.concat([each[COLUMNS] for each in frames], ignore_index=True)
    if (
        frame["cola"].nunique() > _MOST_OWN_COLAS
        and ((rounded := _in_steps(frame["cola"])) - frame["cola"]).abs().max() > 0
    ):
        frame["cola"] = rounded
        warnings.append(
            InputWarning(
                Location("Members"),
                f"The members have many different COLAs, so each is rounded to the nearest {_COLA_STEP:.1%}.",
                "Round them yourself to choose how.",
            )
        )
    frame = _with_pensioners_ages(inputs, frame, problems, warnings)
    _require_pensions_to_scale(inputs, groups, frame, problems)
    problems.raise_if_any()
    totals = pd.concat(read, ignore_index=True)
    return Members(frame, totals, [*warnings, *doubts(inputs, totals, groups, tiers)])


def _in_steps(colas: pd.Series) -> pd.Series:
    return ((colas / _COLA_STEP).round() * _COLA_STEP).round(6)


def _as_read(sheet: str, rows: pd.DataFrame) -> pd.DataFrame:
    totals = rows.assign(rows=1).groupby("status", sort=False)[["rows", *RECONCILED]].sum()
    return totals.reset_index().assign(sheet=sheet)


def _with_pensioners_ages(
    inputs: Inputs[PlanAssumptions], frame: pd.DataFrame, problems: Problems, warnings: list[InputWarning]
) -> pd.DataFrame:
    in_payment = frame["status"].isin(IN_PAYMENT)
    if not (ageless := in_payment & frame["age"].isna()).any():
        return frame
    table, aged, spread = inputs.table("pensioners"), frame[in_payment & ~ageless], []
    location = table.where(next((row for row, age in enumerate(table["age"]) if age is None), None), "age")
    if aged.empty:
        problems.add(location, "No pensioner has an age.", "Enter ages or bands; one average age is a rough start.")
        return frame
    for _, row in frame[ageless].iterrows():
        in_group = aged[aged["group"] == row["group"]]
        alike = next(some for some in (in_group[in_group["status"] == row["status"]], in_group, aged) if len(some))
        by_age = alike.groupby("age")["members"].sum()
        shares = (by_age / by_age.sum()).to_numpy()
        spread.append(pd.DataFrame({**row, "age": by_age.index, **{key: row[key] * shares for key in AMOUNTS}}))
    warnings.append(
        InputWarning(
            location,
            f"{frame['members'][ageless].sum():,.0f} pensioners have no age, and are spread like the others.",
            "Enter their ages, if you have them.",
        )
    )
    return pd.concat([frame[~ageless], *spread], ignore_index=True)


def _require_pensions_to_scale(
    inputs: Inputs[PlanAssumptions], groups: Groups, frame: pd.DataFrame, problems: Problems
) -> None:
    table, in_payment = inputs.table("groups"), frame[frame["status"].isin(IN_PAYMENT)]
    for row, (group, total) in enumerate(zip(table["group"], table["pension_total"], strict=True)):
        if total is None:
            continue
        whole = groups.by_name[group].parent
        if whole and (groups.by_name[whole].pension_total is not None or (in_payment["group"] == whole).any()):
            cause = f"{group} is a part of {whole}, which has pensions or a total of its own."
            problems.add(table.where(row, "pension_total"), cause, f"Give one total for all of {whole}.")
        elif not in_payment["pension"][in_payment["group"].isin(groups.with_parts(group))].sum():
            cause = f"No pensions in payment are given for {group}, so none can be scaled to this total."
            problems.add(
                table.where(row, "pension_total"), cause, "Enter them on the sheet Pensioners, or clear this cell."
            )


def pay_breaks(offsets: Iterable[float | None], caps: Iterable[float | None]) -> tuple[float, ...]:
    near = [(offset, _NEAR_OFFSET) for offset in offsets] + [(cap, _NEAR_CAP) for cap in caps]
    return tuple(sorted({level * multiple for level, multiples in near if level for multiple in multiples}))


def pooled(frame: pd.DataFrame, breaks: tuple[float, ...]) -> pd.DataFrame:
    """One line for all members who are valued alike, by rising age."""
    cells = _alike(frame, breaks)[AMOUNTS].sum().reset_index()
    return cells.assign(pension=cells["pension"].where(cells["has_pension"]))[COLUMNS]


def cell_numbers(frame: pd.DataFrame, breaks: tuple[float, ...]) -> np.ndarray:
    """The line of `pooled` that holds each row."""
    return _alike(frame, breaks).ngroup().to_numpy()


def _alike(frame: pd.DataFrame, breaks: tuple[float, ...]) -> DataFrameGroupBy:
    """Negative breaks are those of pensions."""
    full_time_pay = frame["pay"].to_numpy(float) / np.maximum(frame["full_time"].to_numpy(float), 1e-300)
    if breaks and breaks[0] < 0:
        pension = frame["pension"].astype(float).fillna(0.0) / frame["members"].clip(lower=1e-300)
        full_time_pay = np.where(frame["status"] == "active", full_time_pay, -pension.to_numpy(float))
    # The margin keeps pay that is exactly on a break on the same side of it when it is pooled a second time.
    alike = frame.assign(
        has_pension=frame["pension"].notna(), level=np.searchsorted(breaks, full_time_pay * (1 - 1e-9))
    )
    keys = ["age", *KEYS[:4], *KEYS[5:], "has_pension", "level"]
    if set(ANY_PAY) <= set(breaks):  # unlike an offset or a cap, a formula's money does not shrink with part-time work
        pay = frame["pay"].to_numpy(float) / np.maximum(frame["members"].to_numpy(float), 1e-300)
        alike, keys = alike.assign(paid=np.searchsorted(ANY_PAY, pay * (1 - 1e-9))), [*keys, "paid"]
    return alike.groupby(keys, dropna=False)


def scaled_to_totals(cells: pd.DataFrame, groups: Groups) -> pd.DataFrame:
    pension = cells["pension"].copy()
    for name, group in groups.by_name.items():
        if group.pension_total is not None:
            own = cells["group"].isin(groups.with_parts(name)) & cells["status"].isin(IN_PAYMENT)
            pension[own] *= group.pension_total / pension[own].sum()
    return cells.assign(pension=pension)


def by_part_and_sex(cells: pd.DataFrame, groups: Groups) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """The cells of each group that is valued and each sex, with their shares of those given for a whole or for both."""
    for name, group in groups.by_name.items():
        if groups.parts(name) != [(name, 1.0)]:
            continue
        share = (cells["group"] == name) + group.share * (cells["group"] == (group.parent or None))
        for sex, usual in (("male", group.male_share), ("female", 1 - group.male_share)):
            weight = (share * ((cells["sex"] == sex) + usual * (cells["sex"] == NO_NAME))).to_numpy(float)
            if len(own := cells[weight > 0]):
                yield name, sex, own.assign(**{key: own[key] * weight[weight > 0] for key in AMOUNTS})

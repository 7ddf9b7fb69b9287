"""The sheet Official results, and the calibration to it."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from xlpension.base.errors import Problems
from xlpension.inputs.tables import InputTable
from xlpension.plan.names import NO_NAME, Groups
from xlpension.valuation.calibration import Figures, matching_factors, model_figures
from xlpension.valuation.plan_valuation import Factors, Scaled, Valuation

LABELS = {
    "normal_cost_rate": "Normal cost rate",
    "actives": "Active members",
    "deferred": "Inactive members",
    "pensioners": "Pensions in payment",
    "death_benefits": "Lump sums at death",
}
COMPARISON = ["group", "figure", "official", "uncalibrated", "gap", "factor", "calibrated", "survivor_share"]
USUAL_FACTORS = (0.9, 1.1)
_LARGEST_RATIO = 5  # beyond this the figure is in another unit, or for other members

Shares = tuple[tuple[str, float], ...]


class Target(NamedTuple):
    name: str
    groups: tuple[str, ...]
    figures: Figures

    def parts(self, valuation: Valuation) -> list[Scaled]:
        return [part for part in valuation.current if part.block.group in self.groups]


@dataclass(frozen=True, eq=False)
class Calibration:
    factors: Mapping[str, Factors]
    survivor_shares: Shares
    comparison: pd.DataFrame  # COMPARISON
    targets: list[Target]
    uncalibrated: Valuation  # both on the official basis
    calibrated: Valuation


class OfficialResults:
    def __init__(self, table: InputTable, groups: Groups) -> None:
        self._table, problems = table, Problems()
        self.targets: list[Target] = []
        for row, (name, record) in enumerate(
            zip(groups.names.column(table, "group", problems), table.records(), strict=True)
        ):
            covered = tuple(group for group in groups.by_name if name in groups.lineage(group))
            if any(set(covered) & set(target.groups) for target in self.targets) and not problems:
                cause = "An earlier row is for the same members."
                problems.add(table.where(row, "group"), cause, "Give one row for the plan, or one for each group.")
            self.targets.append(
                Target("all" if name == NO_NAME else name, covered, Figures(*map(record.get, Figures._fields)))
            )
        for key in ("discount_rate", "cost_method"):
            if len({value for value in table[key] if value is not None}) > 1:
                problems.add(table.where(len(table) - 1, key), "The rows are on different bases.", "Use one for all.")
        problems.raise_if_any()
        self.discount_rate, self.cost_method = (
            next((value for value in table[key] if value is not None), None) for key in ("discount_rate", "cost_method")
        )

    def calibrate(
        self, valued: Callable[[Shares, Mapping[str, Factors]], Valuation], mode: str, accrued_only: bool
    ) -> Calibration:
        """`valued` values the plan on the official basis, with these survivor shares and factors."""
        uncalibrated = valued((), {})
        if mode != "none":
            self._require_within_reach(uncalibrated)
        shares = tuple(self._survivor_shares(valued)) if mode == "survivor_share" else ()
        factors = {
            group: matching_factors(target.parts(valued(shares, {})), target.figures, accrued_only)
            for target in (self.targets if mode != "none" else ())
            for group in target.groups
        }
        calibrated, rows = valued(shares, factors), []
        for target in self.targets:
            before, after = (model_figures(target.parts(each), target.figures) for each in (uncalibrated, calibrated))
            used, share = factors.get(target.groups[0], Factors()), dict(shares).get(target.groups[0], np.nan)
            for key, official, model, factor, matched in zip(
                Figures._fields, target.figures, before, used, after, strict=False
            ):
                if official is not None:
                    gap = (model or 0.0) / official - 1 if official else np.nan
                    rows.append(
                        (
                            target.name,
                            key,
                            official,
                            model,
                            gap,
                            factor,
                            matched,
                            share if key == "pensioners" else np.nan,
                        )
                    )
        comparison = pd.DataFrame(rows, columns=COMPARISON)
        return Calibration(factors, shares, comparison, self.targets, uncalibrated, calibrated)

    def _require_within_reach(self, valuation: Valuation) -> None:
        problems = Problems()
        for row, target in enumerate(self.targets):
            modelled = model_figures(target.parts(valuation), target.figures)
            for key, official, model in zip(Figures._fields, target.figures, modelled, strict=True):
                if (
                    official is not None
                    and not official / _LARGEST_RATIO <= (model or 0.0) <= official * _LARGEST_RATIO
                ):
                    cause = (
                        f"The official figure is {official:,.6g} and the model's {model:,.6g}, too far apart to "
                        "calibrate."
                    )
                    remedy = "Check the money unit and the members; or clear the cell, or set calibration to none."
                    problems.add(self._table.where(row, key), cause, remedy)
        problems.raise_if_any()

    def _survivor_shares(
        self, valued: Callable[[Shares, Mapping[str, Factors]], Valuation]
    ) -> Iterator[tuple[str, float]]:
        """The liability for pensions in payment is linear in the share."""
        groups = [group for target in self.targets for group in target.groups]
        ends = [valued(tuple((group, share) for group in groups), {}) for share in (0.0, 1.0)]
        for target in self.targets:
            low, high = (model_figures(target.parts(end), target.figures).pensioners or 0.0 for end in ends)
            if target.figures.pensioners is not None and high > low:
                share = min(max((target.figures.pensioners - low) / (high - low), 0.0), 1.0)
                yield from ((group, share) for group in target.groups)

"""How pensions follow inflation."""

import math
from typing import NamedTuple

from xlpension.base.compiled import inlined


class IndexationRule(NamedTuple):
    """A year's indexation is `fixed_rate` plus a share of inflation, held between `floor` and `cap`.

    Under a ladder the share is scaled from 0 at a funding ratio of `ladder_bottom` to 1 at `ladder_top`, and on up
    to `ladder_limit`. Every field is a float, so that rules stack into one array.
    """

    fixed_rate: float = 0.0
    inflation_share: float = 0.0
    deflation_share: float = 0.0
    floor: float = -math.inf
    cap: float = math.inf
    ladder_bottom: float = 0.0
    ladder_top: float = 0.0  # equal to the bottom where there is no ladder
    ladder_limit: float = math.inf
    wage_share: float = 0.0  # of wage growth, on top
    bank: float = -1.0  # what it holds today of inflation above the cap; negative where there is none
    on_return: float = 0.0  # 1 if the fund's return takes the place of inflation

    @property
    def has_bank(self) -> bool:
        return self.bank >= 0

    @property
    def is_known_ahead(self) -> bool:
        """Whether `path_credits` grants it, and not the kernel."""
        return self.has_bank or bool(self.on_return)

    @property
    def is_conditional(self) -> bool:
        return self.ladder_top > self.ladder_bottom


@inlined
def ladder_share(funding_ratio: float, bottom: float, top: float, limit: float) -> float:
    return min(max((funding_ratio - bottom) / (top - bottom), 0.0), limit)


@inlined
def granted_indexation(rule: IndexationRule, inflation: float, funding_ratio: float) -> float:
    share = rule.inflation_share
    if rule.ladder_top > rule.ladder_bottom:
        share *= ladder_share(funding_ratio, rule.ladder_bottom, rule.ladder_top, rule.ladder_limit)
    if inflation < 0.0:
        share = rule.deflation_share
    return min(max(rule.fixed_rate + share * inflation, rule.floor), rule.cap)

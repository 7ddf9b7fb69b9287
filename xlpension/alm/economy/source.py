"""An economy that the inputs chose, with what a reader must know about it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlpension.base.arrays import Floats
from xlpension.base.errors import InputWarning
from xlpension.report.exhibits import Table
from xlpension.scenarios.capital_market import CapitalMarketEconomy
from xlpension.scenarios.draws import PathBlock, path_blocks
from xlpension.scenarios.economy import Economy, PathCurves

_SAMPLED, _NO_RISK = 2048, 1e-12


@dataclass(frozen=True, eq=False)
class EconomySource:
    economy: Economy
    paths: int  # as asked for, or fewer if a file has no more
    value_basis: str = ""  # a sentence for the top of each sheet of values
    why_no_values: str = ""  # a sentence, if there are no risk-neutral paths; `risk_neutral` is then never called
    warnings: Sequence[InputWarning] = ()
    details: Sequence[Table] = ()  # shown on the scenario summary

    @cached_property
    def first_curves(self) -> PathCurves | None:
        """One real-world path's curves, if the economy has any."""
        return self.economy.real_world(PathBlock(0, 1)).curves

    def against(self, mix: Floats, base: Floats) -> tuple[float, float]:
        """A mix's geometric return less that of the `base` mix, and how far it moves for each point that one does."""
        if np.array_equal(mix, base):
            return 0.0, 1.0
        if isinstance(self.economy, CapitalMarketEconomy):
            market = self.economy.market
            covariance = market.correlations[: mix.size, : mix.size] * np.outer(*[market.volatilities] * 2)
            extra = market.portfolio(mix)[2] - market.portfolio(base)[2]
        else:
            covariance = np.cov(self._sampled_returns)
            own, usual = (np.exp(np.log(np.maximum(m @ self._sampled_returns, 1e-6)).mean()) for m in (mix, base))
            extra = own - usual
        risk = base @ covariance @ base
        return float(extra), float(mix @ covariance @ base / risk) if risk > _NO_RISK else 1.0

    @cached_property
    def _sampled_returns(self) -> Floats:
        """(asset classes, years of many paths)"""
        drawn = [self.economy.real_world(block).yearly_returns for block in path_blocks(min(self.paths, _SAMPLED))]
        return np.hstack([returns.reshape(len(returns), -1) for returns in drawn])

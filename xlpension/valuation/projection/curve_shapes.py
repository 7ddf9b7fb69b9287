"""The cash flows through which the shape of a curve moves each year's liability and normal cost."""

import numpy as np

from xlpension.base.arrays import Floats
from xlpension.valuation.benefits.careers import ratio
from xlpension.valuation.flows import CurveShapes
from xlpension.valuation.ledger import YEARS
from xlpension.valuation.plan_valuation import Valuation
from xlpension.valuation.projection.generations import generations
from xlpension.valuation.projection.pension_rows import summed_by
from xlpension.valuation.rules import SPAN


def curve_shapes(valuation: Valuation, years: int) -> CurveShapes:
    """What a cohort has accrued, and what it accrues next, are taken to fall due as all its coming benefits do.

    Under entry age normal the cost is a share of the career's pay, and pay that is past does not move with the curve.
    """
    assert isinstance(valuation.discount, float)
    members, prices = generations(valuation, years), (1 + valuation.discount) ** -(YEARS + 0.5)
    listed = [each for each in members.first_fixed if each[1].earned != "as paid"]
    flows, constants = np.zeros((3, years + 1, SPAN)), np.zeros((3, years + 1))
    # Defined contributions cost the same on any curve.
    flows[1:, :, 0] = members.savings[: years + 1].sum(axis=1) / prices[0]
    if not listed:
        flows[2, :, 0] = 1.0
        return CurveShapes(flows, constants)
    normal_cost = members.yearly["normal_cost"] - members.savings
    cohort, row, paid = (np.concatenate([pieces[field] for _, _, pieces in listed]) for field in range(3))
    in_layers = np.concatenate([np.full(pieces.row.size, link.earned == "as fixed") for _, link, pieces in listed])

    def by_cohort(chosen: np.ndarray) -> Floats:
        return summed_by(cohort[chosen] + years, paid[chosen], members.ages.size)

    unfixed, layers = by_cohort(row >= 0), np.zeros((members.ages.size, years + SPAN))
    everything = unfixed.sum(axis=0)
    for year in range(years + 1):
        unfixed -= by_cohort(row == year)
        layers += by_cohort((row == year) & in_layers)
        ahead = slice(year, year + SPAN)
        coming, costs = unfixed[:, ahead], normal_cost[ahead].T
        value, future_costs, cost = coming @ prices, costs @ prices, costs[:, 0]
        value = np.where(np.abs(value) > 1e-9 * np.abs(paid).max(), value, 0.0)  # rounding is all that is left
        liability = everything[ahead] - ratio(future_costs, value) @ coming
        flows[1, year] += ratio(cost, value) @ coming
        constants[1, year] = cost[value == 0].sum()
        if valuation.method == "entry_age_normal":
            to_come = np.clip(ratio(future_costs, value + layers[:, ahead] @ prices), 0.0, 1.0)
            liability -= (1 - to_come) @ costs
            flows[2, year] += ratio(cost * to_come, future_costs) @ costs
            constants[2, year] = cost @ (1 - to_come)
        else:
            flows[2, year, 0] = 1.0  # it is paid in mid-year
        flows[0, year] = liability
        constants[0, year] = (everything[ahead] - liability) @ prices - future_costs.sum()
    return CurveShapes(flows, constants)

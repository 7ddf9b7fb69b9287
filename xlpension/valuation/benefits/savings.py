"""Defined contributions. They pass through the fund to the members' own accounts, so they leave no liability."""

from xlpension.valuation.ledger import SAVINGS, YEARS, Block, Ledger
from xlpension.valuation.lives import CASH, COHORTS, Prices, Stream
from xlpension.valuation.pieces import OWN_YEAR, Link
from xlpension.valuation.rules import NO_COLA


def savings_block(actives: Block, prices: Prices) -> Block:
    """Each year's normal cost and benefit are both what is paid into the accounts."""
    ages, paid = actives.ledger.ages, actives.savings
    block, cohort, year = Block(actives.group, SAVINGS, Ledger(ages)), COHORTS[ages, 0], YEARS[:, None]
    block.ledger.add(Stream(CASH, paid, cohort + year), cohort, year, Link(NO_COLA, OWN_YEAR, "as paid"))
    block.pvb = float(prices.at_mid_year[0] @ paid.sum(axis=1))
    for normal_cost in block.normal_cost.values():
        normal_cost += paid
    return block

"""A new Dutch contract in plain NumPy, step by step. The benchmark's baseline, and a second opinion on the kernel."""

from typing import NamedTuple

import numpy as np

from xlpension.base.arrays import Floats
from xlpension.scenarios.economy import PathCurves
from xlpension.transition.kernel import Returns
from xlpension.transition.projection import PersonalFund


class Outcome(NamedTuple):
    capitals: Floats  # (groups, paths) at the horizon
    reserve: Floats
    net_profits: Floats  # with the investment gains; zero on real-world paths


def _over(top: Floats, bottom: Floats, otherwise: Floats | float = 0.0) -> Floats:
    return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1.0), otherwise)


def project(fund: PersonalFund, curves: PathCurves, returns: Returns) -> Outcome:
    terms, groups, (years, paths) = fund.contract, fund.groups, returns.risky.shape
    profile, join, flexible = groups.profile, groups.join_year[:, None], terms.contract == "flexible"
    n, near = terms.spread_years, max(terms.spread_years, 10)
    ahead = np.arange(near)
    steps = np.minimum((ahead + 1) / n, 1) if terms.steps == "equal" else 1 - (1 - 1 / n) ** (ahead + 1)
    steps[-1] = 1.0
    shaped = np.pad(profile / (1 + terms.margin) ** np.arange(profile.shape[1]), ((0, 0), (0, near + 1)))
    fill, delivered = (0.0, 1.0) if flexible else (terms.fill, terms.delivered)
    discount = returns.discount if len(returns.discount) else np.zeros((years + 1, paths))

    def prices(year: int) -> Floats:
        logs = curves.constants[year, :, None] + curves.loadings @ curves.state[year]
        time = np.arange(shaped.shape[1] - year) + 0.5
        below = np.minimum(time.astype(int), len(logs) - 2)
        return np.exp(logs[below] + (time - below)[:, None] * (logs[below + 1] - logs[below]))

    def annuity(year: int, price: Floats, far: Floats, plan: Floats, first: int = 0) -> Floats:
        return np.einsum("gk,kp,kgp->gp", shaped[:, year + first : year + near], price[first:near], plan[first:]) + (
            far * plan[-1]
        )

    capital, reserve = np.outer(fund.capitals, np.ones(paths)), np.full(paths, fund.reserve)
    plan, (level, last, profit) = np.ones((near, *capital.shape)), np.zeros((3, *capital.shape))
    price = prices(0)
    far = shaped[:, near:] @ price[near:]
    for year in range(years):
        retired, pooled, now = join < year, join <= year, (year, price, far)
        sums = [
            each * retired
            for each in (capital, level * annuity(*now, plan), level * annuity(*now, plan * steps[:, None, None]))
        ]
        held, value, stepped = (
            (each.sum(axis=0, keepdims=True) for each in sums) if terms.pool == "collective" else sums
        )
        step, valid = (
            np.clip(_over(held - value, stepped), -terms.spread_limit, terms.spread_limit),
            (held > 0) & (value > 0),
        )
        plan = np.where(valid, plan * (1 + step * steps[:, None, None]) * _over(held, value + step * stepped), 1.0)
        own = np.where(pooled, plan, 1.0)
        price_of_level = annuity(*now, own)
        capital = np.where(retired & valid, level * price_of_level, capital)

        pay = groups.pay[:, year, None] * returns.wages[year]
        saved = np.broadcast_to(terms.saved_rate, groups.pay.shape)[:, year, None] * pay
        capital = capital + price[0] * saved * (1 - terms.reserve_share)
        levy = terms.levy * capital * ((join == year) & (year > 0))
        capital, reserve = capital - levy, reserve + (price[0] * saved * terms.reserve_share + levy).sum(axis=0)

        level = _over(capital, price_of_level)
        benefit = level * shaped[:, year, None] * own[0]
        is_last = (profile[:, year] > 0) & ~profile[:, year + 1 :].any(axis=1)
        capital = (capital - price[0] * benefit) * ~is_last[:, None]
        need = np.maximum(last * profile[:, year, None] - benefit, 0) * retired
        paid = benefit + need * np.minimum(_over(terms.draw * reserve, price[0] * need.sum(axis=0)), 1)
        reserve, last = reserve - price[0] * (paid - benefit).sum(axis=0), _over(paid, profile[:, year, None])
        profit = profit + discount[year] * price[0] * (paid - saved - terms.unsaved_rate * pay)

        opening, risk_free = annuity(*now, own, first=1), returns.risk_free[year]
        plan, price = np.concatenate([plan[1:], plan[-1:]]), prices(year + 1)
        far = shaped[:, year + 1 + near :] @ price[near:]
        closing = annuity(year + 1, price, far, np.where(pooled, plan, 1.0))
        protected = risk_free + terms.protection[:, year, None] * (
            _over(closing, opening, 1 + risk_free) - 1 - risk_free
        )
        exposure, served = terms.exposure[:, year, None] + 0 * capital, pooled if flexible else join >= 0
        weights = capital * served
        protected = np.vstack([protected, _over((weights * protected).sum(axis=0), weights.sum(axis=0), risk_free)])
        exposure = np.vstack([exposure, _over((weights * exposure).sum(axis=0), weights.sum(axis=0))])

        accounts = np.vstack([capital, reserve])
        exposed = (exposure * accounts).sum(axis=0)
        excess = exposed * (returns.risky[year] - risk_free)
        excess += (delivered - 1) * (accounts * (protected - risk_free)).sum(axis=0)
        taken = fill * np.maximum(excess, 0)
        shares = _over(exposure, exposed, _over(np.ones(paths), accounts.sum(axis=0)))
        accounts = accounts * (1 + protected + shares * (excess - taken) - terms.cost_rate)
        capital, reserve = np.maximum(accounts[:-1], 0), accounts[-1] + taken + np.minimum(accounts[:-1], 0).sum(axis=0)
        capital = capital * np.maximum(1 + _over(np.minimum(reserve, 0), capital.sum(axis=0)), 0)
        reserve, total = np.maximum(reserve, 0), (capital * served).sum(axis=0)
        overflow = np.maximum(reserve - terms.cap * (total + reserve), 0) * (total > 0)
        capital, reserve = capital * (1 + served * _over(overflow, total)), reserve - overflow
    return Outcome(capital, reserve, profit + discount[years] * capital)

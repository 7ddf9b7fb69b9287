"""The comparison's answers as tables, with their checks and cautions, whichever fund gave the careers."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from xlpension.actuarial.utility import Preference
from xlpension.base.errors import InputWarning, Location
from xlpension.framework.study import Check
from xlpension.measures.crossing import PRECISION
from xlpension.measures.fund_or_account import HIGHEST_CONTRIBUTION, Careers, FundOrAccount, Indifference, std_error
from xlpension.measures.percentiles import summarise

ROOTS, GAPS = "indifference_funding_ratio", "utility_gap"
CONTRIBUTIONS, PENSIONS = "equal_utility_contribution", "replacement_ratio"
FEW_PATHS, EMPTY_ACCOUNTS = "a few paths decide it", "the account ends empty on some paths"
LARGE_PULL = 0.01
_MOST_NAMED = 3

Labels = Mapping[str, Any]  # what is compared: the plan, the mix, and for an own plan the entry age


@dataclass
class Answers:
    """Rows by table name, and the residuals of checks by name and plan."""

    rows: defaultdict[str, list[dict[str, Any]]] = field(default_factory=lambda: defaultdict(list))
    residuals: defaultdict[tuple[str, str, float], list[float]] = field(default_factory=lambda: defaultdict(list))

    @classmethod
    def joined(cls, parts: Iterable["Answers"]) -> "Answers":
        whole = cls()
        for part in parts:
            for name, rows in part.rows.items():
                whole.rows[name] += rows
            for check, residuals in part.residuals.items():
                whole.residuals[check] += residuals
        return whole

    def tables(self) -> dict[str, pd.DataFrame]:
        return {name: pd.DataFrame(rows) for name, rows in self.rows.items()}

    def checks(self) -> list[Check]:
        return [
            Check(name, plan, float(pd.Series(residuals).abs().max(skipna=False)), limit)
            for (name, plan, limit), residuals in self.residuals.items()
        ]

    def add_root(
        self, labels: Labels, comparison: FundOrAccount, preference: Preference, match: str, curve: Sequence[float] = ()
    ) -> None:
        """The indifference funding ratio, and the gap where it was scanned and along `curve`."""
        found, cell = comparison.indifference(preference, match), {**labels, "match": match, **_named(preference)}
        crossing = found.crossing
        answer = {"funding_ratio": crossing.funding_ratio, "std_error": found.std_error, "status": crossing.status}
        self.rows[ROOTS].append(cell | answer | {"crossings": crossing.count, "caution": _caution(found)})
        gaps = dict(crossing.scanned)
        gaps |= {ratio: comparison.careers(ratio).gap(preference, match) for ratio in curve if ratio not in gaps}
        self.rows[GAPS] += [cell | {"funding_ratio": ratio, "gap": gaps[ratio]} for ratio in sorted(gaps)]
        if crossing.count:
            name = "The preference turns within 0.01 point of each indifference funding ratio"
            self.residuals[name, labels["plan"], 1.001 * PRECISION].append(crossing.bracket)

    def add_contributions(self, labels: Labels, careers: Careers, preferences: Sequence[Preference]) -> None:
        """The contributions of equal utility. The labels include the funding ratio of these careers."""
        paid = careers.contribution_rate
        fund = {"fund_contribution": float(paid.mean()), "fund_std_error": std_error(paid)}
        for preference in preferences:
            rate, error = careers.equal_utility_contribution(preference)
            status = f"above {HIGHEST_CONTRIBUTION:.0%} of pay" if math.isnan(rate) else "found"
            answer = {"contribution": rate, "std_error": error, "status": status}
            self.rows[CONTRIBUTIONS].append({**labels, **_named(preference), **fund, **answer})
            if rate > 0:
                name = "At each contribution of equal utility, the account is as good as the fund"
                self.residuals[name, labels["plan"], 1e-6].append(careers.contribution_gap(preference, rate))

    def add_pensions(self, labels: Labels, careers: Careers, matches: Sequence[str]) -> None:
        """Percentiles of the pension over final pay."""
        sources = {"fund": careers.fund_pension} | {f"account, {m} match": careers.account_pension(m) for m in matches}
        for source, pensions in sources.items():
            statistics = {key: float(values[0]) for key, values in summarise(pensions[None].copy()).items()}
            self.rows[PENSIONS].append({**labels, "source": source, **statistics})

    def warnings(self) -> Iterator[InputWarning]:
        roots = self.rows[ROOTS]
        reasons = {
            FEW_PATHS: "A few extreme paths decide {}, so another seed may move it by more than its standard error.",
            EMPTY_ACCOUNTS: "The account ends empty on some paths, which CRRA utility cannot rank. That distorts {}.",
        }
        for caution, text in reasons.items():
            if cells := [row for row in roots if row["caution"] == caution]:
                yield InputWarning(Location("Indifference"), text.format(_naming(cells)), "Quote it with care.")
        if cells := [row for row in roots if row["crossings"] > 1]:
            yield InputWarning(
                Location("Indifference"),
                f"The preference turns more than once for {_naming(cells)}. The highest is given; see the gap curves.",
                "Read the curve before you quote the ratio.",
            )


def _named(preference: Preference) -> dict[str, Any]:
    return {"utility": preference.family, "risk_aversion": preference.aversion}


def _caution(found: Indifference) -> str:
    return EMPTY_ACCOUNTS if found.rests_on_empty_accounts else FEW_PATHS if found.largest_pull > LARGE_PULL else ""


def _naming(cells: Sequence[Labels]) -> str:
    def name(cell: Labels) -> str:
        age = f", entry at {cell['entry_age']}" if "entry_age" in cell else ""
        member = Preference(cell["utility"], cell["risk_aversion"])
        return f"{member} (plan {cell['plan']}{age}, {cell['mix']}, {cell['match']} match)"

    more = f" and {len(cells) - _MOST_NAMED} more" if len(cells) > _MOST_NAMED else ""
    return f"the indifference funding ratio of {'; '.join(map(name, cells[:_MOST_NAMED]))}{more}"

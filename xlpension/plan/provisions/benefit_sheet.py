"""The sheets Benefits and Benefit tables, and the rows that reach a tier."""

import re
from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from xlpension.base.errors import InputError, Problems, refuse
from xlpension.inputs.assumptions import Inputs
from xlpension.inputs.cells import cell_text, plain
from xlpension.inputs.tables import InputTable
from xlpension.plan.assumptions import BenefitRules, PlanAssumptions
from xlpension.plan.names import Names, Tiers, valuation_year
from xlpension.plan.provisions.key_benefits import KEYS, key_rows, key_values
from xlpension.plan.tables import ACCRUED, BENEFIT_CAUSES
from xlpension.valuation.formulas.arithmetic import FUNCTIONS, OwnTable
from xlpension.valuation.formulas.benefit import Benefit, Formulas
from xlpension.valuation.formulas.formula import QUANTITIES, Formula
from xlpension.valuation.formulas.parser import NAME, TRUTHS, parse

MOST_ROWS, _MOST_KEYS = 200, 1000
_FORMULAS = ("amount", "condition", "start", "years", "survivor", "share")
_OF_ACCRUED = ("age", "service", "start_age", "year", "pay", "final_pay", "accrued_pension")
_UNKNOWN = {"survivor": (), "start": ("amount", "start_age")}  # to a column; any other does not know the amount


class Row(NamedTuple):
    number: int
    tier: str
    set_name: str
    cause: str
    adds: bool
    duty_share: float | None
    benefit: Benefit

    @property
    def names(self) -> set[str]:
        return {name for formula, _ in self.benefit.formulas() for name in formula.names}


class BenefitSheet:
    def __init__(self, inputs: Inputs[PlanAssumptions], tiers: Tiers) -> None:
        self.table, problems = inputs.table("benefits"), Problems()
        if len(self.table) > MOST_ROWS:
            cause = f"The sheet has more than {MOST_ROWS} rows."
            raise refuse(self.table.where(MOST_ROWS), cause, "Put figures by age or service on Benefit tables.")
        self._first_year = valuation_year(inputs.base.valuation_date)
        self._tables = _own_tables(inputs.table("benefit_tables"))
        remedy = "Correct the name, or give it to rows under Set on the sheet Benefits."
        self.sets = Names("set of benefits", filter(None, self.table["set"]), remedy)
        self.rows = []
        owners = tiers.names.column(self.table, "tier", problems)
        for number, (tier, record) in enumerate(zip(owners, self.table.records(), strict=True)):
            for key, cause, remedy in _faults(record):
                problems.add(self.table.where(number, key), cause, remedy)
            if benefit := self._benefit(number, record, problems):
                terms = plain(record["set"]), record["cause"], bool(record["adds"]), record["duty_share"]
                self.rows.append(Row(number, tier, *terms, benefit))
        problems.raise_if_any()

    def _benefit(self, number: int, record: Mapping[str, Any], problems: Problems) -> Benefit | None:
        formulas, given = {}, [key for key in _FORMULAS if record[key] is not None]
        for key in given:
            try:
                formulas[key] = self._formula(number, key, record)
            except InputError as error:
                problems.include(error)
        if len(formulas) < len(given):
            return None
        paid_to = _payee(record)
        form = record["form"] or ("joint" if paid_to == "member" else "life")
        terms = {"option": plain(record["option"]), "growth": record["growth"], "has_cola": record["cola"] is not False}
        return Benefit(**formulas, form=form, paid_to=paid_to, **terms)  # type: ignore[arg-type]

    def _formula(self, number: int, key: str, record: Mapping[str, Any]) -> Formula:
        where, cell = self.table.where(number, key), record[key]
        if isinstance(cell, date):
            raise refuse(where, f"The cell holds the date {cell:%Y-%m-%d}.", "Format it as text and type it again.")
        names = [name for name in QUANTITIES if name not in _UNKNOWN.get(key, ("amount",))]
        return parse(
            cell_text(cell), where, [*(_OF_ACCRUED if record["cause"] == ACCRUED else names), *KEYS], self._tables
        )

    def in_force(self, tier: str, rules: BenefitRules, keeps_formula: bool) -> dict[str, list[Row]]:
        """By cause. A set's rows replace those without one, and a tier's those for all, unless they add.

        Rows without a set describe the plan as it is, so they do not outlast a reform that changes the formula.
        """
        found: dict[str, list[Row]] = {cause: [] for cause in BENEFIT_CAUSES}
        sets = dict.fromkeys([*[""] * keeps_formula, *[plain(rules.benefit_set)] * bool(rules.benefit_set)])
        for scope in ((name, owner) for name in sets for owner in dict.fromkeys(("", tier))):
            for cause, earlier in found.items():
                own = [row for row in self.rows if (row.set_name, row.tier) == scope and row.cause == cause]
                found[cause] = own + earlier * all(row.adds for row in own)
        return found

    def formulas(self, tier: str, rules: BenefitRules, keeps_formula: bool) -> Formulas | None:
        """None if the keys say it all, and can be valued as they stand."""
        rows = self.in_force(tier, rules, keeps_formula)
        needed = rules.formula not in ("final_average", "career_average") or rules.cola_on_first or rules.drop_years
        if not (needed or any(rows.values())):
            return None
        self._require_fitting(tier, rules, rows)
        usual, by_cause = key_rows(rules), dict[str, tuple[Benefit, ...]]()
        for cause, own in rows.items():
            kept = by_cause["death"] if cause == "duty_death" else usual[cause]
            by_cause[cause] = (*kept * all(row.adds for row in own), *(row.benefit for row in own))
        duty = {cause: own[0].duty_share or 0.0 for cause in ("death", "disability") if (own := rows[f"duty_{cause}"])}
        accrued = by_cause.pop(ACCRUED) * bool(rows[ACCRUED])
        return Formulas(by_cause, accrued, duty, key_values(rules), self._first_year)

    def _require_fitting(self, tier: str, rules: BenefitRules, rows: Mapping[str, list[Row]]) -> None:
        problems, whose = Problems(), f"tier {tier}, whose formula is {rules.formula}"
        remedy = "Name the tiers that the row is for, or put it in a set."
        lacking = {
            "cash_balance": {"accrued_pension"},
            "defined_contribution": {"accrued_pension", "balance", "account"},
        }
        for row in (row for listed in rows.values() for row in listed):
            if row.cause == ACCRUED and rules.formula != "final_average":
                cause = f"A row for the accrued pension needs a final average, and this one reaches {whose}."
                problems.add(self.table.where(row.number, "cause"), cause, remedy)
            for formula, _ in row.benefit.formulas():
                for name in sorted(formula.names & lacking.get(rules.formula, {"balance"})):
                    problems.add(formula.where, f"The row reaches {whose}, and which has no {name}.", remedy)
            if row.duty_share != (first := rows[row.cause][0]).duty_share:
                cause = f"The duty share differs from that in row {self.table.row_numbers[first.number] + 1}."
                problems.add(self.table.where(row.number, "duty_share"), cause, "Give a tier's rows the same.")
        if tier:  # members in no tier have all left service
            problems.raise_if_any()


def _payee(record: Mapping[str, Any]) -> str:
    return str(record["paid_to"] or ("spouse" if record["cause"].endswith("death") else "member"))


def _faults(record: Mapping[str, Any]) -> Iterator[tuple[str, str, str]]:
    """The column, the cause and the remedy."""
    cause, form, payee, clear = record["cause"], record["form"], _payee(record), "Clear the cell."
    if cause == ACCRUED:
        for key in ("start", "form", "years", "survivor", "paid_to", "share", "duty_share", "option", "growth", "cola"):
            if record[key] is not None:
                yield key, "A row for the accrued pension has only a condition and an amount.", clear
        return
    if (form in ("certain", "temporary")) != (record["years"] is not None):
        yield (
            "years",
            "A certain or temporary pension needs its years, and no other has any.",
            "Change this or the form.",
        )
    if cause.endswith("death") and payee == "member":
        yield "paid_to", "A member who has died cannot be paid.", "Enter spouse or child."
    if payee == "child" and form not in ("temporary", "lump_sum"):
        yield "form", "A child's pension must end.", "Enter temporary, with its years."
    if form == "joint" and payee != "member":
        yield "form", "Only a member's own pension can leave a survivor's.", "Enter life."
    if record["survivor"] is not None and (form not in (None, "joint") or payee != "member"):
        yield "survivor", "Only a member's joint pension has a survivor's.", "Clear the cell, or enter the form joint."
    if form == "lump_sum" and record["cola"]:
        yield "cola", "A lump sum gets no COLA.", clear
    if record["growth"] is not None and record["start"] is None and (cause != "termination" or form == "lump_sum"):
        yield "growth", "The benefit starts at once, so it has no time to grow.", "Clear the cell, or enter a start."
    if cause == "duty_death" and record["duty_share"] is None:
        yield "duty_share", "The share of deaths that are in the line of duty is blank.", "Enter it."
    if not cause.startswith("duty") and record["duty_share"] is not None:
        yield "duty_share", "Only duty_death and duty_disability have a duty share.", clear


def _own_tables(table: InputTable) -> dict[str, OwnTable]:
    problems, rows = Problems(), dict[str, list[int]]()
    for row, name in enumerate(table["table"]):
        rows.setdefault(name.lower(), []).append(row)
    tables, taken = {}, {*QUANTITIES, *KEYS, *TRUTHS, *map(str.lower, FUNCTIONS)}
    for name, own in rows.items():
        keys = np.array([table.numbers(key)[own] for key in ("key", "second_key")])
        axes, points = int((~np.isnan(keys[:, 0])).sum()), list(zip(*np.nan_to_num(keys), strict=True))
        where = table.where(own[0], "table")
        if name in taken or not re.fullmatch(NAME, name):
            remedy = "Use letters, digits and _, start with a letter, and avoid the names that formulas have."
            problems.add(where, f"A table cannot be called {name[:60]!r}.", remedy)
        elif len(own) > _MOST_KEYS * 10 or max(np.unique(each).size for each in keys) > _MOST_KEYS:
            problems.add(where, f"The table has more than {_MOST_KEYS:,} keys.", "Leave out rows that repeat a value.")
        elif (odd := (np.isnan(keys) != (np.arange(2) >= axes)[:, None]).any(axis=0)).any():
            cause = f"The rows of {name} must all have no key, a first one, or both."
            problems.add(table.where(own[odd.argmax()], "key"), cause, "Fill in the same columns in each.")
        elif len(set(points)) < len(points):
            again = next(at for at, point in enumerate(points) if points.index(point) < at)
            problems.add(table.where(own[again], "key"), f"The table {name} has this key twice.", "Keep one row.")
        else:
            tables[name] = _in_steps(np.nan_to_num(keys), table.numbers("value")[own], axes)
    problems.raise_if_any()
    return tables


def _in_steps(keys: np.ndarray, values: np.ndarray, axes: int) -> OwnTable:
    """Each first key may have second keys of its own."""
    firsts, seconds, lines = np.unique(keys[0]), np.unique(keys[1]), []
    for first in firsts:
        own = np.flatnonzero(keys[0] == first)
        own = own[np.argsort(keys[1, own])]
        lines.append(values[own][np.maximum(np.searchsorted(keys[1, own], seconds, "right") - 1, 0)])
    return OwnTable((firsts, seconds)[:axes], np.reshape(lines, (firsts.size, seconds.size)[:axes]))

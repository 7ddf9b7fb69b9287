"""Text in Excel's notation to a formula. Nothing in it is ever run as code."""

import math
import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

from xlpension.base.errors import InputError, Location, closest, refuse
from xlpension.valuation.formulas.arithmetic import COMPARISONS, FUNCTIONS, NEGATE, OwnTable
from xlpension.valuation.formulas.formula import Call, Formula, Step

MOST_CHARACTERS, MOST_LEVELS = 1000, 32
NAME = r"[^\W\d]\w*"
TRUTHS = {"true": 1.0, "false": 0.0}

# From the loosest to the tightest. As in Excel, all work from left to right, and a sign binds tighter still.
_RANKS = (tuple(COMPARISONS), ("+", "-"), ("*", "/"), ("^",))
_NUMBER = r"(?:[0-9]+(?:{0}[0-9]*)?|{0}[0-9]+)(?:[eE][-+]?[0-9]+)?"
_TOKENS = {
    separator: re.compile(rf"(?P<number>{_NUMBER.format(mark)})|(?P<name>{NAME})|(?P<sign><=|>=|<>|\S)")
    for separator, mark in ((",", r"\."), (";", "[.,]"))
}
_THOUSANDS = r"(?<![\w.])[1-9][0-9]{{0,2}}{}(?![0-9%])"
_LOOK_UPS = ("LOOKUP", "VLOOKUP", "HLOOKUP", "XLOOKUP", "INDEX", "MATCH")
_REMEDIES = {
    "&": "Join conditions with AND(..., ...).",
    "$": "Leave out currency signs. A formula cannot refer to cells.",
    "!": "For 'is not', write <>. A formula cannot refer to cells.",
    ",": "Write decimals with a point, and no marks between thousands.",
    ")": "Remove it, or open a bracket before it.",
}


class _Token(NamedTuple):
    kind: str  # "number", "name", "sign" or "end"
    text: str
    place: int


def parse(text: str, where: Location, names: Collection[str], tables: Mapping[str, OwnTable]) -> Formula:
    """`names` and those of the `tables` are in lower case. Raises InputError."""
    return _Parser(text, where, names, tables).formula()


class _Parser:
    def __init__(self, text: str, where: Location, names: Collection[str], tables: Mapping[str, OwnTable]) -> None:
        if len(text) > MOST_CHARACTERS:
            cause = f"The formula has {len(text):,} characters, and may have {MOST_CHARACTERS:,}."
            raise refuse(where, cause, "Spread it over several rows, or put its figures on the sheet Benefit tables.")
        self._text, self._where, self._names, self._tables = text, where, names, tables
        self._separator = ";" if ";" in text else ","  # Excel has ; where decimals have a comma
        found = _TOKENS[self._separator].finditer(text)
        self._tokens = [_Token(str(each.lastgroup), each[0], each.start()) for each in found]
        self._tokens = [_Token("end", "", len(text)), *reversed(self._tokens)]
        self._steps: list[Step] = []
        self._level = 0

    def formula(self) -> Formula:
        # 12,500 is two arguments only to one who puts no space after any comma. 12,000 never is.
        group = "[.,][0-9]{3}" if self._separator == ";" else ",[0-9]{3}" if ", " in self._text else ",0[0-9]{2}"
        if grouped := re.search(_THOUSANDS.format(group), self._text):
            remedy = (
                "Leave out marks between thousands, put a space between arguments, and give a decimal a fourth digit."
            )
            raise self._fault(_Token("", "", grouped.start()), f"{grouped[0]} can be read in two ways", remedy)
        self._take("=")
        self._expression()
        if self._tokens[-1].kind != "end":
            raise self._out_of_place("an operator such as * or +")
        return Formula(self._text, self._where, tuple(self._steps))

    def _fault(self, token: _Token, cause: str, remedy: str) -> InputError:
        before = " ".join(self._text[max(token.place - 25, 0) : token.place].split())
        place = f"At character {token.place + 1}" + f", after {before!r}" * bool(before)
        return refuse(self._where, f"{place}: {cause}.", remedy)

    def _out_of_place(self, wanted: str) -> InputError:
        token = self._tokens[-1]
        found = "the formula ends" if token.kind == "end" else f"{token.text[:40]!r} stands"
        remedy = _REMEDIES.get(token.text, "Write it as in Excel, such as MAX(2% * final_pay, 600) * service.")
        if token.text.upper() in ("AND", "OR"):
            remedy = f"Write it as in Excel: {token.text.upper()}(age >= 55, service >= 10)."
        return self._fault(token, f"{found} where {wanted} is needed", remedy)

    def _take(self, *signs: str) -> str | None:
        return self._tokens.pop().text if self._tokens[-1].text in signs else None

    def _expression(self, rank: int = 0) -> None:
        if rank == len(_RANKS):
            self._signed()
            return
        self._expression(rank + 1)
        while sign := self._take(*_RANKS[rank]):
            self._expression(rank + 1)
            self._steps.append(Call(sign, 2))
            if rank == 0 and self._tokens[-1].text in COMPARISONS:  # Excel would compare TRUE with a number
                raise self._fault(self._tokens[-1], "two comparisons are chained", "Write AND(55 <= age, age < 62).")

    def _signed(self) -> None:
        negative = False
        while sign := self._take("+", "-"):
            negative ^= sign == "-"
        self._operand()
        while self._take("%"):
            self._steps += [100.0, Call("/", 2)]
        if negative:
            self._steps.append(Call(NEGATE, 1))

    def _operand(self) -> None:
        token = self._tokens[-1]
        if token.kind == "number":
            if math.isinf(number := float(self._tokens.pop().text.replace(",", "."))):
                raise self._fault(token, "the number is too large", "Correct it.")
            self._steps.append(number)
        elif token.kind == "name":
            self._tokens.pop()
            (self._call if self._tokens[-1].text == "(" else self._name)(token)
        elif token.text == "(":
            self._bracketed(in_call=False)
        else:
            raise self._out_of_place("a number or a name")

    def _bracketed(self, in_call: bool) -> int:
        opening, count = self._tokens.pop(), 1
        self._level += 1
        if self._level > MOST_LEVELS:
            raise self._fault(opening, f"brackets are more than {MOST_LEVELS} deep", "Use a table, or several rows.")
        self._expression()
        while in_call and self._take(self._separator):
            self._expression()
            count += 1
        if self._tokens[-1].kind == "end":
            raise self._fault(opening, "this bracket is never closed", "Close it.")
        if not self._take(")"):
            raise self._out_of_place("an operator or a closing bracket")
        self._level -= 1
        return count

    def _name(self, token: _Token) -> None:
        name = token.text.lower()
        if name in TRUTHS or name in self._names:
            self._steps.append(TRUTHS.get(name, name))
        elif name in self._tables and not self._tables[name].keys:
            self._steps.append(float(self._tables[name].values))
        elif name in self._tables or name.upper() in FUNCTIONS:
            raise self._fault(token, f"{token.text} lacks its arguments", "Put them after it, in brackets.")
        else:
            near = closest(name, [*self._names, *self._tables, *FUNCTIONS])
            remedy = "Correct it, or give it a value on the sheet Benefit tables. A formula cannot refer to cells."
            raise self._fault(token, f"there is no name {token.text[:40]!r} here; the closest is {near!r}", remedy)

    def _call(self, token: _Token) -> None:
        name, table = token.text.upper(), self._tables.get(token.text.lower())
        if name in FUNCTIONS:
            fewest, most = FUNCTIONS[name][1:]
        elif table and table.keys:
            fewest = most = len(table.keys)
        elif table or name.lower() in self._names:
            raise self._fault(token, f"{token.text} takes no arguments", "To multiply it, put * before the bracket.")
        else:
            near = closest(name, [*FUNCTIONS, *self._tables])
            remedy = f"Use {', '.join(FUNCTIONS)}, or a name from the sheet Benefit tables."
            if name in _LOOK_UPS:
                remedy = "Enter the table on the sheet Benefit tables, and write its_name(age)."
            raise self._fault(token, f"there is no function {token.text[:40]!r}; the closest is {near!r}", remedy)
        if not fewest <= (count := self._bracketed(in_call=True)) <= most:
            wanted = f"{fewest}" if fewest == most else f"{fewest} to {most}"
            cause = f"{token.text} takes {wanted} argument{'s' * (most > 1)}, and has {count}"
            raise self._fault(token, cause, "Check the commas and brackets.")
        self._steps.append(Call(name if name in FUNCTIONS or not table else table, count))

"""Answers a call from VBA with [error number or 0, message, value]. COM cannot carry a chosen error value."""

import math
import traceback
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from xlpension.addin.commands import COMMANDS
from xlpension.addin.excel_values import error_number
from xlpension.functions.registry import FUNCTIONS, WorksheetFunction

VALUE_ERROR, NUM_ERROR = 2015, 2036


def dispatch(name: str, arguments: Sequence[Any]) -> list[Any]:
    try:
        if name in COMMANDS:
            return [0, "", COMMANDS[name](*arguments)]
        if name not in FUNCTIONS:
            raise ValueError("the engine lacks this function; run the installer again")
        return _function_value(FUNCTIONS[name], arguments)
    except (ValueError, OSError) as error:
        message = str(error)
    except Exception as error:  # a cell gets an error value and a sentence, and the log the rest
        traceback.print_exc()
        message = f"it failed unexpectedly ({type(error).__name__}: {error})"
    return [VALUE_ERROR, message if name in COMMANDS else f"{name}: {message}", None]


def _function_value(function: WorksheetFunction, arguments: Sequence[Any]) -> list[Any]:
    arguments = [_as_rows(value) for value in arguments]
    fixed = [argument for argument in function.arguments if not argument.repeats]
    for position, value in enumerate(arguments):
        for cell in _cells(value):
            if type(cell) is int and (number := error_number(cell)):
                name = function.arguments[min(position, len(function.arguments) - 1)].name
                return [number, f"{function.name}: {name} holds an error value", None]
    defaults = function.call.__defaults__ or ()
    values = [*arguments[: len(fixed)], *[None] * (len(fixed) - len(arguments))]
    values += [value for value in arguments[len(fixed) :] if value is not None]
    for position, argument in enumerate(fixed):
        if values[position] is None or values[position] == "":
            if not argument.optional:
                raise ValueError(f"{argument.name} is blank or left out")
            values[position] = defaults[position - len(fixed)]
    with np.errstate(all="ignore"):
        value = function.call(*values)
    value = np.atleast_2d(value).tolist() if isinstance(value, np.ndarray) else value
    if any(isinstance(cell, float) and not math.isfinite(cell) for cell in _cells(value)):
        return [NUM_ERROR, f"{function.name}: the result is not a finite number", None]
    return [0, "", value]


def _as_rows(value: Any) -> Any:
    """Excel gives an array constant of one row, such as {1,2}, a single dimension."""
    is_flat = isinstance(value, list | tuple) and not any(isinstance(cell, list | tuple) for cell in value)
    return (value,) if is_flat else value


def _cells(value: Any) -> Iterator[Any]:
    if not isinstance(value, list | tuple):
        return iter([value])
    return (cell for row in value for cell in (row if isinstance(row, list | tuple) else [row]))

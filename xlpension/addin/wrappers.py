"""The VBA that is generated from the registry of worksheet functions."""

from dataclasses import replace

from xlpension.functions.reference import in_order
from xlpension.functions.registry import Argument, WorksheetFunction

_REPEATS = 20


def functions_module() -> str:
    return "Option Explicit\n" + "".join(map(_wrapper, in_order()))


def help_module() -> str:
    """A procedure for each function, and a line for each argument: VBA limits a procedure's size and a statement's."""
    calls = "".join(f"    Describe{function.name}\n" for function in in_order())
    head = f"Option Explicit\nOption Private Module\n\nPublic Sub PenDescribeAll()\n{calls}End Sub\n"
    return head + "".join(map(_description, in_order()))


def _description(function: WorksheetFunction) -> str:
    texts = [_string(argument.help) for argument in _parameters(function)]
    lines = "".join(f"    texts({position}) = {text}\n" for position, text in enumerate(texts))
    return (
        f"\nPrivate Sub Describe{function.name}()\n    Dim texts(0 To {len(texts) - 1}) As Variant\n{lines}"
        f'    PenDescribe "{function.name}", {_string(function.help)}, texts\nEnd Sub\n'
    )


def _parameters(function: WorksheetFunction) -> list[Argument]:
    """A repeating argument becomes numbered ones, because VBA allows nothing optional beside a ParamArray."""
    numbered = [
        replace(a, name=f"{a.name}_{n}") for a in function.arguments if a.repeats for n in range(1, _REPEATS + 1)
    ]
    return [*(argument for argument in function.arguments if not argument.repeats), *numbered]


def _wrapper(function: WorksheetFunction) -> str:
    parameters = _parameters(function)
    declared = ", ".join(f"{'Optional ' * argument.optional}{argument.name} As Variant" for argument in parameters)
    values = ", ".join([f'"{function.name}"', *(f"PenValue({argument.name})" for argument in parameters)])
    return (
        f"\nPublic Function {function.name}({declared}) As Variant\n"
        f"    {function.name} = PenCall(Array({values}))\nEnd Function\n"
    )


def _string(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'

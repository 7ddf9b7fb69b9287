"""Remembers what was built from the inputs, and builds it again only when an input that it read has changed."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeVar

from xlpension.inputs.assumptions import Assumptions, Inputs

Built = TypeVar("Built")
_KEPT = 12


class _Watched(Assumptions):
    def __init__(self, watched: Assumptions) -> None:
        self.entries, self._watched = watched.entries, watched
        self.read: dict[str, Any] = {}
        self._saved: _Watched | None = None
        self._agreeing: Assumptions | None = None  # the last that did, for one model asks many times

    def as_saved(self) -> "_Watched":
        self._saved = self._saved or _Watched(self._watched.as_saved())
        return self._saved

    def agrees_with(self, values: Assumptions) -> bool:
        """Whether these values would have given the same answer to every question."""
        if values is self._agreeing:
            return True
        same = all(values[key] == value for key, value in self.read.items())
        if same and (self._saved is None or self._saved.agrees_with(values.as_saved())):
            self._agreeing = values
        return values is self._agreeing

    def __getitem__(self, key: str) -> Any:
        self.read[key] = self._watched[key]
        return self.read[key]


@dataclass(frozen=True, eq=False)
class _Remembered:
    tables: object
    reads: list[_Watched]
    built: Any


class Memo:
    """A `build` must read all that it needs before it returns, and its result must never be changed."""

    def __init__(self, remembered: dict[object, list[_Remembered]] | None = None) -> None:
        self._remembered = {} if remembered is None else remembered

    def get(self, build: Callable[..., Built], inputs: Inputs, *plans: Assumptions) -> Built:
        """`build(inputs, *plans)`, which sees the base plan and the tables through `inputs`, but no reforms."""
        sources, kept = (inputs.base, *plans), self._remembered.setdefault(build, [])
        for earlier in kept:
            if earlier.tables is inputs.tables and all(map(_Watched.agrees_with, earlier.reads, sources)):
                kept.remove(earlier)
                kept.append(earlier)
                return earlier.built
        watched = [_Watched(source) for source in sources]
        built = build(replace(inputs, plans=(replace(inputs.plans[0], values=watched[0]),)), *watched[1:])
        kept.append(_Remembered(inputs.tables, watched, built))
        del kept[:-_KEPT]
        return built


def shared_memo(inputs: Inputs) -> Memo:
    """The memo of these inputs and of all that are derived from them, so that checks, run and search build once."""
    return Memo(inputs.remembered)


def remembered(build: Callable[..., Built], inputs: Inputs, *plans: Assumptions) -> Built:
    return shared_memo(inputs).get(build, inputs, *plans)

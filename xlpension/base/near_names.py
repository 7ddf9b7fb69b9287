"""Names that are nearly the same: typing slips, and spellings that differ only by a point or an accent."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Iterator

_ALIKE = 0.74


def without_accents(text: str) -> str:
    return (
        text
        if text.isascii()
        else "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    )


def likely_meant(word: str, known: Iterable[str]) -> str | None:
    """The name of which `word` is a slip. 'inactive' is no slip of 'active', nor 'Tier 3' of 'Tier 2'."""
    names, typed = {name.casefold(): name for name in known}, word.casefold()
    for name in difflib.get_close_matches(typed, names, n=5, cutoff=_ALIKE):
        if re.findall(r"\d+", name) == re.findall(r"\d+", typed) and not _are_opposites(name, typed):
            return names[name]
    return None


def _are_opposites(one: str, other: str) -> bool:
    def denials(name: str) -> int:
        return len(re.findall(r"(?<![a-z])(?:in|un|non|not|dis|fe|wo)", name))

    return denials(one) != denials(other)


def nearly_the_same(names: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Pairs that differ only by punctuation, accents or a plural."""
    firsts: dict[str, str] = {}
    for name in names:
        bare = re.sub(r"(?<!\d)[\W_]|[\W_](?!\d)", "", without_accents(name).casefold())
        bare = bare.removesuffix("s") if len(bare) > 3 else bare
        if firsts.setdefault(bare, name) != name:
            yield firsts[bare], name

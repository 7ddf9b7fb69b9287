"""The rules of Microsoft Defender that stop the add-in, as far as this user may read them in the registry."""

import sys
from collections.abc import Iterable
from contextlib import suppress
from itertools import count

RULES = {
    "d4f940ab-401b-4efc-aadc-ad5f3c50688a": "Block all Office applications from creating child processes",
    "92e97fa1-2edf-4476-bdd6-9dd0b4dddc7b": "Block Win32 API calls from Office macros",
}
_STATES = {"1": "blocks", "2": "only audits", "6": "warns"}
_RULES_KEY = r"Microsoft\Windows Defender\Windows Defender Exploit Guard\ASR\Rules"
# Set on the computer itself, by Intune, and by group policy. A later one prevails.
_KEYS = (
    rf"SOFTWARE\{_RULES_KEY}",
    r"SOFTWARE\Policies\Microsoft\Windows Defender\Policy Manager",
    rf"SOFTWARE\Policies\{_RULES_KEY}",
)


def registry_values() -> list[tuple[str, object]]:
    values: list[tuple[str, object]] = []
    if sys.platform == "win32":
        import winreg

        for path in _KEYS:
            with suppress(OSError), winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, path) as key:
                for position in count():  # the last ends it with an OSError
                    values.append(winreg.EnumValue(key, position)[:2])
    return values


def rule_states(values: Iterable[tuple[str, object]]) -> dict[str, str]:
    """What each rule does. A value is one rule's state, or Intune's list of them: 'id=1|id=2'."""
    settings = {}
    for name, value in values:
        for entry in str(value).split("|") if name == "ASRRules" else [f"{name}={value}"]:
            rule, _, state = entry.partition("=")
            settings[rule.strip("{} ").lower()] = state.strip()
    return {rule: _STATES.get(settings.get(rule, ""), "is not set") for rule in RULES}


def in_words(states: dict[str, str]) -> str:
    return "; ".join(f"'{RULES[rule]}' ({rule[:8]}) {state}" for rule, state in states.items())

"""What keeps the add-in from working on a managed computer, as far as that can be told away from Windows."""

from pathlib import Path

import pytest

from xlpension import InputError
from xlpension.addin.doctor import support_report
from xlpension.addin.installation import require_visible_to_excel
from xlpension.addin.security_rules import RULES, rule_states

CHILDREN, WIN32 = RULES


def test_rules_are_read_from_group_policy_and_from_intune():
    assert set(rule_states([]).values()) == {"is not set"}
    intune = ("ASRRules", f"another=1|{CHILDREN}=2|{WIN32.upper()}=1")
    assert rule_states([intune]) == {CHILDREN: "only audits", WIN32: "blocks"}
    assert rule_states([intune, (f"{{{CHILDREN}}}", 6), (WIN32, "0")]) == {CHILDREN: "warns", WIN32: "is not set"}


def test_the_stores_python_is_refused():
    require_visible_to_excel(r"C:\Users\WindowsAppsFan\Python311")
    with pytest.raises(InputError, match="Microsoft Store"):
        require_visible_to_excel(r"C:\Program Files\WindowsApps\PythonSoftwareFoundation.Python.3.11_x64")


def test_the_report_names_no_folder_of_the_users(home):
    report = support_report(f"FAILED: Run: see {home / 'jobs'} and {Path.home() / 'plans'}")
    assert "see .../jobs and .../plans" in report.replace("\\", "/")

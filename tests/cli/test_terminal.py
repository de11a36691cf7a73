import io
import sys
import warnings

from greater_pre.cli.terminal import console, print_findings, say
from greater_pre.findings import warning


def test_a_name_that_the_console_lacks_is_escaped(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(raw := io.BytesIO(), "cp1252", newline=""))
    with console():
        say("Łódź \udcff")
    assert raw.getvalue() == b"\\u0141\xf3d\\u017a \\udcff\n"


def test_a_python_warning_is_printed_as_a_finding(capsys):
    with console():
        warnings.warn("The grid is odd.", RuntimeWarning, stacklevel=1)
    said = capsys.readouterr().err
    assert said.startswith("warning [library-warning] A library reports: The grid is odd. Check")


def test_only_repeats_are_folded(capsys):
    rows = [warning("odd", f"Row {n}.", f"Mend {n}.", file="a", line=n) for n in (1, 2, 3)]
    units = [warning("unit", f"{name} has no unit.", "Give it.", file="a") for name in "QA"]
    print_findings([*rows, warning("odd", "Row 9.", "Mend 9.", file="b", line=9), *units])
    said = capsys.readouterr().err
    assert all(text in said for text in ("Row 1", "Row 9", "2 more", "Q has", "A has"))
    assert "Row 2" not in said

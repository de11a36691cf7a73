import io
import sys
import warnings

from greater_pre.cli.terminal import console, say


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

import pytest

from greater_pre.findings import InputError
from greater_pre.report.page import write_report


def test_the_page_lands_in_the_folder_and_is_the_same_each_time(cli, fork):
    outcome = cli("report", fork)
    assert outcome.status == 0
    assert str(fork / "report.html") in outcome.out
    first = (fork / "report.html").read_bytes()
    assert write_report(fork).path.read_bytes() == first


def test_errors_in_the_catchment_do_not_stop_its_page(cli, fork, tmp_path):
    (fork / "fork.rna").unlink()
    outcome = cli("report", fork, "--out", tmp_path / "new" / "page.html")
    assert outcome.status == 0
    assert "lists 1 error" in outcome.out
    assert (tmp_path / "new" / "page.html").is_file()


def test_another_programs_file_is_replaced_only_by_force(cli, fork):
    (fork / "report.html").write_text("mine")
    outcome = cli("report", fork)
    assert (outcome.status, (fork / "report.html").read_text()) == (1, "mine")
    assert "did not write it" in outcome.err
    assert cli("report", fork, "--force").status == 0
    assert (fork / "report.html").read_text(encoding="utf-8").startswith("<!doctype html>")


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["absent"], 1, "no such folder"),
        (["fork/fork.drn"], 1, "a file, not a folder"),
        (["."], 1, "has no catchment.desc"),
        (["fork", "--out", "fork/fork.drn", "--force"], 1, "ends in .html"),
        (["fork", "--out", "fork"], 1, "ends in .html"),
        (["fork", "--out", "fork/fork.drn/page.html"], 1, "cannot-write"),
        (["fork", "--kind", "hazard"], 1, "It holds: catchment."),
        (["fork", "--kind", "weather"], 2, "weather"),
    ],
)
def test_bad_requests_are_named(cli, fork, monkeypatch, arguments, status, message):
    monkeypatch.chdir(fork.parent)
    outcome = cli("report", *arguments)
    assert outcome.status == status
    assert message in outcome.err
    assert not list(fork.parent.rglob("*.html"))


def test_a_damaged_record_is_named(fork):
    (fork / "greater-pre.json").write_text("{")
    with pytest.raises(InputError, match="damaged"):
        write_report(fork)

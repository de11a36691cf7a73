import http.client
import json
import signal
import socket
import subprocess
import sys
import threading

import pandas as pd
import pytest

from greater_pre.findings import InputError
from greater_pre.releases.series import generate_releases
from greater_pre.report.editor.server import EditorServer
from greater_pre.report.editor.table_file import TableFile

MARKUP = "</script><img src=x onerror=alert(1)>"
TABLE = f"""# Made up
Source ID\tOccurrences\tLoad [kg/yr]\tPattern\tParameters\t{MARKUP}
Mill\t1\t364\t[3,1,1]\t[[8,20]]\tkept
{MARKUP}\t5\t1\t[10,10,1]\t\t{MARKUP}
"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "sources.tsv").write_text(TABLE)
    return tmp_path / "sources.tsv"


@pytest.fixture
def serve():
    servers = []

    def start(table, **options):
        servers.append(EditorServer(table, **options))
        threading.Thread(target=servers[-1].serve_forever, args=(0.01,), daemon=True).start()
        return servers[-1]

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()


def request(url, body=None, headers=()):
    host, _, target = url.removeprefix("http://").partition("/")
    connection = http.client.HTTPConnection(host, timeout=60)
    headers = {"Content-Type": "application/json", **dict(headers)}
    connection.request("POST" if body else "GET", f"/{target}", body and json.dumps(body), headers)
    with connection.getresponse() as response:
        return response.status, response.read().decode()


def wait_for_day(page, hour, value):
    values = "document.querySelector('#charts > div')?.chart.options.series[0].y"
    page.wait_for_function(f"() => Math.abs({values}[{4 * hour}] - {value}) < 1e-9", timeout=90_000)


def save(page):
    page.click("#save")
    page.wait_for_selector("text=Saved to")


def test_a_row_is_edited_seen_and_saved(open_page, serve, path):
    page = open_page(serve(path).url)
    wait_for_day(page, 8, 2)
    page.get_by_label("end", exact=True).fill("25")
    page.wait_for_selector("text=Expected a time from 0 to 24")
    assert page.is_disabled("#save")
    page.get_by_label("end", exact=True).fill("12,5")
    page.select_option(".weekly select", "7")
    page.get_by_label("days", exact=True).fill("1 3")
    wait_for_day(page, 8, 24 / 4.5 * 7 / 2)
    page.locator("#rows button").nth(1).click()
    assert "Save this row" in page.inner_text("#status")
    save(page)

    saved = "[3,7,1,1]\t[[8,12.5],[[1,3]],[],[]]"
    assert path.read_text() == TABLE.replace("[3,1,1]\t[[8,20]]", saved)
    assert path.with_name("sources.backup-1.tsv").read_text() == TABLE


def test_users_text_stays_text(open_page, serve, path, tmp_path):
    library = pd.DataFrame([{"Level": "daily", "ID": 30, "Name": MARKUP, "Shape": "window"}])
    page = open_page(serve(path, library=library).url)
    page.fill("#filter", "onerror")
    page.click("#rows button")
    page.wait_for_selector("#redraw:visible", timeout=90_000)
    assert page.inner_text("#rows button span") == page.get_by_label(MARKUP).first.input_value()
    assert page.locator(".daily > label option").last.inner_text() == f"30. {MARKUP}"
    page.fill("#pattern", MARKUP)
    assert MARKUP in page.inner_text(".message.error")
    assert page.locator("img").count() == 0


def test_a_new_table_is_one_that_releases_reads(open_page, serve, tmp_path):
    page = open_page(serve(tmp_path / "new.tsv").url, viewport={"width": 390, "height": 800})
    wait_for_day(page, 0, 1)
    page.get_by_label("Source ID").fill("=Mill")
    page.get_by_label("Yearly load").fill("much")
    page.click("#add-term")
    page.get_by_label("Weight").first.fill("3")
    page.locator(".daily select").last.select_option("3")
    wait_for_day(page, 0, 0.75)
    page.click("#save")
    page.wait_for_selector("text='much' is not a number")
    assert not (tmp_path / "new.tsv").exists()
    page.get_by_label("Yearly load").fill("364")
    save(page)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390
    assert "\n'=Mill\t" in (tmp_path / "new.tsv").read_text()
    series = generate_releases(tmp_path / "new.tsv", by="Source ID").series["=Mill"]
    assert series.iloc[[0, 24]].tolist() == pytest.approx([0.75, 0.75 + 0.25 * 2.4])


def test_a_row_keeps_taking_its_pattern_from_its_emission_string(open_page, serve, tmp_path):
    (tmp_path / "own.csv").write_text("Source,ES_ID,Load\nMill,7,1\n")
    page = open_page(serve(tmp_path / "own.csv").url)
    page.wait_for_selector("text=no pattern of its own", timeout=90_000)
    page.get_by_label("Load").fill("2")
    save(page)
    assert (tmp_path / "own.csv").read_text().endswith("\nMill,7,2,,\n")


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Origin": "http://example.org"}, 403),
        ({"Origin": "null"}, 403),
        ({"Origin": "http://127.0.0.1"}, 403),
        ({"Host": "example.org"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Content-Type": "text/plain"}, 415),
        ({}, 200),
    ],
)
def test_only_its_own_page_can_save(serve, path, headers, status):
    server = serve(path)
    contents = server.editor.table.read()
    body = {"row": None, "cells": contents.rows[0], "version": contents.version}
    assert request(server.url + "save", body, headers)[0] == status
    assert (path.read_text() == TABLE) == (status != 200)
    assert (request(server.url + "state", None, headers)[0] == 403) == (status == 403)


def test_it_listens_on_loopback_and_needs_its_whole_address(serve, path):
    server = serve(path)
    assert server.socket.getsockname()[0] == "127.0.0.1"
    assert request(server.url.replace(server.secret, "guess") + "state")[0] == 403
    assert request(server.url + "sources.tsv")[0] == 404
    assert request(server.url + "preview", {"pattern": 1})[0] == 400


def test_a_port_in_use_is_an_error(cli, path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = cli("patterns", "--edit", path, "--port", taken.getsockname()[1])
    assert done.status == 1 and "port-in-use" in done.err


@pytest.mark.skipif(sys.platform == "win32", reason="Ctrl+C cannot be sent to one process")
def test_the_command_prints_its_address_and_stops_on_ctrl_c(path):
    # A shell's background job inherits an ignored Ctrl+C.
    start = "import signal as s; s.signal(2, s.default_int_handler); import greater_pre.cli as c"
    command = [sys.executable, "-c", f"{start}; c.main()", "patterns", "--edit", path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert "Mill" in request(process.stdout.readline().split()[-1] + "state")[1]
        finally:
            process.send_signal(signal.SIGINT)
    assert process.returncode == 0


def change(path, row, **cells):
    table = TableFile(path)
    contents = table.read()
    old = dict(zip(contents.headers, contents.rows[row], strict=True))
    table.save(row, list((old | cells).values()), contents.version)


def test_a_save_keeps_the_rest_of_the_file(tmp_path):
    text = (
        'Title\r\nSource;Note;Load;Pattern\r\nZürich;"a;\r\nb";0,5;[1,1,1]\r\n\r\n"Bern";;1;x\r\n'
    )
    (tmp_path / "a.csv").write_bytes(text.encode("cp1252"))
    change(tmp_path / "a.csv", 0, Pattern="[2;1;1]")
    text = text.replace("[1,1,1]", '"[2;1;1]";').replace("Pattern", "Pattern;Parameter values")
    assert (tmp_path / "a.csv").read_bytes() == text.encode("utf-8-sig")


def test_a_workbook_is_saved_beside_itself(tmp_path):
    pd.DataFrame({"Source": ["a", "b"], "Pattern": "[1,1,1]"}).to_excel(
        tmp_path / "a.xlsx", index=False
    )
    before = (tmp_path / "a.xlsx").read_bytes()
    change(tmp_path / "a.xlsx", 1, Pattern="[2,1,1]")
    assert (tmp_path / "a.xlsx").read_bytes() == before
    assert pd.read_csv(tmp_path / "a.tsv", sep="\t").Pattern.tolist() == ["[1,1,1]", "[2,1,1]"]
    with pytest.raises(InputError, match="which exists"):
        TableFile(tmp_path / "a.xlsx")


def test_no_save_loses_a_row_or_another_programs_change(path):
    with pytest.raises(InputError, match="comment"):
        change(path, 0, **{"Source ID": "# 1"})
    table = TableFile(path)
    contents = table.read()
    path.write_text(TABLE + "Added\t1\t1\t[1,1,1]\n")
    with pytest.raises(InputError, match="changed elsewhere"):
        table.save(0, contents.rows[0], contents.version)
    assert path.read_text().startswith(TABLE + "Added")

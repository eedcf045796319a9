"""What ecotone-explore refuses, tried on a server of the test's own, on loopback."""

import asyncio
import http.client
import json
import os
import socket
import subprocess
import time
from pathlib import Path
from urllib.parse import urlsplit

import aiohttp
import pytest

LINE = """
    parameters.r = 1
    series.s = "mine.csv"
    reaction.n = "r*n*(1 - n/s)"
    diffusion.n = 1
    domain = {x = [0, 10], cells = 2000}
    initial.n = 0.5
    time.end = 100
    accuracy = "unchecked"
"""


@pytest.fixture
def served(serve):
    for name in "mine.csv", "other.csv":
        Path(name).write_text("t,s\n0,1\n1e9,1\n")
    return serve(LINE)


def fetch(address, path=None, **headers):
    parts = urlsplit(address)
    connection = http.client.HTTPConnection(parts.netloc, timeout=20)
    try:
        connection.request("GET", parts.path if path is None else path, headers=headers)
        response = connection.getresponse()
        response.read()
        return response
    finally:
        connection.close()


def converse(address, talk, origin=None):
    async def connected():
        own = origin or f"http://{urlsplit(address).netloc}"
        async with (
            aiohttp.ClientSession() as client,
            client.ws_connect(address + "socket", origin=own) as page,
        ):
            return await asyncio.wait_for(talk(page), 60)

    return asyncio.run(connected())


async def next_on(page, topic):
    async for message in page:
        if isinstance(message.data, str) and (told := json.loads(message.data))["topic"] == topic:
            return told
    return None


def answer_to(address, text, topic):
    async def talk(page):
        await page.send_str(text)
        return await next_on(page, topic)

    return converse(address, talk)


def test_it_listens_on_loopback_alone_with_a_new_token_each_time(served, serve):
    address, other = urlsplit(served[0]), urlsplit(serve(LINE)[0])
    assert len(address.path) > 30
    assert address.path != other.path
    listening = [
        row.split()[1]
        for table in Path("/proc/net").glob("tcp*")
        for row in table.read_text().splitlines()[1:]
        if row.split()[1].endswith(f":{address.port:04X}") and row.split()[3] == "0A"
    ]
    assert listening == [f"0100007F:{address.port:04X}"]


def test_the_page_needs_the_token_a_local_host_and_its_own_origin(served):
    address = served[0]
    token = urlsplit(address).path
    assert "default-src 'none'" in fetch(address).getheader("Content-Security-Policy")
    assert fetch(address, Host="localhost:9000").status == 200  # as through a tunnel
    for path in "/", "/view.js", "/socket", token[:-2] + "/", token[:-1] + "x/", "/%C3%A9/":
        assert fetch(address, path).status == 403
    for host in "elsewhere.invalid", "localhost.invalid", "127.0.0.1.invalid:80":
        assert fetch(address, Host=host).status == 403
    assert fetch(address, token + "socket").status == 403
    for origin in "http://elsewhere.invalid", "http://127.0.0.1:1", "null":
        assert fetch(address, Origin=origin).status == 403
        with pytest.raises(aiohttp.WSServerHandshakeError, match="403"):
            converse(address, None, origin)


def test_it_serves_no_file_but_its_own(served):
    token = urlsplit(served[0]).path
    assert fetch(served[0], token + "view.js").status == 200
    for name in "case.toml", "../server.py", "%2e%2e/server.py", str(Path("mine.csv").absolute()):
        assert fetch(served[0], token + name).status in (403, 404)


def test_the_browsers_command_line_gets_an_address_that_works_once(ecotone, monkeypatch):
    Path("browser").write_text('#!/bin/sh\necho "$1" > draft; mv draft given\n')
    Path("browser").chmod(0o755)
    monkeypatch.setenv("BROWSER", str(Path("browser").absolute()))
    words = [ecotone.path.with_name("ecotone-explore"), "logistic"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as process:
        try:
            address, deadline = process.stdout.readline().strip(), time.monotonic() + 30
            while not Path("given").exists() and time.monotonic() < deadline:
                time.sleep(0.05)
            given = Path("given").read_text().strip()
            assert fetch(given).getheader("Location") == urlsplit(address).path
            assert fetch(given).status == 403
        finally:
            process.terminate()


def test_an_edit_can_name_no_other_file_and_no_huge_grid(served):
    address, other = served[0], str(Path("other.csv").absolute())
    text = converse(address, lambda page: next_on(page, "state"))["text"]

    def refusal_of(edited):
        return answer_to(address, json.dumps({"do": "edit", "text": edited}), "edit").get("text")

    for edited in (
        text.replace("mine.csv", "other.csv"),
        f'maps.m = "{other}"\n{text}',
        f'"maps.m" = "{other}"\n{text}',
        f'data = {{d = {{"fil\\u0065" = "{other}"}}}}\n{text}',
        f'extends = "case.toml"\n{text}',
        f'extends = ["case.toml"]\n{text}',
        f'scenarios.a."series.s" = "{other}"\n{text}',
    ):
        assert "cannot name a file" in refusal_of(edited)
    assert "takes up to 4194304 cells" in refusal_of(text.replace("2000", "5000000"))
    assert refusal_of(text.replace("r*n", "2*r*n")) is None


def test_what_is_no_command_or_too_long_is_refused(served):
    for text in "", "[1]", '{"do": []}', '{"do": "set", "name": "r", "value": NaN}', "[" * 100_000:
        assert "no command" in answer_to(served[0], text, "notice")["text"]
    assert answer_to(served[0], " " * 300_000, "notice") is None
    done = answer_to(served[0], '{"do": "set", "name": "r", "value": 2}', "notice")
    assert done["text"].startswith("r = 2 acts")


def test_a_page_that_draws_nothing_is_sent_nothing_and_the_solver_rests(served):
    def processor_seconds():
        fields = Path(f"/proc/{served[1].pid}/stat").read_text().split()
        return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")

    async def talk(page):
        await page.send_str('{"do": "speed", "value": 32}')
        await asyncio.sleep(3)
        before = processor_seconds()
        await asyncio.sleep(1.5)
        spent, frames = processor_seconds() - before, []
        await page.send_str('{"do": "pause"}')
        await page.send_str('{"do": "drawn"}')
        async for message in page:
            if isinstance(message.data, bytes):
                length = int.from_bytes(message.data[:4], "little")
                frames.append(json.loads(message.data[4 : 4 + length])["t"])
                if len(frames) == 3:
                    return spent, frames
        return None

    spent, times = converse(served[0], talk)
    assert spent < 0.1
    assert times[1] < times[2] < 2.2 * 32 * 100 / 20  # It went on for two seconds, and no more.


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["logistc"], "logistic"),
        (["logistic", "--slider", "q=0:1"], "no parameter 'q'"),
        (["logistic", "--slider", "r=2:1"], "give the lower first"),
        (["logistic", "--slider", "r=1"], "NAME=LOW:HIGH"),
        (["spirals-2d", "--set=domain.cells=[2100, 2100]"], "use 'ecotone run'"),
    ],
)
def test_a_wrong_command_gets_its_remedy(ecotone, words, message):
    assert message in ecotone(*words, program="ecotone-explore", status=2).stderr


def test_a_port_that_is_taken_is_said_to_be(ecotone):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        words = "logistic", f"--port={taken.getsockname()[1]}"
        assert "another --port" in ecotone(*words, program="ecotone-explore", status=2).stderr

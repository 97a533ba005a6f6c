"""Who may reach the page. Every request goes to a server of the test's own, on loopback."""

import asyncio
import http.client
import socket
from ipaddress import ip_address

import pytest

from rakebox.base import RakeboxError
from rakebox.web.address import Address, parse_address
from support.live_page import TOKEN, need_nicegui, serving, wait_for

SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport="
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "MDEyMzQ1Njc4OWFiY2RlZg==",
}


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    top = tmp_path_factory.mktemp("guard")
    (top / "outside.html").write_text("secret")
    folder = top / "work"
    folder.mkdir()
    for name in ("report.html", ".hidden.html", "notes.txt"):
        (folder / name).write_text("<script>alert(1)</script>")
    (folder / "link.html").symlink_to(top / "outside.html")
    with serving(top, str(top / "no-such-port"), "--token", TOKEN, "--folder", "work") as server:
        yield server


def get(server, path, **headers):
    """With the token's cookie, unless `headers` say otherwise."""
    cookie = f"rakebox-{server.host.split(':')[1]}={TOKEN}"
    connection = http.client.HTTPConnection(server.host, timeout=120)
    connection.request("GET", path, headers={"Cookie": cookie} | headers)
    response = connection.getresponse()
    response.text = response.read().decode() if response.status != 101 else ""
    connection.close()
    return response


def test_the_token_opens_everything_and_nothing_opens_without_it(server):
    assert server.url.endswith(f"/?token={TOKEN}")
    admitted = get(server, f"/?token={TOKEN}", Cookie="")
    cookie, *attributes = admitted.getheader("set-cookie").split("; ")
    assert (admitted.status, admitted.getheader("location")) == (303, "/")
    assert {"HttpOnly", "SameSite=lax"} <= set(attributes)
    for path in ("/", "/stack", "/files/report.html", SOCKET + "polling"):
        assert get(server, path, Cookie=cookie).status == 200
        for wrong in ("", cookie[:-1], cookie + "x"):
            assert get(server, path, Cookie=wrong).status == 403
    for wrong in ("", TOKEN[:-1], "%C3%A9"):
        assert get(server, f"/?token={wrong}", Cookie="").status == 403


@pytest.mark.parametrize("path", ["/", SOCKET + "polling", SOCKET + "websocket"])
def test_other_sites_are_refused(server, path):
    port, is_socket = server.host.split(":")[1], "websocket" in path
    own = {"Origin": f"http://{server.host}"} | (UPGRADE if is_socket else {})
    assert get(server, path, **own).status == (101 if is_socket else 200)
    for headers in (
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Host": f"rebound.example:{port}", "Origin": f"http://rebound.example:{port}"},
        {"Host": f"127.0.0.1.example:{port}", "Origin": f"http://127.0.0.1.example:{port}"},
        {"Cookie": ""},
    ):
        assert get(server, path, **own | headers).status == 403, headers


def test_a_socket_needs_an_origin_and_other_sites_may_only_link(server):
    assert get(server, SOCKET + "websocket", **UPGRADE).status == 403
    for use, status in (("document", 200), ("iframe", 403), ("script", 403)):
        headers = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": use}
        assert get(server, "/", **headers).status == status
    page = get(server, "/", Host="localhost:1234")  # as through a tunnel
    assert page.status == 200
    assert page.getheader("x-frame-options") == "DENY"
    assert "frame-ancestors 'none'" in page.getheader("content-security-policy")


def test_only_the_folders_own_files_are_served(server):
    assert "sandbox" in get(server, "/files/report.html").getheader("content-security-policy")
    for name in ("link.html", ".hidden.html", "notes.txt", "..%2Foutside.html", "../outside.html"):
        response = get(server, f"/files/{name}")
        assert (response.status, "secret" in response.text) == (404, False)
    assert get(server, "/docs").status == 404
    assert "not in the working folder" in get(server, "/stack?test=../outside.html").text
    assert "is not a stack test" in get(server, "/stack?test=notes.txt").text


def test_an_absent_box_leaves_a_page_that_says_so(server):
    wait_for(lambda: "No box" in get(server, "/").text)
    assert "Cannot open the port" in get(server, "/").text


def test_any_address_but_loopback_gets_a_token():
    for text in ("127.0.0.1:80", "127.0.0.2:0", "localhost:80", "[::1]:80"):
        assert parse_address(text).token is None
    tokens = {parse_address(text).token for text in ("0.0.0.0:80", "192.0.2.1:80", "[::]:80")}
    assert len(tokens) == 3 and min(map(len, tokens)) >= 22
    assert parse_address("[::1]:80").urls == ["http://[::1]:80/"]
    for text in ("8750", "127.0.0.1", "laptop:80", "127.0.0.1:99999", "127.0.0.1:80/x"):
        with pytest.raises(RakeboxError, match="not an address"):
            parse_address(text)
    for token in ("", "short", "sixteen letters and more"):
        with pytest.raises(RakeboxError, match="16 to 200"):
            parse_address("0.0.0.0:80", token)


def test_a_tablet_may_use_a_numeric_address_only():
    """The guard alone, with no socket."""
    need_nicegui()
    from starlette.responses import Response

    from rakebox.web.guard import Guard

    def status(listening, host):
        sent = []

        async def send(message):
            sent.append(message)

        headers = [(b"host", host.encode()), (b"cookie", f"rakebox-80={TOKEN}".encode())]
        scope = {"type": "http", "headers": headers, "query_string": b""}
        asyncio.run(Guard(Response(), Address(ip_address(listening), 80, TOKEN))(scope, None, send))
        return sent[0]["status"]

    everywhere = parse_address("0.0.0.0:80", TOKEN).urls
    assert everywhere[-1].startswith("http://127.")  # the one that is no use to a tablet
    assert {status("0.0.0.0", url.split("/")[2]) for url in everywhere} == {200}
    assert status("0.0.0.0", "192.0.2.1") == 200
    assert status("0.0.0.0", "rebound.example") == status("127.0.0.1", "192.0.2.1") == 403


def test_the_command_refuses_clearly(rakebox, monkeypatch):
    need_nicegui()
    with socket.create_server(("127.0.0.1", 0)) as taken:
        where = f"127.0.0.1:{taken.getsockname()[1]}"
        start = ("serve", "--port", "virtual", "--listen", where)
        assert "Choose another with --listen" in rakebox(*start, fails=True).stderr
        assert "is not a folder" in rakebox(*start, "--folder", "gone", fails=True).stderr
        monkeypatch.setattr("rakebox.cli.serve.find_spec", lambda name: None)
        assert "the extra 'web'" in rakebox(*start, fails=True).stderr

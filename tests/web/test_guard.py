"""The page is for one person. A foreign Host or Origin is only a header sent to its own server."""

import re

import pytest

from oas.io.input_file import InputFile
from oas.web.book.uploads import MAX_UPLOAD_BYTES
from tests.web.planner import THREE, texts


def test_the_printed_address_gives_a_page_that_loads_nothing_from_elsewhere(planner):
    assert re.fullmatch(r"http://127\.0\.0\.1:\d+/\?token=[\w-]{32}", planner.server.address)
    page = planner.client.get(planner.server.address)
    assert "default-src 'self'" in page.headers["content-security-policy"]
    assert "set-cookie" not in page.headers
    addresses = re.findall(r'(?:src|href)="(.*?)"', page.text)
    assert {planner.client.get(planner.origin + path).status_code for path in addresses} == {200}


@pytest.mark.parametrize("token", ["", "wrong", "é"])
def test_nothing_is_read_or_changed_without_the_token(planner, token):
    client, root = planner.client, f"{planner.origin}/{token}"
    answers = [
        client.get(planner.origin, params={"token": token}),
        *(
            client.get(f"{root}/{x}")
            for x in ("api/desk", "static/app.js", "api/downloads/example")
        ),
        client.post(f"{root}/api/example"),
    ]
    assert {answer.status_code for answer in answers} == {403}
    assert planner.book["files"] == []


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "shop.example"},
        {"Host": "127.0.0.1:1"},
        {"Host": "127.0.0.1.shop.example:{port}"},
        {"Origin": "https://shop.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
)
def test_a_foreign_host_or_origin_is_refused_even_with_the_token(planner, headers):
    port = planner.origin.rpartition(":")[2]
    headers = {name: value.format(port=port) for name, value in headers.items()}
    assert planner.client.get(planner.server.address, headers=headers).status_code == 403
    assert planner.client.post(f"{planner.api}/example", headers=headers).status_code == 403
    assert planner.book["files"] == []


def test_localhost_is_not_foreign(planner):
    host = planner.origin.replace("http://127.0.0.1", "localhost")
    headers = {"Host": host, "Origin": f"http://{host}"}
    assert planner.client.post(f"{planner.api}/example", headers=headers).status_code == 200


def test_an_oversized_upload_is_refused(planner):
    files = {"files": ("big.csv", bytes(MAX_UPLOAD_BYTES + 2**20))}
    assert planner.client.post(f"{planner.api}/files", files=files).status_code == 413
    assert planner.book["files"] == []


def test_no_path_that_a_request_names_is_opened(planner, tmp_path, monkeypatch):
    (secret := tmp_path / "secret.csv").write_text("machine\nHidden 1\nHidden 2\n")
    monkeypatch.setattr(InputFile, "at", lambda path: pytest.fail(f"{path} was opened"))
    planner.drop((str(secret), THREE[1]))
    assert planner.book["files"] == [{"name": "secret.csv", "role": "orders"}]

    assert planner.do("settings", machines=str(secret))["book"]["machines"] == [str(secret)]
    stored = "\n".join(f'{kind} = "{secret.parent}/x.csv"' for kind in ("setups", "machines"))
    assert texts(planner.drop(("shop.toml", stored))["notices"]) == [
        f"The settings name x.csv for the {kind}; add that file too"
        for kind in ("setups", "machines")
    ]
    assert planner.book["faults"] == []
    for name in ("setups", "products", "settings"):
        answer = planner.client.post(f"{planner.api}/settings", json={name: str(secret)})
        assert answer.status_code == 400
    outside = f"{planner.origin}/{planner.token}/static/%2e%2e/server.py"
    assert planner.client.get(outside).status_code == 404


@pytest.mark.parametrize(
    ("action", "body", "status"),
    [
        ("plan", b"{", 400),
        ("plan", b"[]", 400),
        ("plan", b'{"time_limit": "7"}', 400),
        ("settings", b'{"start": 5}', 400),
        ("column", b'{"table": "orders", "header": "x", "field": "colour"}', 400),
        ("files", b"", 400),
        ("nothing", b"{}", 404),
    ],
)
def test_a_malformed_request_changes_nothing(planner, action, body, status):
    before = planner.desk
    assert planner.client.post(f"{planner.api}/{action}", content=body).status_code == status
    assert planner.desk == before

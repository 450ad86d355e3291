import signal
import socket

import httpx

from oas.cli.commands import serve
from tests.cli.commands import invoke, spawn
from tests.support import ROOT


def test_it_prints_its_address_first_and_ends_on_ctrl_c():
    with spawn("serve", ROOT / "data" / "presses.csv", "--port", 0, "--no-browser") as process:
        try:
            address = process.stdout.readline().decode().strip()
            with httpx.Client(trust_env=False, timeout=120) as client:
                assert "Drop your spreadsheet here" in client.get(address).text
                book = client.get(address.replace("?token=", "") + "/api/desk").json()["book"]
        finally:
            process.send_signal(signal.SIGINT)
        out, errors = process.communicate()
    assert [file["role"] for file in book["files"]] == ["orders", "setups", "machines"]
    assert (process.returncode, out) == (0, b"")
    assert b"Traceback" not in errors


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setattr(serve, "find_spec", lambda name: name != "uvicorn")
    result = invoke("serve")
    assert result.exit_code == 1
    assert 'pip install ".[web]"' in result.stderr


def test_a_taken_port_and_a_missing_file_are_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as own:
        port = own.getsockname()[1]
        for arguments, words in [
            (["--port", port], f"cannot listen on port {port}"),
            (["--port", 70_000], "--port must be from 0 to 65535"),
            ([tmp_path / "none.csv"], "none.csv does not exist"),
        ]:
            result = invoke("serve", "--no-browser", *arguments)
            assert (result.exit_code, result.stdout) == (2, "")
            assert words in result.stderr

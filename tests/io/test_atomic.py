import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest

import oas
from oas.io.atomic import atomic_path, check_writable
from tests.support import random_instance

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX files and limits")


@pytest.fixture
def earlier(tmp_path):
    (path := tmp_path / "plan.txt").write_text("earlier")
    return path


def put(path, text):
    with atomic_path(path) as temporary:
        temporary.write_text(text)


def test_checking_leaves_nothing_behind(earlier):
    check_writable(earlier)
    check_writable(earlier.with_name("new.nc"))
    assert list(earlier.parent.iterdir()) == [earlier]
    assert earlier.read_text() == "earlier"


@pytest.mark.parametrize(
    ("name", "message"),
    [("no/plan.nc", "does not exist"), (".", "a folder"), ("x" * 999, "cannot")],
)
def test_an_impossible_place_is_named(tmp_path, name, message):
    with pytest.raises(oas.InputError, match=message):
        check_writable(tmp_path / name)


def test_ctrl_c_keeps_the_earlier_file(earlier):
    with pytest.raises(KeyboardInterrupt), atomic_path(earlier) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert list(earlier.parent.iterdir()) == [earlier]
    assert earlier.read_text() == "earlier"


def test_a_kill_keeps_the_earlier_file(earlier):
    script = (
        "import os, sys; from oas.io.atomic import atomic_path\n"
        "with atomic_path(sys.argv[1]) as path: path.write_text('half'); os._exit(9)"
    )
    assert subprocess.run([sys.executable, "-c", script, earlier], check=False).returncode == 9
    assert earlier.read_text() == "earlier"


@pytest.mark.parametrize("step", ["replace", "open"])
def test_a_file_that_a_virus_scanner_holds_for_a_moment_is_written(earlier, monkeypatch, step):
    refusals, usual = [PermissionError(errno.EACCES, "Access is denied")] * 2, getattr(Path, step)

    def held(*arguments, **keywords):
        if refusals:
            raise refusals.pop()
        return usual(*arguments, **keywords)

    monkeypatch.setattr(Path, step, held)
    put(earlier, "new")
    assert (earlier.read_text(), refusals) == ("new", [])


def test_a_file_locked_by_another_program_is_kept(earlier, monkeypatch):
    def locked(*_):
        raise PermissionError(errno.EACCES, "Access is denied")

    monkeypatch.setattr(Path, "replace", locked)
    monkeypatch.setattr("oas.io.atomic.RETRY_SECONDS", (0, 0))
    with pytest.raises(oas.InputError, match="open in another program"):
        put(earlier, "new")
    assert list(earlier.parent.iterdir()) == [earlier]
    assert earlier.read_text() == "earlier"


@posix_only
@pytest.mark.parametrize("suffix", [".nc", ".txt", ".csv", ".xlsx"])
def test_a_full_disk_keeps_the_earlier_file(tmp_path, suffix):
    import resource

    instance, path = random_instance(0, 40, "real"), tmp_path / f"book{suffix}"
    oas.write(random_instance(0, 1), path)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    with pytest.raises(oas.InputError, match="cannot write"):
        resource.setrlimit(resource.RLIMIT_FSIZE, (8000, limits[1]))
        try:
            oas.write(instance, path)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


@posix_only
def test_a_link_is_followed_and_permissions_are_kept(earlier):
    earlier.chmod(0o640)
    (link := earlier.with_name("latest.txt")).symlink_to(earlier)
    put(link, "new")
    assert link.is_symlink()
    assert earlier.read_text() == "new"
    assert earlier.stat().st_mode & 0o777 == 0o640


@posix_only
def test_a_new_file_gets_the_usual_permissions(earlier):
    put(new := earlier.with_name("new.txt"), "new")
    assert new.stat().st_mode == earlier.stat().st_mode


def test_a_read_only_file_is_not_replaced(earlier):
    earlier.chmod(0o444)
    with pytest.raises(oas.InputError, match="read-only"):
        put(earlier, "new")
    assert earlier.read_text() == "earlier"

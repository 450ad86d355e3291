import shutil

import pytest

import oas
from tests.report import plans


@pytest.fixture(scope="session")
def _originals(tmp_path_factory):
    folder = tmp_path_factory.mktemp("originals")
    oas.write(plans.book(), folder / "book.nc")
    oas.write(plans.small(), folder / "plan.nc")
    return folder


@pytest.fixture
def folder(_originals, tmp_path, monkeypatch):
    """Work in a folder that holds book.nc, four orders, and plan.nc, their best plan."""
    monkeypatch.chdir(shutil.copytree(_originals, tmp_path, dirs_exist_ok=True))
    return tmp_path

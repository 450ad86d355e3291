import pytest

import oas
from tests.report import plans


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Work in a folder that holds book.nc, four orders, and plan.nc, their best plan."""
    monkeypatch.chdir(tmp_path)
    oas.write(plans.book(), "book.nc")
    oas.write(plans.small(), "plan.nc")
    return tmp_path

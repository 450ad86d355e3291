import tracemalloc

import pytest

import oas
from oas.model.limits import MAX_FILE_BYTES, MAX_LINE_BYTES, MAX_ORDERS

HEADER = "order,processing,due,revenue\n"


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "A,1,2,3\n" * (MAX_ORDERS + 1),
        HEADER + "A,1,2,3\n" * 2_000_000,
        HEADER + "A,1,2,3" + ",x" * 2000,
        "0," * (MAX_ORDERS + 2) + "0\n",
        "0," * 2 * MAX_LINE_BYTES,
    ],
    ids=["one too many", "millions", "columns", "benchmark", "line"],
)
def test_too_much_is_refused_before_it_is_held(tmp_path, text):
    (path := tmp_path / "big.csv").write_text(text)
    read = oas.read
    tracemalloc.start()
    try:
        with pytest.raises(oas.InputError, match="limit"):
            read(path)
        assert tracemalloc.get_traced_memory()[1] < 20e6
    finally:
        tracemalloc.stop()


def test_a_file_that_is_too_big_is_not_read(tmp_path):
    with (path := tmp_path / "big.csv").open("wb") as file:
        file.truncate(2 * MAX_FILE_BYTES)
    with pytest.raises(oas.InputError, match="is 2,048 MiB, and the limit is 1,024 MiB"):
        oas.read(path)


@pytest.mark.parametrize(("name", "message"), [("absent.csv", "not exist"), (".", "a folder")])
def test_a_path_that_is_no_file(tmp_path, name, message):
    with pytest.raises(oas.InputError, match=message):
        oas.read(tmp_path / name)

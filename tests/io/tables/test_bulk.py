"""The quick way through a long table gives what the careful way does."""

import io
from dataclasses import replace
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import oas
from oas.io.input_file import InputFile
from oas.io.tables import bulk
from oas.io.tables.delimited import read_delimited
from oas.io.tables.findings import Findings
from oas.io.tables.table import tidy

CELLS = ["a", "007", "NA", "1.50", "", " b ", '"c,;d"', '"e\nf"', '5" pipe', '"g""h"', '"', "ü"]
CELLS += ["\x00", "#", '"i"j', ' "k"', "\t"]


def outcome(table):
    findings = Findings(table.place)
    try:
        rows = [
            (number, cells)
            for block in table.columns(2, 3, findings)
            for number, *row in block.itertuples()
            if any(cells := [tidy(cell) for cell in row])
        ]
        findings.report()
    except oas.InputError as error:
        return str(error)
    return rows


@settings(max_examples=150)
@given(
    st.lists(st.lists(st.sampled_from(CELLS), max_size=5), max_size=5),
    st.sampled_from(",;\t "),
    st.sampled_from([1, 12, 1000]),
)
def test_both_ways_agree(rows, separator, piece):
    lines = map(separator.join, [['"A\ntitle"' + "x" * 2000], ["from", "to", "setup"], *rows])
    tables = read_delimited(InputFile.of(io.StringIO("\n".join(lines)), "text"), None)
    table = next(table for table in tables if table.separator == separator)
    with mock.patch.object(bulk, "_PIECE", piece):
        assert outcome(table) == outcome(replace(table, bulk=None))


@pytest.mark.parametrize("line", ["a,b,1", '"a","b",1', "a,b,1,", "a,b", ""])
def test_usual_lines_take_the_quick_way(line):
    (block,) = bulk.regular_blocks(io.StringIO(f"{line}\nc,d,2"), ",", 3)
    assert block.iloc[1].tolist() == ["c", "d", "2"]

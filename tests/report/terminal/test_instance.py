import io

import numpy as np
from rich.console import Console

import oas
from oas.report.records import instance_record
from oas.report.terminal.instance import print_instance
from tests.report import plans


def printed(dataset):
    console = Console(file=io.StringIO(), width=200, color_system=None)
    print_instance(oas.validate(dataset), console)
    return [" ".join(line.split()) for line in console.file.getvalue().splitlines()]


def test_a_backlog_has_no_prices():
    assert printed(plans.backlog())[1:3] == [
        "Order Processing (hours) Release Due Importance",
        "Old 2 0 -4 1",
    ]
    assert printed(plans.backlog())[-3:] == [
        "Overdue at the start: 1 order.",
        "With no deadline: 3 orders.",
        "3 orders, with 9 hours of processing and no setup times.",
    ]


def test_costs_and_forbidden_changeovers():
    instance = oas.validate(plans.charged())
    instance["setup"].loc["A", "B"] = np.inf
    lines = printed(instance)
    assert lines[1].endswith("Revenue Late penalty Rejection penalty")
    assert lines[-3:] == [
        "Forbidden: 1 changeover between orders.",
        "A changeover costs up to 10.",
        "4 orders worth 1,987, with 22 of processing and setups of up to 2.",
    ]


def test_several_machines():
    lines = printed(plans.shop())
    assert "On Day (hours) On Night (hours) On Spare (hours)" in lines[1]
    assert lines[2].startswith("A Cap 1,200 4 8 9 ")
    assert "Night 2 2027-03-01 22:00 20:00-24:00" in lines
    assert lines[-1].startswith("4 orders worth 11,110 on 3 machines, with at least 9 hours")
    record = instance_record(oas.validate(plans.shop()))
    assert record["machines"][1] == {"machine": "Night", "available": 2}
    assert record["orders"][2]["processing_by_machine"] == {"Day": 3, "Night": None, "Spare": 9}


def test_with_many_machines_an_order_has_its_shortest_time():
    times = np.append(np.arange(2.0, 9), np.nan)[:, None]
    lines = printed(oas.from_arrays(processing=times, due=[9], revenue=[1], machine=8))
    assert lines[1].startswith("Order Shortest processing Machines")
    assert lines[2].startswith("1 2 7 ")

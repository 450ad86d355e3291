import numpy as np
import pytest

import oas
from oas.model.instance import machine_labels
from oas.model.shop import Shop
from tests.support import ROOT, optimum

HEADER = "order,processing,due,revenue"
TWO = f"{HEADER},family\nA,4,9,5,red\nB,6,9,5,blue"
START = {"start": "2027-03-01"}
NO = np.inf


def times(instance):
    return Shop.of(instance).processing.tolist()


@pytest.mark.parametrize(
    ("machines", "names"),
    [(2, ["1", "2"]), ("2", ["1", "2"]), ("A, B", ["A", "B"]), ((7, 8), ["7", "8"])],
)
def test_machines_that_are_alike_store_everything_once(read, machines, names):
    instance = read(TWO, "from,to,setup\n*,*,1", machines=machines)
    assert machine_labels(instance) == names
    assert not [name for name, x in instance.data_vars.items() if "machine" in x.dims]


def test_the_tables_name_the_machines(read, notices):
    instance = read(f'{HEADER},machine\nA,1,9,5,P10\nB,2,9,5,"p10, P2"\nC,3,9,5,\nD,4,9,5,P2|P3')
    assert machine_labels(instance) == ["P2", "P3", "P10"]
    assert times(instance) == [[NO, 2, 3, 4], [NO, NO, 3, 4], [1, 2, 3, NO]]
    assert instance["input_machine"].values[0] == "P10"
    assert "'P2', 'P3', 'P10'" in notices[0]


def test_one_machine_in_the_column_is_only_carried(read):
    instance = read(f"{HEADER},machine\nA,1,9,5,Press\nB,1,9,5,")
    assert (instance["machine"].dims, machine_labels(instance)) == (("order",), [])


@pytest.mark.parametrize(
    "header", ["processing A,processing D", "Processing time on A (h),processing_D"]
)
def test_a_column_of_times_for_each_machine(read, header):
    instance = read(f"order,{header},due,revenue,Processing cost\n1,4,,9,5,3\n2,2,3,9,5,3")
    assert (machine_labels(instance), times(instance)) == (["A", "D"], [[4, 2], [NO, 3]])


def test_speed_divides_all_but_a_machines_own_times_and_setups(read, notices):
    instance = read(
        f"{HEADER},setup,processing Z\nA,8,9,5,1,3", machines="machine,speed\nX,2\nY,50%\nZ,4"
    )
    assert times(instance) == [[4], [16], [3]]
    assert instance["setup"].values.tolist() == [[1], [0]]
    assert "not divided" in "".join(notices)


def test_setups_by_machine_and_what_each_ran_last(read):
    setups = "from,to,setup,machine\n*,*,1,\nred,blue,never,\n*,*,2,Y\nblue,red,5,Y;Z"
    instance = read(TWO, setups, machines="machine,after\nX,\nY,Blue\nZ,green", after="red")
    assert instance["setup"].values.tolist() == [
        [[0, NO], [0, NO], [1, 0]],
        [[5, 0], [0, NO], [5, 0]],
        [[1, 1], [0, NO], [5, 0]],
    ]


def test_a_sheet_of_setups_for_each_machine(read):
    orders = [x.split(",") for x in TWO.split("\n")]
    sheets = {"Setups": [["", "*"], ["*", 1]], "Setups Y": [["", "red"], ["blue", 7]]}
    instance = read({"Orders": orders, "Machines": [["Name"], ["X"], ["Y"]], **sheets})
    assert instance["setup"].values[:, 2, 0].tolist() == [1, 7]


def test_only_pairs_that_share_a_machine_need_a_setup(read, refusal):
    orders = f"{HEADER},family,machine\nA,1,9,5,red,X\nB,1,9,5,blue,Y\nC,1,9,5,pink,Y"
    setups = "from,to,setup,machine\nblue,pink,1,Y\n"
    assert "no setup from 'pink' to 'blue' on 'Y'" in refusal(orders, setups)
    assert read(orders, setups + "pink,blue,2,Y")["setup"].max() == 2


def test_dates_count_in_each_machines_own_hours(read):
    instance = read(
        "order,processing (h),due,deadline,revenue,Penalty per day\n"
        "A,4,2027-03-02,2027-03-04,96,\nB,1 day,2027-03-03,,9,32",
        machines="machine,shifts,closed,available\nX,,,2027-03-02\nY,Mon-Fri 6-22,2027-03-03,",
        shifts="Mon-Fri 8-16",
        closed="2027-03-01",
        **START,
    )
    assert instance["due"].values.tolist() == [[8, 16], [16, 16]]
    assert instance["weight"].values.tolist() == [[96 / 16, 32 / 8], [96 / 16, 32 / 16]]
    assert times(instance) == [[4, 8], [4, 16]]
    assert instance["available"].item() == 0
    assert instance["machine_closed"].values.tolist() == ["2027-03-01", "2027-03-01; 2027-03-03"]


def test_hours_that_all_machines_share_are_the_shops(read):
    machines = "machine,shifts,available\nX,Mon-Fri 8-16,2027-03-02 10:00\nY,Mon-Fri 8-16,"
    instance = read(f"{HEADER}\nA,1,2027-03-02,5", machines=machines, **START)
    assert (instance.attrs["shifts"], instance["due"].dims) == ("Mon-Fri 8-16", ("order",))
    assert instance["available"].values.tolist() == [10, 0]


def test_a_machines_stops_may_be_dates_of_any_form(read):
    machines = "machine\tclosed\nX\t17/03/2027\nY\t02/03/2027..3 Mar 2027 12:00"
    closed = read(TWO, machines=machines, **START)["machine_closed"].values.tolist()
    assert closed == ["2027-03-17", "2027-03-02..2027-03-03 12:00:00"]


def test_frozen_ranks_may_begin_anew_on_each_machine(read):
    instance = read(f"{HEADER},machine,frozen_rank\nA,1,9,5,X,2\nB,1,9,5,Y,1\nC,1,9,5,X,1")
    assert Shop.of(instance).heads == ((2, 0), (1,))


@pytest.mark.parametrize(
    ("machines", "message"),
    [
        (0, "from 1 to 100"),
        (101, "from 1 to 100"),
        *((x, "from 1 to 100") for x in ("1000000000", "9" * 30, "1e9", "1,000", "2.5")),
        ("A,A", "names that differ"),
        ("absent.csv", "does not exist"),
        ("machine\nA\nA", "row 3, column 'machine' (A): 'A' is a duplicate of row 2"),
        ("machine,speed\nA,0\nB,1", "must be above 0"),
        ("machine,speed\nA,200 pcs/h\nB,1", "a speed is a factor"),
        ("machine,shifts\nA,2\nB,", "row 2, column 'shifts' (B): '2' cannot be used"),
        ("machine,after\nA,red\nB,", "needs a setup table"),
        ("Anlage,speed\nA,1", 'columns={"machines.machine": "Anlage"}'),
    ],
)
def test_refusals(refusal, machines, message):
    assert message in refusal(TWO, machines=machines, **START)


@pytest.mark.parametrize(
    ("orders", "options"),
    [
        (f"{HEADER},machine\nA,2,9,5,Saw\nA,3,9,5,Lathe", {}),
        (f"{HEADER},Item,Line,Op No\nA,2,9,5,Pin,1,10\nA,3,9,5,Pin,2,20", {}),
        (f"{HEADER},machine\nA,2,9,5,Saw -> Lathe", {}),
        ("order,processing op 1,processing op 2,due,revenue\nA,1,2,9,5", {}),
        (
            "order,item,qty,due\nA,Pin,5,9",
            {"products": "item,operation,machine,unit_time\nPin,10,Saw,1\nPin,20,Lathe,2"},
        ),
    ],
)
def test_operations_in_series_are_never_alternatives(refusal, orders, options):
    assert "routings are not supported. Plan the bottleneck alone" in refusal(orders, **options)


def test_the_bottleneck_is_planned_alone(read, refusal):
    products = "item,operation,machine,unit_time\nPin,10,Saw,1\nPin,20,Lathe,2\nRod,10,Saw,1"
    orders = "order,item,qty,due\nA,Pin,5,9\nB,Rod,5,9"
    assert times(read(orders, products=products, bottleneck="lathe")) == [[10]]
    assert "machine of no open order" in refusal(orders, products=products, bottleneck="Mill")


def test_a_stored_instance_takes_machines_a_goal_and_a_setup_cost(tmp_path):
    instance = oas.from_arrays(processing=[4, 4], due=[5, 5], revenue=[9, 7], setup=np.ones((3, 2)))
    (machines := tmp_path / "machines.csv").write_text("machine,speed\nX,1\nY,0.5")
    for path in (tmp_path / "a.txt", tmp_path / "a.nc"):
        oas.write(instance, path)
        assert optimum(oas.read(path, machines=2, setup_cost=2)) == 12
        assert optimum(oas.read(path, machines=machines, goal="count")) == 1
    with pytest.raises(oas.InputError, match="holds finished work"):
        oas.read(ROOT / "tests/fixtures/solution-v1.nc", machines=2)

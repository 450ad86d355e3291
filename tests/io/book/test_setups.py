import pytest

ORDERS = "order,processing,due,revenue,family\nA,3,99,1,red\nB,3,99,1,blue\nC,3,99,1,red\n"
EXPECTED = [[1, 2, 1], [0, 3, 0], [4.5, 0, 4.5], [0, 3, 0]]
MATRIX = ",blue,red,green\nred,3,,7\nstart,2,1,7\nblue,-,4.5,7\ngreen,8,9,0\n"
PAIRS = "from,to,setup\n(start),red,1\n(start),blue,2\nred,blue,3\nblue,red,4.5\n"


@pytest.mark.parametrize(
    "setups",
    [
        MATRIX,
        PAIRS,
        PAIRS + "red,blue,3\n",
        PAIRS.replace("from,to,setup", "from_sku,to_sku,changeover_time"),
        PAIRS.replace("from,to,setup", "Previous Item No.,Next Item No.,Setup duration"),
        PAIRS.replace("from,to,setup", "ProductFrom,ProductTo,Change-over"),
        PAIRS.upper().replace(",", ";").replace(".", ",").encode("utf-16"),
        "Changeovers, March\n\n" + MATRIX.replace(",blue", "From / To,blue") + "Checked in May\n",
        "x,C,B,A,Remarks\nC,x,3,0,new\nA,0,3,inf,\nB,4.5,0,4.5,\n(start),1,2,1,\n",
        "To,Setup time,From,Note\nred,1,start\nblue,2,start\nB,3,red,x\nred,4.5,B\n",
        {"Any name": [["", "red", "blue"], ["start", 1, 2], ["red", 0, 3], ["blue", 4.5]]},
    ],
)
def test_every_layout_gives_the_same_matrix(read, notices, setups):
    assert read(ORDERS, setups)["setup"].values.tolist() == EXPECTED
    assert not notices


def test_a_time_within_a_family_or_for_one_order_is_used(read):
    setup = read(ORDERS, PAIRS + "red,red,0.5\nC,blue,6\n")["setup"]
    assert setup.values.tolist() == [[1, 2, 1], [0, 3, 0.5], [4.5, 0, 4.5], [0.5, 6, 0]]


def test_a_family_in_another_letter_case_is_the_same_family(read):
    assert read(ORDERS.replace("red", "RED", 1), PAIRS)["setup"].values.tolist() == EXPECTED


def test_numbered_families_are_told_from_numbered_orders(read):
    orders = "order,processing,due,revenue,family\n1,3,99,1,2\n2,3,99,1,1\n3,3,99,1,2\n"
    setups = ",1,2\nstart,2,1\n1,0,4.5\n2,3,0\n"
    assert read(orders, setups)["setup"].values.tolist() == EXPECTED


@pytest.mark.parametrize(
    ("after", "first"), [("blue", [4.5, 0, 4.5]), ("A", [0, 3, 0]), ("Green", [9, 8, 9])]
)
def test_after_gives_the_first_setups(read, after, first):
    assert read(ORDERS, MATRIX, after=after)["setup"].values[0].tolist() == first


def test_a_missing_start_row_is_zero_with_a_notice(read, notices):
    assert not read(ORDERS, MATRIX.replace("start", "idle"))["setup"][0].any()
    assert "no '(start)' row" in notices[0]
    assert "'idle'" in notices[0]


@pytest.mark.parametrize(
    "setups",
    [
        PAIRS.replace("setup", "Setup (min)"),
        PAIRS.replace("from,to,setup", "from_sku,to_sku,changeover_min"),
        "Changeovers in minutes, 2027\n" + MATRIX,
    ],
)
def test_setups_in_another_unit_are_converted(read, setups):
    assert read(ORDERS, setups, unit="hours")["setup"][1, 1] == pytest.approx(3 / 60)


def test_setups_that_dwarf_the_orders_are_remarked_on(read, notices):
    read(ORDERS, ",red,blue\nstart,0,0\nred,0,45\nblue,60,0")
    assert "one unit" in notices[0]


def test_a_clue_far_down_settles_a_number_far_up(read):
    setups = PAIRS.replace(",", ";").replace("4.5", "1.250") + "\n" * 40_000 + "red;red;0,5"
    assert read(ORDERS, setups)["setup"][2, 0] == 1250


@pytest.mark.parametrize(
    ("setups", "options", "message"),
    [
        (PAIRS.replace("red,blue,3\n", ""), {}, "no setup from 'red' to 'blue'"),
        (PAIRS.replace("(start),red,1\n", ""), {}, "no setup from '(start)' to 'red'"),
        (PAIRS.replace("blue", "bleu"), {}, "no setups from or to 'blue'"),
        (",A,B\nstart,1,1\nA,0,1\nB,1,0", {}, "no setups from or to"),
        (PAIRS + "red,blue,4\n", {}, "different setup from 'red' to 'blue'"),
        (PAIRS.replace("4.5", "4,5"), {}, "row 5 has 4 cells"),
        (PAIRS.replace("from,to,setup", "van,naar,tijd"), {}, 'columns={"from": '),
        (MATRIX.replace("4.5", "-1"), {}, "row 4, column 'red' (C): '-1' cannot be negative"),
        (MATRIX.replace("start,2,1", "start,1"), {}, "row 3 has 3 cells"),
        (MATRIX + "red,1,1,1\n", {}, "'red' also begins row 2"),
        (MATRIX.replace("green", "red", 1), {}, "'red' heads two columns"),
        (",start,red,blue\nred,1,0,4\nblue,2,3,0", {}, "transpose"),
        ("x,y\n1,2", {}, "a setup table has the columns"),
        (MATRIX, {"after": "pink"}, 'after="pink"'),
    ],
)
def test_refusals_name_the_cause(refusal, setups, options, message):
    assert message in refusal(ORDERS, setups, **options)


PAINT = (
    "order,processing,due,revenue,family\nA,2,9,5,black\nB,2,9,5,white\nC,2,9,5,grey\nD,2,9,5,grey"
)
INF = float("inf")


@pytest.mark.parametrize(
    "setups",
    [
        "from,to,setup\n*,*,1\nblack,*,2\n*,white,3\nblack,white,never\ngrey,black,0\nD,*,4",
        ",black,white,*\nblack,inf,NEVER,2\ngrey,0,,\nD,,,4\n*,,3,1",
        ",black,white,*\nblack,-,inf,2\ngrey,0,,\nD,,,4\n*,,3,1",
    ],
)
def test_the_more_specific_entry_wins(read, notices, setups):
    assert read(PAINT, setups)["setup"].values.tolist() == [
        [1, 3, 1, 1],
        [0, INF, 2, 2],
        [1, 0, 1, 1],
        [0, 3, 0, 0],
        [0, 4, 0, 0],
    ]
    assert not notices


def test_of_two_entries_that_are_as_specific_the_larger_wins(read):
    setups = "from,to,setup\n*,*,0\nblack,*,2\n*,white,3\n*,grey,1"
    assert read(PAINT, setups)["setup"].values[1].tolist() == [0, 3, 2, 2]


def test_a_wildcard_does_not_hide_a_misspelt_label(read, notices):
    read(PAINT, "from,to,setup\n*,*,1\nblack,whyte,never")
    assert "no order has the labels 'whyte'" in notices[0]


def test_costs(read):
    setups = "from,to,setup,Cost (€)\n*,*,1,7\nblack,white,2,\nwhite,black,,€45\nwhite,grey,1,never"
    instance = read(PAINT, setups, setup_cost=10)
    assert instance["setup"].values[:3].tolist() == [[1, 1, 1, 1], [0, 2, 1, 1], [1, 0, INF, INF]]
    assert instance["setup_cost"].values[1:3].tolist() == [[0, 20, 17, 17], [55, 0, 0, 0]]


def test_a_table_of_costs_alone_leaves_the_times_to_the_orders(read):
    orders = "order,processing,due,revenue,setup\nA,1,9,5,2\nB,1,9,5,3"
    instance = read(orders, "from,to,cost\nA,B,8\nB,A,never")
    assert instance["setup"].values.tolist() == [[2, 3], [0, 3], [INF, 0]]
    assert instance["setup_cost"].values.tolist() == [[0, 0], [0, 8], [0, 0]]


def test_a_product_stands_for_a_family(read):
    assert read(ORDERS.replace("family", "SKU"), PAIRS)["setup"].values.tolist() == EXPECTED
    grouped = (
        ORDERS.replace("family", "SKU,family").replace("red", "red,x").replace("ue\n", "ue,x\n")
    )
    assert read(grouped, PAIRS)["setup"].values.tolist() == EXPECTED


def test_numbered_products_do_not_disturb_a_table_by_order(read):
    orders = "order,processing,due,revenue,item\n1,3,99,1,2\n2,3,99,1,1"
    assert read(orders, ",1,2\nstart,1,2\n1,0,3\n2,4,0")["setup"].values[:, 0].tolist() == [1, 0, 4]

import io
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import oas
from tests.support import optimum, shop_schedules

FAMILIES = np.array([0, 1, 0, 1, 0])


def five_orders(seed, machines, due):
    """Return a book whose last order earns nothing, and is of the first one's family."""
    rng = np.random.default_rng(seed)
    dues, table = np.append(rng.integers(3, 16 // machines, 4), due), rng.integers(0, 4, (3, 2))
    instance = oas.from_arrays(
        processing=rng.integers(1, 6, 5),
        due=dues,
        deadline=dues + np.array([3, 0, 3, 0, 0]),
        revenue=np.append(rng.integers(1, 20, 4), 0),
        setup=table[np.ix_(np.append(2, FAMILIES), FAMILIES)],
        machine=machines,
    )
    return instance.assign(family=("order", FAMILIES.astype(str)))


@pytest.mark.filterwarnings("ignore:the plan does not show every setup")
@settings(max_examples=30)
@given(st.integers(0, 2**32), st.integers(1, 2), st.integers(2, 14))
def test_a_quote_equals_enumeration(seed, machines, due):
    book = five_orders(seed, machines, due)
    plan = oas.solve(book.isel(order=slice(4)), threads=1)
    length = float(book["processing"][4])
    answer = oas.quote(plan, processing=length, family="0", due=due, threads=1)
    assert answer["proved"]
    promised = np.append(np.fmax(plan["completion"], plan["due"]), np.inf)
    needed = np.append(plan["accepted"], True)
    firm = book.assign(
        required=("order", needed), deadline=book["deadline"].where(~needed, promised)
    )
    earliest = min(
        ends[run.index(4)]
        for _, runs, times in shop_schedules(firm)
        for run, ends in zip(runs, times, strict=True)
        if 4 in run
    )
    assert (answer["earliest_completion"], answer["fits"]) == (earliest, earliest <= due)
    cost = float(plan["objective"]) - optimum(book.assign(required=book["order"] == "5"))
    wanted = math.nan if earliest <= due or cost == math.inf else cost
    assert float(answer["price"]) == pytest.approx(wanted, nan_ok=True)


@pytest.fixture(scope="module")
def plan():
    orders = "order,product,quantity,due,revenue\nA,Cap,40,2027-03-01,90\nB,Tub,8,2027-03-01,50"
    products = "product,family,rate (pcs/h),machine\nCap,Red,10,P\nTub,Blue,1,Q"
    tables = {
        "products": products,
        "machines": "machine,speed\nP,1\nQ,2",
        "setups": "from,to,setup\n*,*,1",
    }
    files = {name: io.StringIO(text) for name, text in tables.items()}
    hours = {"unit": "h", "start": "2027-03-01", "shifts": "Mon-Fri 08:00-16:00"}
    return oas.solve(oas.read(io.StringIO(orders), **files, **hours), threads=1)


def test_a_product_brings_its_pace_its_machine_and_its_family(plan):
    answer = oas.quote(plan, product="cap", quantity=50, due="2027-03-01", threads=1)
    assert answer["earliest_completion_at"] == np.datetime64("2027-03-02T10:00")
    assert (answer["fits"], answer["price"], answer["machine"]) == (False, 90, "P")
    assert answer["displaced"].values.tolist() == [True, False]


def test_speeds_count_and_the_past_is_not_on_offer(plan):
    asked = {"processing": 6, "family": "Blue", "due": "2027-03-01", "threads": 1}
    answer = oas.quote(plan, **asked)
    assert answer["fits"]
    assert (answer["earliest_completion"], answer["earliest_machine"]) == (1 + 6 / 2, "Q")
    assert np.isnan(oas.quote(plan, **asked, now="2027-03-01 14:00")["price"])
    with pytest.warns(oas.OasWarning, match="longest setups"):
        assert oas.quote(plan, processing=1, family="Pink", machine="P")["earliest_machine"] == "P"


@pytest.mark.parametrize(
    ("asked", "message"),
    [
        ({}, "how much work"),
        ({"product": "Cap"}, "how much work"),
        ({"processing": 0}, "above 0"),
        ({"product": "Lid", "quantity": 1}, "'Cap', 'Tub'"),
        ({"processing": 1, "machine": "R"}, "'P', 'Q'"),
        ({"processing": 1, "due": "soon"}, "is not a date"),
    ],
)
def test_an_order_that_is_not_described_is_refused(plan, asked, message):
    with pytest.raises(oas.InputError, match=message):
        oas.quote(plan, **asked)


def plan_of(orders, **tables):
    files = {name: io.StringIO(text) for name, text in tables.items()}
    return oas.solve(oas.read(io.StringIO(orders), **files), threads=1)


@pytest.mark.filterwarnings("ignore::oas.OasWarning")
@pytest.mark.parametrize(
    ("tables", "earliest"),
    [
        pytest.param({}, 10, id="its own setup"),
        pytest.param({"setups": "from,to,setup\n*,*,3"}, 7, id="none within a family"),
        pytest.param({"setups": "from,to,setup\n*,*,3\nLid,Lid,2"}, 9, id="one within a family"),
        pytest.param({"setups": "from,to,setup\n*,*,3\nLid,Lid,never"}, math.nan, id="never two"),
    ],
)
def test_a_second_order_of_a_product_has_the_setup_that_the_book_gives_it(
    tables, earliest, tmp_path
):
    orders = "order,product,setup,processing,due,revenue\nA,Lid,3,2,5,50"
    oas.write(plan_of(orders, **tables), tmp_path / "plan.nc")
    answer = oas.quote(oas.read(tmp_path / "plan.nc"), product="Lid", processing=2, due=8)
    assert float(answer["earliest_completion"]) == pytest.approx(earliest, nan_ok=True)
    assert answer["fits"] == (earliest <= 8)


@pytest.mark.filterwarnings("ignore::oas.OasWarning")
def test_no_setup_comes_from_a_machine_that_cannot_run_the_like_order():
    orders = "order,product,quantity,due,revenue\nA,Lid,2,5,50"
    products = "product,family,machine,unit_time,setup\nLid,Red,P,1,3"
    plan = plan_of(orders, products=products, machines="machine\nP\nQ")
    answer = oas.quote(plan, family="Red", processing=2, threads=1)
    assert (answer["earliest_completion"], answer["earliest_machine"]) == (10, "P")
    with pytest.warns(oas.OasWarning, match="longest setups"):
        assert oas.quote(plan, family="Red", processing=2, machine="Q")["earliest_completion"] == 5


def test_a_setup_that_the_plan_does_not_show_is_the_longest():
    book = oas.from_arrays(processing=[1, 1], due=[1, 6], setup=[[0, 1], [0, 4], [2, 0]])
    plan = oas.solve(book.assign(family=("order", ["Red", "Blue"])), threads=1)
    with pytest.warns(oas.OasWarning, match="does not show every setup"):
        assert oas.quote(plan, family="Blue", processing=1)["earliest_completion"] == 6 + 4 + 1


@pytest.mark.filterwarnings("ignore::oas.OasWarning")
@pytest.mark.parametrize(("quantity", "hours"), [(1, 8), (80, 8), (81, 16)])
def test_a_product_that_is_made_in_cycles_takes_whole_cycles(quantity, hours):
    products = "product,cycle time (h),cavities,scrap\nLid,8,100,20%"
    plan = plan_of("order,product,quantity,due\nA,Lid,200,99", products=products)
    answer = oas.quote(plan, product="Lid", quantity=quantity, threads=1)
    assert answer["earliest_completion"] == hours


RED = "order,family,processing,due,revenue\nA,Red,2,3,50"


def test_a_family_with_no_order_has_the_setups_of_the_table(tmp_path):
    setups = "from,Red,Blue\n(start),1,5\nRed,0,9\nBlue,7,0"
    oas.write(plan_of(RED, setups=setups), tmp_path / "plan.nc")
    with pytest.warns(oas.OasWarning, match="'blue', so it is taken to have no scrap"):
        answer = oas.quote(oas.read(tmp_path / "plan.nc"), family="blue", processing=1, threads=1)
    assert answer["earliest_completion"] == 3 + 9 + 1


def test_a_bad_setup_of_a_family_with_no_order_costs_only_the_certainty_of_its_quote():
    plan = plan_of(RED, setups="from,Red,Blue\n(start),1,5\nRed,0,ask\nBlue,7,0")
    with pytest.warns(oas.OasWarning, match="longest setups"):
        oas.quote(plan, family="Blue", processing=1, threads=1)


def test_a_row_for_a_single_order_does_not_hold_for_a_new_one():
    setups = "from,to,setup\n(start),Red,6\nRed,Red,4\n(start),A,1"
    plan = plan_of(RED.replace(",3,", ",20,"), setups=setups)
    assert oas.quote(plan, family="Red", processing=1, threads=1)["earliest_completion"] == 6 + 1
    del plan.attrs["family_setups"]
    with pytest.warns(oas.OasWarning, match="does not show every setup"):
        oas.quote(plan, family="Red", processing=1, threads=1)
    with pytest.raises(oas.InputError, match="'family_setups' is damaged"):
        oas.quote(plan.assign_attrs(family_setups="{}"), family="Red", processing=1)


@pytest.mark.filterwarnings("ignore::oas.OasWarning")
@pytest.mark.parametrize("kind", [{"product": "Lid"}, {"family": "Red"}])
def test_scrap_lengthens_a_quoted_time(kind):
    products = "product,family,unit_time,scrap\nLid,Red,1,20%"
    plan = plan_of("order,product,quantity,due\nA,Lid,4,99", products=products)
    assert oas.quote(plan, **kind, processing=8, threads=1)["earliest_completion"] == 10


@pytest.mark.filterwarnings("ignore::oas.OasWarning")
@pytest.mark.parametrize(("product", "completion"), [("Lid", 22), ("Cap", 2)])
def test_a_quoted_product_waits_for_its_material(product, completion):
    products = "product,unit_time,Material ETA\nLid,1,20\nCap,1,"
    orders = "order,product,quantity,due,release\nA,Lid,4,99,\nB,Cap,4,99,50"
    quote = oas.quote(plan_of(orders, products=products), product=product, quantity=2, threads=1)
    assert quote["earliest_completion"] == completion


@pytest.mark.filterwarnings("ignore::oas.OasWarning")
def test_a_machine_that_may_not_suit_the_family_is_offered_with_a_notice():
    orders = "order,family,machine,processing,due\nA,Red,P,2,2"
    plan = plan_of(orders, machines="machine\nP\nQ")
    with pytest.warns(oas.OasWarning, match="no order of this family can run on 'Q'"):
        assert oas.quote(plan, family="Red", processing=1, threads=1)["earliest_machine"] == "Q"

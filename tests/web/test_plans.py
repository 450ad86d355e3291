"""Plans on the page: making, steering, asking about and handing out."""

import threading

import pytest

import oas
from oas.web import desk as desk_module
from oas.web import server as server_module
from oas.web.plans import attempt
from tests.web.planner import DATA, THREE, texts

MONDAY = "Order,Hours,Due,Revenue\nA,4,2027-03-01,100\nB,4,2027-03-01,200\nC,8,2027-03-02,300\n"
HOURS = {"start": "2027-03-01", "shifts": "Mon-Fri 07:00-15:00"}


@pytest.fixture
def planned(planner):
    planner.drop(THREE)
    assert planner.do("plan")["plan"]["headline"] == "Accept 2 of 3 orders and earn 500"
    return planner


def changes(desk):
    return dict(desk["plan"]["changes"]["kinds"])


def test_an_order_says_why_it_is_out(planned):
    order = planned.post("order", label="A")
    assert (order["fate"], order["decision"]) == ("rejected", "free")
    assert "no room" in order["reason"]
    assert dict(order["estimates"]) == {"Earliest promise": "8", "Asking price": "200"}
    facts = dict(planned.post("explain", label="A")["facts"])
    assert facts["Revenue lost by accepting it"] == "100"
    assert facts["Orders that it displaces"] == "B"
    assert "no such order" in texts(planned.post("order", label="Z")["faults"])[0]


def test_a_decision_plans_again_and_can_be_changed_or_undone(planned):
    desk = planned.do("decide", label="A", decision="require")
    assert changes(desk) == {"Newly accepted": ["A"], "Dropped": ["B"]}
    assert desk["plan"]["changes"]["note"] == "Revenue: 500 before, and 400 now."
    assert planned.do("plan")["plan"]["headline"].endswith("earn 400")
    planned.do("decide", label="C", decision="reject")
    assert oas.sequence(planned.solution) == ["A"]
    assert planned.do("decide", label="A", decision="free")["undo"] == "Leave open A"
    assert oas.sequence(planned.solution) == ["B"]
    planned.do("undo")
    assert oas.sequence(planned.solution) == ["A"]
    assert planned.post("order", label="A")["decision"] == "require"


def test_required_orders_that_clash_leave_the_plan_and_offer_a_way_on(planned):
    before = planned.do("decide", label="A", decision="require")["plan"]
    desk = planned.do("decide", label="B", decision="require")
    assert desk["plan"] == before
    assert desk["setback"]["orders"] == [{"label": x, "required": True} for x in "AB"]
    assert planned.do("undo")["plan"] == before
    planned.do("decide", label="B", decision="require")
    assert planned.do("decide", label="A", decision="free", retry=True)["setback"] is None
    assert planned.solution["required"].values.tolist() == [False, True, False]


def test_a_backlog_has_no_prices_and_an_order_can_be_left_out_and_taken_back(planner):
    planner.drop(("jobs.csv", "Job,Hours,Due\nA,4,4\nB,2,3\n"))
    assert planner.do("plan")["plan"]["headline"] == "1 of 2 orders late, by 2 hours"
    assert "Revenue" not in dict(planner.post("order", label="A")["facts"])
    assert planner.do("decide", label="B", decision="reject")["plan"]["counts"]["rejected"] == 1
    assert planner.do("decide", label="B", decision="require")["plan"]["counts"]["rejected"] == 0


@pytest.mark.parametrize(
    ("error", "words"), [(MemoryError(), "Out of memory"), (KeyError("x"), "a fault in oas")]
)
def test_a_failed_solve_loses_nothing(planned, monkeypatch, error, words):
    def fail(*_, **__):
        raise error

    before = planned.desk
    monkeypatch.setattr(attempt, "solve", fail)
    desk = planned.do("decide", label="A", decision="require")
    assert words in texts(desk["setback"]["faults"])[0]
    assert planned.do("dismiss") | {"revision": 0} == before | {"revision": 0}


def test_nothing_changes_under_a_solve_and_stop_keeps_its_best(planner, endless):
    planner.drop(DATA / "orders.xlsx")
    planner.do("settings", **HOURS)
    assert planner.post("plan")["desk"]["job"]["title"] == "Plan"
    for action in ("undo", "plan", "clear", "example"):
        assert "press Stop" in texts(planner.post(action)["faults"])[0]
    while not planner.get("parts/live").json()["html"]:
        assert planner.desk["job"]
    seen = planner.desk["job"]["objective"]
    assert planner.do("stop")["plan"]["status"].startswith("Within")
    assert planner.solution.attrs["stopped_by"] == "interrupt"
    assert planner.solution["objective"] >= seen > 0


def test_a_quote_is_that_of_the_library(planned):
    answer = planned.post("quote", processing="4", due="5")
    assert answer["verdict"] == "The order does not fit by 5 with every promise kept."
    assert dict(answer["facts"])["Lowest price at which it pays"] == "200"
    assert planned.post("quote", processing="4", due="12")["fits"]
    assert texts(planned.post("quote", processing="0")["faults"]) == [
        "Time “0.0” must be a number above 0"
    ]


def test_a_replan_with_no_new_export_takes_the_plan_to_have_run(planner):
    planner.drop(("monday.csv", MONDAY.replace("\n", ",Open\n").replace(",Open", ",Status", 1)))
    planner.do("settings", **HOURS)
    planner.do("plan")
    plan = planner.do("replan", now="2027-03-02T09:00")["plan"]
    assert (plan["replanned_from"], plan["counts"]["accepted"]) == ("2027-03-02 09:00", 3)
    assert "had begun" in planner.post("order", label="A")["reason"]


@pytest.mark.parametrize("restarted", [False, True])
def test_the_next_days_export_is_planned_against_todays_plan(planner, restarted):
    planner.drop(("monday.csv", MONDAY))
    planner.do("settings", **HOURS)
    planner.do("plan")
    files = [("tuesday.csv", "Order,Hours,Due,Revenue\nC,8,2027-03-02,300\nR,8,2027-03-02,900\n")]
    if restarted:
        files.append(("monday plan.nc", planner.get("downloads/netcdf").content))
        planner.do("clear")
    plan = planner.drop(*files)["desk"]["plan"]
    assert (plan["stale"], plan["under_way"]) == (True, True)

    desk = planner.do("replan", now="2027-03-02T07:00")
    assert not desk["plan"]["stale"]
    assert {*changes(desk)["No longer in the order book"]} == {"A", "B"}
    assert (changes(desk)["Newly accepted"], changes(desk)["Dropped"]) == (["R"], ["C"])
    assert str(planner.solution["completion_at"].sel(order="R").values)[:16] == "2027-03-02T15:00"

    planner.do("undo")
    planner.do("replan", now="2027-03-02T07:00", keep_promises="on")
    assert oas.sequence(planner.solution) == ["C"]
    clash = planner.do("decide", label="R", decision="require")["setback"]["orders"]
    assert {order["label"] for order in clash} == {"C", "R"}  # The promise still holds.


def test_an_undated_plan_is_replanned_from_a_time(planned):
    assert planned.do("replan", now="1", change_cost="5")["plan"]["begins"] == "1"
    assert planned.solution["past_rank"].values.tolist() == [0, 1, 0]


def test_a_stored_plan_alone_can_be_steered(planned):
    stored = planned.get("downloads/netcdf").content
    planned.do("clear")
    assert not planned.drop(("plan.nc", stored))["desk"]["plan"]["stale"]
    assert changes(planned.do("decide", label="A", decision="require"))["Dropped"] == ["B"]


def test_a_stored_plan_brings_the_planners_decisions_to_the_next_export(planned):
    planned.do("decide", label="A", decision="require")
    stored = planned.get("downloads/netcdf").content
    planned.do("clear")
    assert planned.drop(("plan.nc", stored), THREE)["desk"]["plan"]["decisions"] == 1
    planned.do("replan", now="0")
    assert oas.sequence(planned.solution) == ["A", "C"]


def test_the_downloads_are_the_exports(planned, tmp_path):
    answer = planned.get("downloads/report")
    assert answer.headers["content-disposition"].endswith("three%20plan.html")
    oas.export(planned.solution, tmp_path / "plan.html")
    assert answer.content == (tmp_path / "plan.html").read_bytes()
    planned.do("clear")
    assert "no plan yet" in texts(planned.get("downloads/workbook").json()["faults"])[0]


def test_undo_gives_up_its_oldest_plans_to_save_memory(planned, monkeypatch):
    monkeypatch.setattr(desk_module, "MOST_UNDO_BYTES", 2.5 * planned.solution.nbytes)
    for _ in range(3):
        planned.do("plan")
    assert planned.do("undo")["undo"] is None
    assert planned.desk["plan"]["proved"]


def test_the_kernels_compile_from_the_start_and_the_page_is_told(planner, monkeypatch):
    told = []

    def compile_slowly(should_stop, before_compiling):
        before_compiling()
        told.append(planner.desk["preparing"])
        second.close()

    monkeypatch.setattr(server_module, "load_method", compile_slowly)
    second = server_module.Server(planner.server.desk)
    (thread := threading.Thread(target=second.run)).start()
    thread.join()
    assert [*told, planner.desk["preparing"]] == [True, False]

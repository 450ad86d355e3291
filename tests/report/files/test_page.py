import re

import pytest

import oas
from oas.report.text import printable
from tests.report import plans


@pytest.fixture(scope="module")
def page(browser):
    with browser.new_context(viewport={"width": 1300, "height": 1000}) as context:
        yield context.new_page()


@pytest.fixture
def visit(page, tmp_path):
    """Open a solution's report. Any script error or console message fails the test."""

    def load(solution):
        oas.export(solution, tmp_path / "plan.html")
        page.goto((tmp_path / "plan.html").as_uri())
        return page.locator

    page.emulate_media(media="null")
    page.mouse.move(0, 0)
    yield load
    assert [*page.console_messages(), *page.page_errors()] == []


def printed_pages(page):
    return len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True)))


def test_the_page_refers_to_nothing_outside_itself(tmp_path):
    oas.export(plans.replanned(), tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert not re.search(r'https?:|url\(|@import|src=|href="(?!data:)', page)
    assert "<strong>Dropped:</strong> C" in page


def test_verdict_and_totals(visit):
    find = visit(plans.dated())
    assert find("h1").inner_text() == "Accept 2 of 4 orders and earn 1,400"
    assert "proved" in find("#verdict").inner_text()
    assert find("#revenue dl").inner_text().split("\n")[1::2] == [
        "1,400 70.5%",
        "500 25.2%",
        "87 4.4%",
    ]
    machine = ["7 hours 63.6%", "3 hours 27.3%", "1 hour 9.1%"]
    assert find("#machine dl").inner_text().split("\n")[1::2] == machine
    assert "cannot meet its deadline" in find("#rejected").inner_text()


def test_an_infeasible_result_names_the_clash(visit):
    assert "'B', 'C' cannot all be met" in visit(plans.infeasible())("#verdict").inner_text()


def test_hovering_shows_an_orders_details(visit):
    find = visit(plans.dated())
    assert not find("#tooltip").is_visible()
    find("#row-1").hover()
    details = " ".join(find("#tooltip").inner_text().split())
    assert details.startswith("A ")
    assert "Completion 2027-03-08 12:00" in details
    assert "Customer Acme" in details
    find("h1").hover()
    assert not find("#tooltip").is_visible()


def test_tables_sort_by_value(visit):
    find = visit(plans.small())
    for expected in (["900", "1,000"], ["1,000", "900"]):
        find("#sequence th:nth-child(9) button").click()
        assert find("#sequence td:nth-child(9)").all_text_contents() == expected
    find("#sequence th:nth-child(1) button").click()
    assert find("#sequence td:nth-child(2)").all_text_contents() == ["B", "A"]


def test_labels_stay_text(visit, page):
    find = visit(plans.awkward())
    find("#row-1").hover()
    assert find("#tooltip strong").inner_text() == "<b>bold</b>"
    labels = find("#sequence td:nth-child(2)").all_text_contents()
    assert labels == list(map(printable, plans.AWKWARD[:-1]))
    assert find("b, i, img").all_text_contents() == []
    assert page.title() == "Production plan: <i>$a^$</i>"


def test_a_backlog_is_told_in_lateness(visit):
    find = visit(plans.backlog())
    assert find("h1").inner_text() == "2 of 3 orders late, by 8 hours in all"
    facts = find("#orders .facts").inner_text().split("\n")[1::2]
    assert facts == ["8 hours", "order Old, late by 6 hours", "10"]


def test_the_costs_are_parts_of_the_revenue_on_offer(visit):
    amounts = visit(plans.charged())("#revenue dl").inner_text().split("\n")[1::2]
    assert [text.split()[0] for text in amounts] == [
        "1,353.50",
        "500.00",
        "87.00",
        "12.50",
        "34.00",
    ]


def test_the_floor_gets_a_work_list_for_each_machine_and_no_price(visit, page):
    find = visit(plans.shop())
    assert "SO-2 (without D)" in find(".notice").inner_text()
    assert find("#load td:first-child").all_text_contents() == ["Day", "Night", "Spare"]
    page.evaluate("() => { window.print = () => {} }")
    find("#print-floor").click()
    page.emulate_media(media="print")
    printed = find("main").inner_text().replace("\t", " ")
    assert re.findall("Work list: (.*)", printed) == ["Day", "Night"]
    assert "2 orders, load 56%" in printed
    assert "1 A Cap 1,200 2027-03-01 08:00 1 2027-03-01 09:00 4 2027-03-01 13:00" in printed
    assert not re.search("Revenue|Earned|1,111|6,616", printed)
    assert printed_pages(page) == 2


def test_a_hundred_orders_print_on_a_few_pages(visit, page):
    visit(plans.in_a_row(range(100)))
    assert 2 <= printed_pages(page) <= 6

import base64
import os
import re
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver.common.by import By

import oas
from oas.report.text import printable
from tests.report import plans

FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-dev-shm-usage",
    "--window-size=1300,1000",
]


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    chromedriver = shutil.which("chromedriver")
    if not chromium or not chromedriver:
        pytest.skip("needs chromium and chromedriver on PATH (Debian: chromium, chromium-driver)")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    as_root = hasattr(os, "geteuid") and os.geteuid() == 0
    for flag in [*FLAGS, "--no-sandbox"] if as_root else FLAGS:
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(chromedriver)) as driver:
        yield driver


@pytest.fixture
def visit(browser, tmp_path):
    def load(solution):
        oas.export(solution, tmp_path / "plan.html")
        browser.get((tmp_path / "plan.html").as_uri())
        return lambda selector: browser.find_element(By.CSS_SELECTOR, selector)

    yield load
    assert browser.get_log("browser") == []


def texts(browser, selector):
    found = browser.find_elements(By.CSS_SELECTOR, selector)
    return [element.get_property("textContent") for element in found]


def test_the_page_refers_to_nothing_outside_itself(tmp_path):
    oas.export(plans.replanned(), tmp_path / "plan.html")
    page = (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert not re.search(r'https?:|url\(|@import|src=|href="(?!data:)', page)
    assert "<strong>Dropped:</strong> C" in page


def test_verdict_and_totals(visit):
    find = visit(plans.dated())
    assert find("h1").text == "Accept 2 of 4 orders and earn 1,400"
    assert "proved" in find("#verdict").text
    assert find("#revenue dl").text.split("\n")[1::2] == ["1,400 70.5%", "500 25.2%", "87 4.4%"]
    machine = ["7 hours 63.6%", "3 hours 27.3%", "1 hour 9.1%"]
    assert find("#machine dl").text.split("\n")[1::2] == machine
    assert "cannot meet its deadline" in find("#rejected").text


def test_an_infeasible_result_names_the_clash(visit):
    assert "'B', 'C' cannot all be met" in visit(plans.infeasible())("#verdict").text


def test_hovering_shows_an_orders_details(visit, browser):
    find = visit(plans.dated())
    assert not find("#tooltip").is_displayed()
    webdriver.ActionChains(browser, duration=0).move_to_element(find("#row-1")).perform()
    details = " ".join(find("#tooltip").text.split())
    assert details.startswith("A ")
    assert "Completion 2027-03-08 12:00" in details
    assert "Customer Acme" in details
    webdriver.ActionChains(browser, duration=0).move_to_element(find("h1")).perform()
    assert not find("#tooltip").is_displayed()


def test_tables_sort_by_value(visit, browser):
    find = visit(plans.small())
    for expected in (["900", "1,000"], ["1,000", "900"]):
        find("#sequence th:nth-child(9) button").click()
        assert texts(browser, "#sequence td:nth-child(9)") == expected
    find("#sequence th:nth-child(1) button").click()
    assert texts(browser, "#sequence td:nth-child(2)") == ["B", "A"]


def test_labels_stay_text(visit, browser):
    find = visit(plans.awkward())
    webdriver.ActionChains(browser, duration=0).move_to_element(find("#row-1")).perform()
    assert find("#tooltip strong").text == "<b>bold</b>"
    assert texts(browser, "#sequence td:nth-child(2)") == list(map(printable, plans.AWKWARD[:-1]))
    assert texts(browser, "b, i, img") == []
    assert browser.title == "Production plan: <i>$a^$</i>"


def test_a_backlog_is_told_in_lateness(visit):
    find = visit(plans.backlog())
    assert find("h1").text == "2 of 3 orders late, by 8 hours in all"
    facts = find("#orders .facts").text.split("\n")[1::2]
    assert facts == ["8 hours", "order Old, late by 6 hours", "10"]


def test_the_costs_are_parts_of_the_revenue_on_offer(visit):
    amounts = visit(plans.charged())("#revenue dl").text.split("\n")[1::2]
    assert [text.split()[0] for text in amounts] == [
        "1,353.50",
        "500.00",
        "87.00",
        "12.50",
        "34.00",
    ]


def test_the_floor_gets_a_work_list_for_each_machine_and_no_price(visit, browser):
    find = visit(plans.shop())
    assert "SO-2 (without D)" in find(".notice").text
    assert texts(browser, "#load td:first-child") == ["Day", "Night", "Spare"]
    browser.execute_script("window.print = () => {}")
    find("#print-floor").click()
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    printed = find("main").text
    browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})
    assert re.findall("Work list: (.*)", printed) == ["Day", "Night"]
    assert "2 orders, load 56%" in printed
    assert "1 A Cap 1,200 2027-03-01 08:00 1 2027-03-01 09:00 4 2027-03-01 13:00" in printed
    assert not re.search("Revenue|Earned|1,111|6,616", printed)
    assert len(re.findall(rb"/Type /Page\b", base64.b64decode(browser.print_page()))) == 2


def test_a_hundred_orders_print_on_a_few_pages(visit, browser):
    visit(plans.in_a_row(range(100)))
    pdf = base64.b64decode(browser.print_page())
    assert 2 <= len(re.findall(rb"/Type /Page\b", pdf)) <= 6

"""The page in Chromium, used as a planner uses it."""

import re

import openpyxl
import pytest
from playwright.sync_api import expect

from oas.web.book.uploads import MAX_UPLOAD_BYTES
from oas.web.plans import questions
from tests.web.planner import DATA, ERP, THREE, contents

# A wait ends as soon as the page is ready. This only keeps a broken test from waiting for ever.
PATIENCE_MS = 90_000
expect.set_options(timeout=PATIENCE_MS)


@pytest.fixture
def tabs(browser, planner):
    """Opens tabs, in which any script error, console message or outside request fails the test."""
    complaints, requests = [], []
    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
        context.set_default_timeout(PATIENCE_MS)
        context.on("console", lambda message: complaints.append(message.text))
        context.on("weberror", lambda error: complaints.append(error.error.message))
        context.on("request", lambda request: requests.append(request.url))

        def open_tab():
            (page := context.new_page()).goto(planner.server.address)
            return page

        yield open_tab
    assert complaints == []
    assert [x for x in requests if not x.removeprefix("blob:").startswith(planner.origin)] == []


def press(within, name):
    within.get_by_role("button", name=name, exact=True).last.click()


def drop(page, *files):
    """Drag files from the desktop."""
    page.evaluate(
        """files => {
            const dataTransfer = new DataTransfer();
            for (const [name, text] of files) dataTransfer.items.add(new File([text], name));
            document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
        }""",
        [(name, data.decode()) for name, data in map(contents, files)],
    )


def test_from_an_erp_export_to_a_workbook(tabs, planner, endless, monkeypatch, tmp_path):
    monkeypatch.setattr(questions, "SECONDS", 0.05)  # Their figures are checked elsewhere.
    page = tabs()
    drop(page, ("export.csv", ERP[0].read_text().replace("Ship Date", "Cust. Wish")), *ERP[1:])
    expect(page.locator("#faults")).to_contain_text("No column for Due date")
    page.get_by_label("Read Cust. Wish as").select_option("due")
    press(page, "Date order “Month first”")
    expect(page.locator("#faults")).to_be_hidden()
    page.get_by_label("Start date").fill("2027-03-01")
    press(page, "Add working hours")
    page.get_by_label("Friday").uncheck()
    page.get_by_label("To", exact=True).fill("18:00")
    press(page, "Plan")

    expect(page.locator("#live .order").first).to_be_visible()
    page.reload()
    expect(page.locator("#live .order").first).to_be_visible()
    expect(page.locator("#job-gap")).to_contain_text("%")
    press(page, "Stop")
    expect(page.locator("#status")).to_contain_text("Within")
    assert planner.solution.attrs["shifts"] == "Mon-Thu 08:00-18:00"

    label = planner.solution["order"][planner.solution["reason"] == "crowded out"].values[0]
    page.get_by_role("tab", name="Rejected").click()
    page.locator("#rejected").get_by_text(label, exact=True).click()
    expect(page.locator("#explanation")).to_contain_text("Earliest promise")
    press(page, "Compare with other plans")
    expect(page.locator("#explanation")).to_contain_text("Earliest completion to promise")
    press(page, "Require")
    expect(page.locator("#order-fate")).to_contain_text("Accepted")
    expect(page.locator("#changes div", has_text="Newly accepted")).to_contain_text(label)

    press(page, "Quote a new order")
    page.locator("#quote-product").select_option(index=1)
    page.locator("#quote-quantity").fill("500")
    page.locator("#quote-due").fill("2027-06-01")
    page.get_by_text("If it cannot begin now").click()
    page.locator("#quote-now").fill("2027-03-01T08:00")
    press(page, "Quote")
    expect(page.locator("#offer")).to_contain_text("The order fits by 2027-06-01")
    page.reload()
    expect(page.locator("#offer")).to_contain_text("The order fits by 2027-06-01")

    press(page, "Re-plan")
    page.locator("#replan-now").fill("2027-03-03T10:00")
    press(page.get_by_role("dialog"), "Re-plan")
    expect(page.locator("#plan-name")).to_have_text("export, re-planned from 2027-03-03 10:00")
    page.get_by_text("Download", exact=True).click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Workbook").click()
    assert download.value.suggested_filename == "export plan.xlsx"
    download.value.save_as(tmp_path / "plan.xlsx")
    workbook = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert label in [cell for row in workbook["Sequence"].values for cell in row]
    assert "2027-03-03 10:00" in dict(workbook["Summary"].values).values()


def test_the_example_is_planned_and_the_form_keeps_closed_days(tabs, planner):
    page = tabs()
    press(page, "Open the example")
    page.get_by_text("Add a holiday or a stop").click()
    page.get_by_label("First day").fill("2020-08-03")
    page.get_by_label("Last day").fill("2020-08-14")
    press(page, "Add")
    expect(page.locator("#closures")).to_contain_text("2020-08-03 to 2020-08-14")
    press(page, "Plan")
    expect(page.locator("#status")).to_have_text("Proved the best")
    expect(page.locator("#view .machine")).to_have_text(["Press 1", "Press 2"])
    assert planner.solution.attrs["closed"] == "2020-08-03..2020-08-14"


def test_bad_files_are_refused_and_faults_show_at_their_cells(tabs, tmp_path):
    page = tabs()
    drop(page, ("a.csv", THREE[1].replace("B,4", "B,four")))
    press(page, "Show")
    expect(page.locator(":focus")).to_have_text("four'four' is not a number")
    drop(page, ("a.csv", "id,processing,due,revenue\nA,four,9,9"))
    expect(page.locator("#notices")).to_contain_text("is read as")
    expect(page.locator("#faults")).to_be_visible()
    drop(page, ("broken.xlsx", "PK\x03\x04 and no more"))
    expect(page.locator("#alert")).to_contain_text("broken.xlsx is a damaged workbook")
    with (tmp_path / "huge.csv").open("wb") as huge:
        huge.truncate(MAX_UPLOAD_BYTES + 1)
    page.set_input_files("#chooser", tmp_path / "huge.csv")
    expect(page.locator("#alert")).to_contain_text("huge.csv is too large")
    expect(page.locator("#files span")).to_have_text(["a.csv"])


def test_labels_stay_text(tabs):
    label = "<img src=x onerror=alert(1)>"
    page = tabs()
    rows = f"order,processing,due,revenue,required,{label}\n{label},4,4,9,yes,{label}\nB,4,4,7,yes,"
    drop(page, (f"{label}.csv", rows))
    expect(page.locator("#grid td", has_text=label)).to_have_count(2)
    press(page, "Plan")
    expect(page.locator("#setback")).to_contain_text(label)
    press(page, "Stop requiring B")
    page.locator("#view .order").first.hover()
    expect(page.locator("#tooltip strong")).to_have_text(label)
    page.locator("#view .order").first.click()
    expect(page.locator("#order-name")).to_have_text(label)
    press(page, "Reject")
    expect(page.locator("#changes")).to_contain_text(label)
    page.get_by_role("tab", name="Rejected").click()
    expect(page.locator("#rejected td").first).to_have_text(label)
    expect(page.locator("main img")).to_have_count(0)


def test_the_keyboard_is_enough_and_a_second_tab_follows(tabs, planner):
    planner.drop(THREE)
    other, page = tabs(), tabs()
    focus = page.locator(":focus")

    def tab_to(selector):
        expect(page.locator(selector).first).to_be_visible()
        for _ in range(60):
            page.keyboard.press("Tab")
            if focus.and_(page.locator(selector)).count():
                return
        pytest.fail(f"the Tab key does not reach {selector}")

    tab_to("#make-plan")
    page.keyboard.press("Enter")
    tab_to("#view .order")
    page.keyboard.press("End")
    page.keyboard.press("Enter")
    expect(focus).to_have_text("A")
    expect(page.locator("#explanation")).to_contain_text("Orders that it displaces")
    tab_to("[data-decision=require]")
    page.keyboard.press("Enter")
    expect(page.locator("#view .selected")).to_have_id("row-0")
    expect(other.locator("#headline")).to_contain_text("earn 400")
    page.keyboard.press("Escape")
    expect(focus).to_have_id("row-0")
    page.keyboard.press("Control+z")
    expect(page.locator("#headline")).to_contain_text("earn 500")


def test_the_work_lists_print_alone_and_with_no_prices(tabs, planner):
    planner.drop(THREE)
    planner.do("settings", machines="2")
    planner.do("plan")
    page = tabs()
    page.evaluate("window.print = () => {}")
    press(page, "Print work lists")
    page.emulate_media(media="print")
    expect(page.locator("h2:visible")).to_have_text([f"Work list: Machine {x}" for x in "12"])
    assert not re.search("Revenue|300", page.locator("body").inner_text())


def test_another_site_gets_nothing(browser, planner):
    planner.drop(DATA / "orders.xlsx")
    with browser.new_context() as context:
        for headers in ({"Host": "shop.example"}, {"Origin": "https://shop.example"}):
            assert context.request.get(f"{planner.api}/desk", headers=headers).status == 403
        page = context.new_page()
        assert page.goto(planner.origin).status == 403
        expect(page.locator("body")).to_contain_text("Open the whole address")

"""The page at /ui, as a planner uses it."""

import json
from io import BytesIO

import pytest
import xlsxwriter
from playwright.sync_api import expect
from python_calamine import CalamineWorkbook

import weber
from harness.samples import ENDLESS, EXAMPLES, TINY
from tests.service.browser import chromium, needs_chromium, watched_page

pytestmark = needs_chromium

IMAGE, BOLD, SCRIPT = '<img src=x onerror="f()">', "<b>&amp;</b>", "</option><script>f()</script>"


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def page(browser, service, client):
    with watched_page(browser, f"{service.url}/") as tab:
        tab.goto("ui")
        yield tab


def workbook(**sheets):
    file = BytesIO()
    with xlsxwriter.Workbook(file) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for k, row in enumerate(rows):
                sheet.write_row(k, 0, row)
    return file.getvalue()


def upload(page, content, name="plan.xlsx"):
    page.set_input_files("#file", {"name": name, "mimeType": "text/plain", "buffer": content})


def downloaded(page, link):
    with page.expect_download() as started:
        link.click()
    return started.value.path().read_bytes()


def expect_total(page, objective):
    expect(page.locator("#total strong")).to_have_text(f"{objective:,.2f}".removesuffix(".00"))
    expect(page.locator("#result")).to_be_visible()


def test_from_the_example_workbook_to_a_downloaded_result(page):
    expected = weber.solve(weber.load(EXAMPLES["plants"]))
    upload(page, downloaded(page, page.get_by_role("link", name="example workbook")))
    expect_total(page, expected.objective)
    expect(page.locator("#status")).to_have_text("Optimal")
    expect(page.locator("#warnings")).to_be_hidden()
    expect(page.locator("#picture")).not_to_have_js_property("naturalWidth", 0)
    freight = page.get_by_role("row", name="Freight to suppliers and customers")
    expect(freight).to_contain_text(f"{expected.fixed_point_cost / expected.objective:.0%}")
    for use in expected.sites:
        row = page.locator("#sites").get_by_role("row", name=use.site)
        expect(row).to_contain_text(f"{use.loads[0].load:,g} of {use.loads[0].capacity:,g}")

    result = downloaded(page, page.get_by_role("button", name="Workbook", exact=True))
    rows = (
        CalamineWorkbook.from_filelike(BytesIO(result)).get_sheet_by_name("Placement").to_python()
    )
    assert [row[:2] for row in rows[1:]] == [[*each.values()] for each in expected.placement]
    assert json.loads(downloaded(page, page.get_by_role("button", name="GeoJSON")))["features"]


def test_ids_that_look_like_html_stay_text_through_each_what_if(page):
    costs = [["object", IMAGE, SCRIPT], [BOLD, 1, 5], ["other", 2, 4]]
    upload(page, workbook(Costs=costs, Settings=[["name", IMAGE]]))
    expect_total(page, 3)
    expect(page.locator("#result h1")).to_have_text(IMAGE)
    expect(page.locator("#sites th")).to_have_text(f"{IMAGE}{BOLD}, other")
    expect(page.get_by_role("button", name="GeoJSON")).to_be_hidden()

    page.get_by_label("Object to pin").select_option(BOLD)
    page.get_by_label("Site to pin it to").select_option(SCRIPT)
    page.get_by_label("Try pinning").click()
    expect_total(page, 7)
    expect(page.locator("#change h2")).to_have_text(
        f"What if we put {BOLD} at {SCRIPT}? It costs 4 more, and moves 1 object."
    )
    expect(page.locator("#change li")).to_have_text(f"{BOLD}: {IMAGE} → {SCRIPT}")
    page.get_by_label("Number of sites", exact=True).fill("1")
    page.get_by_label("Try the number").click()
    expect_total(page, 9)

    page.go_back()
    expect_total(page, 7)
    page.get_by_role("link", name="Back to the earlier plan").click()
    expect_total(page, 3)
    page.get_by_label("Capacity", exact=True).fill("1")
    page.get_by_label("Try the capacity").click()
    expect_total(page, 5)
    expect(page.locator("#sites")).to_contain_text("1 of 1 objects")
    page.get_by_label("Site to close").select_option(SCRIPT)
    page.get_by_label("Try closing").click()
    expect(page.locator("#status")).to_have_text("Impossible")
    expect(page.locator("#recent a").first).to_contain_text(f"close {SCRIPT}")
    assert page.locator("body :is(b, script, [onerror])").count() == 0


def test_faults_and_warnings_name_their_cells(page):
    header = ["object", "x", "y"]
    upload(page, workbook(Costs=[header, ["a", 1, 2], ["b", 3, "dear"]]))
    expect(page.get_by_role("alert").locator("code")).to_have_text("Costs!C3")
    expect(page.get_by_role("alert")).to_be_focused()
    upload(page, workbook(Costs=[header, ["a", 1, 2], ["b", 3, None]]))
    expect(page.locator("#warnings code")).to_have_text("Costs!C3")
    expect(page.get_by_role("alert")).to_be_hidden()
    expect(page.locator("#result h1")).to_have_text("plan.xlsx")


def test_a_dropped_file_shows_progress_and_cancelling_keeps_the_best_plan(page):
    drop = """text => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([text], "long.json"));
        dispatchEvent(new DragEvent("drop", {dataTransfer}));
    }"""
    page.evaluate(drop, json.dumps(ENDLESS))
    expect(page.locator("progress[value]")).to_be_visible()
    page.reload()
    expect(page.locator("progress[value]")).to_be_visible()
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("#status")).to_have_text("Best found")
    expect(page.locator("#verdict")).to_contain_text("You cancelled it. No plan costs less than")


def test_by_keyboard_on_a_narrow_screen(page, client):
    def press(target):
        for _ in range(40):
            page.keyboard.press("Tab")
            if target.evaluate("element => element === document.activeElement"):
                return page.keyboard.press("Enter")
        pytest.fail("the keyboard does not reach it")

    client.post("/v1/solve", json=TINY | {"name": "long" * 50})
    page.set_viewport_size({"width": 320, "height": 640})
    with page.expect_file_chooser():
        press(page.locator("#file"))
    press(page.get_by_role("button", name="Bicycle factory"))
    expect(page.locator("#result h1")).to_be_focused()
    press(page.get_by_label("Try closing"))
    expect(page.locator("#change")).to_be_in_viewport()
    press(page.get_by_role("link", name="longlong"))
    expect_total(page, 5)
    assert page.evaluate("document.documentElement.scrollWidth") == 320


def test_an_id_too_long_for_a_javascript_number_is_kept_whole(page):
    cell = 617_700_169_958_293_503
    upload(page, json.dumps({"objects": 1, "sites": [cell]}).encode())
    expect(page.locator("#sites th")).to_contain_text(str(cell))


def test_the_policy_stops_markup_and_outside_loads(browser, service):
    with browser.new_page() as page:
        policy = page.goto(f"{service.url}/ui").headers["content-security-policy"]
        assert policy.startswith("default-src 'none'")
        assert not any(loophole in policy for loophole in ("unsafe", "*", "http", "data:"))
        with pytest.raises(Exception, match="TrustedHTML"):
            page.evaluate("document.body.innerHTML = '<b>'")

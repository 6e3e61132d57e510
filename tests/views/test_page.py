"""The page, in a real browser."""

import base64
import re
from dataclasses import replace
from itertools import count

import pytest

import satseq
from satseq.model.colours import named_colour
from satseq.model.rules import RULE_KINDS
from tests.views.browser import settle
from tests.views.samples import ONE_LINE, REPLANNED, ROOFS, TWO_LINES, given, of_every_kind, painted

pytest.importorskip("selenium")
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin

pytestmark = pytest.mark.filterwarnings("ignore::satseq.InputWarning")
LONG = painted("Rrr" * 100 + "WWw" + "wwW" * 99, ROOFS)


class Page:
    def __init__(self, browser):
        self.browser = browser

    def one(self, selector):
        return self.browser.find_element("css selector", selector)

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map((each) => each.textContent)"
        return self.browser.execute_script(script, selector)

    def press(self, *keys):
        self.act().send_keys(*keys).perform()

    def act(self):
        return ActionChains(self.browser, duration=0)

    @property
    def car(self):
        return self.texts("#car h3, #car p")

    @property
    def in_view(self):
        return self.one("#range").text

    def colour(self, selector, across, down=0.25):
        settle(self.browser)
        script = """const [canvas, x, y] = arguments;
            const copy = new OffscreenCanvas(1, 1).getContext("2d");
            copy.drawImage(canvas, -Math.floor(x * canvas.width), -Math.floor(y * canvas.height));
            return [...copy.getImageData(0, 0, 1, 1).data]"""
        return "#" + bytes(self.browser.execute_script(script, self.one(selector), across, down)[:3]).hex()


@pytest.fixture
def show(browser, tmp_path):
    """Opens a result's page. No script may fail, and the page's own policy may block nothing."""
    numbers = count()

    def opened(result, name="plan"):
        path = tmp_path / f"{name}{next(numbers)}.html"
        satseq.save_result(result, path)
        browser.get(path.as_uri())
        settle(browser)
        return Page(browser)

    yield opened
    assert browser.get_log("browser") == []


def test_the_page_draws_batches_loads_and_costs(show):
    page = show(ONE_LINE)
    assert page.texts(".verdict") == ["2 violations, none of a hard rule"]
    assert page.texts("#rules tbody td") == [
        *["roof: at most 1 in any 3 cars", "soft", "1", "2 violations", "10"],
        *["paint: no change", "soft", "1", "1 change", "1"],
    ]
    assert [page.colour(".strip canvas", x) for x in (0.1, 0.9)] == [*map(named_colour, ("red", "white"))]
    at_limit, over = (page.colour(".load canvas", (position - 0.8) / 9, 0.7) for position in (4, 8))
    assert (at_limit, over) == ("#5b8fc7", "#d1242f")
    page.act().move_to_element(page.one(".drift canvas")).perform()
    assert page.texts("#tip > *") == ["Position 5 · V005", "roof -0.2"]


def test_a_click_on_a_violation_goes_to_its_cars(show):
    page = show(LONG)
    assert page.texts(".violation .title") == ["Positions 300–303"]
    page.one(".violation").click()
    assert page.car == ["V302", "Position 302"] and page.in_view == "277–326 of 600 cars"
    assert page.texts("#cars .current td")[:2] == ["302", "V302"]
    page.one('[data-rule="0"] button').click()
    assert page.texts(".violation .title") == ["Positions 300–301"]


def test_search(show):
    page = show(LONG)
    for query, found, car in [
        ("v417", "1 of 1", "V417"),
        ("07033", "1 of 1", "V033"),
        ("#9", "1 of 1", "V009"),
    ]:
        page.press("/", query, Keys.ESCAPE)
        assert (page.one("#found").text, page.car[0]) == (found, car)
    page.press("/", "V59", Keys.ENTER)
    assert (page.one("#found").text, page.car[0]) == ("2 of 10", "V591")
    page.press("x")
    assert page.one("#found").text == "No such car"


def test_the_keyboard_does_it_all(show):
    page = show(LONG)
    page.press("++")
    assert page.in_view == "226–375 of 600 cars"
    page.act().key_down(Keys.SHIFT).send_keys(Keys.RIGHT).key_up(Keys.SHIFT).perform()
    assert page.in_view == "346–495 of 600 cars"
    page.press(Keys.END, Keys.LEFT)
    assert page.car[0] == "V599" and page.in_view == "451–600 of 600 cars"
    page.press("n0")
    assert page.car[0] == "V302" and page.in_view == "All 600 cars"
    page.press(Keys.HOME, "/", *[Keys.TAB] * 9, Keys.ENTER)
    assert page.browser.switch_to.active_element == page.one(".violation")
    assert page.car[0] == "V302"


def test_the_mouse_zooms_pans_and_picks(show):
    page = show(LONG)
    strip = page.one(".strip canvas")
    page.act().scroll_from_origin(ScrollOrigin.from_element(strip), 0, -120).perform()
    settle(page.browser)
    first, last = map(int, re.findall(r"\d+", page.in_view)[:2])
    assert 1 < first < 300 < last < 600
    page.act().drag_and_drop_by_offset(strip, 300, 0).perform()
    assert page.in_view.startswith("1–")
    strip.click()
    assert abs(int(page.car[0][1:]) - (last - first) / 2) < 3


def test_lines(show):
    page = show(TWO_LINES)
    page.press("n")
    assert page.texts(".violation .title") == ["south 2–5"] and page.car == ["V008", "south, position 4"]
    assert page.texts("[data-line]") == ["north", "south"]


def test_a_station_shows_how_far_behind_its_team_is_and_where_a_helper_is_needed(show):
    station = satseq.Station({"roof": 1.5}, cycle=1, length=1.7, step=0.1, note="Roofs", source="row 4")
    page = show(painted("rRRrr", station))
    assert page.texts(".violation .title, .load .title") == ["Roofs", "Position 3"]
    assert page.texts(".violation .note")[0] == f"Roofs (row 4): {station} · a helper does 0.3"
    assert [page.colour(".load canvas", 0.42, down) for down in (0.15, 0.7)] == ["#d1242f", "#5b8fc7"]
    page.act().move_to_element(page.one(".load canvas")).perform()
    assert page.texts("#tip div") == ["behind after this car: 0.7; a helper does 0.3"]


def test_a_violation_across_the_end_of_a_ring_marks_both_ends(show):
    page = show(painted("RrwwR", satseq.Gap("roof", 1), ends="cyclic"))
    assert page.texts(".violation > :is(.title, .note)") == [
        "Positions 5–1",
        "roof: gaps of at least 1 · across the end",
    ]
    assert [bool(cell) for cell in page.texts("#printed .broken")] == [True, False, False, False, True]


def test_what_moved_is_marked(show):
    page = show(REPLANNED)
    assert page.texts(".replanned p") == ["2 resequenced, 1 added, 1 dropped", "Dropped: V777"]
    assert [page.colour(".changes canvas", x / 9, 0.2) == "#d98300" for x in (0.5, 1.5)] == [False, True]
    page.press("mmm")
    assert page.car[0] == "V009" and page.texts("#car .added") == ["added"]


def test_it_prints_as_a_list_by_position(show):
    page = show(LONG)
    assert not page.one("#printed").is_displayed()
    assert base64.b64decode(page.browser.print_page()).count(b"/Type /Page\n") > 5
    page.browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": "print"})
    try:
        assert page.one("#printed").is_displayed() and not page.one("#chart").is_displayed()
    finally:
        page.browser.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})
    assert page.texts("#printed td:nth-child(2)") == LONG.cars


def test_users_text_stays_text(show):
    name = "</script><!--<script><img src=x>\"'&amp; $data \u202egpj"
    plain = name.replace("\u202e", "\\u202e")
    option, column, car = f"o{name}", f"c{name}", f"v{name}"
    instance = satseq.Instance(
        [option],
        [satseq.CarType(name, 2, [option], {column: name})],
        [satseq.Gap(option, 1), satseq.Change(column)],
        cars=[satseq.Car(car, name), satseq.Car("b", name)],
        lines=[satseq.Line(name, 2)],
    )
    page = show(replace(given(instance, [name] * 2), resequenced=[car], added=[], dropped=[name]), "a&lt;$b")
    page.press("n", Keys.HOME)
    assert page.car == [f"v{plain}", f"{plain}, position 1"]
    assert page.texts(".violation .note") == [f"o{plain}: gaps of at least 1"]
    assert page.browser.title == "a&lt;$b0"
    assert len(page.texts("script, img")) == 2 and "\u202e" not in page.texts("body")[0]


def test_the_page_stands_alone(tmp_path):
    satseq.save_result(ONE_LINE, tmp_path / "plan", "html")
    page = (tmp_path / "plan").read_text(encoding="utf-8")
    assert "default-src 'none'; script-src 'sha256-" in page
    assert not re.search(r"unsafe-|https?:|\b(src|href)=|url\(|@import", page)


def test_every_kind_of_rule_is_drawn(show):
    unseen = {*RULE_KINDS, "each", "lines"}
    for result in [painted("Rr", satseq.Ban([1, 5], "roof")), *of_every_kind()]:
        rules = [result.instance.all_rules[found.rule] for found in result.violations]
        kinds = {"each" if getattr(rule, "each", None) else rule.kind for rule in rules}
        if (kinds := kinds | {"lines" * bool(result.instance.lines)}) & unseen:
            unseen -= kinds
            page = show(result)
            page.press("np")
            assert page.texts("#rules tfoot td")[-1] == str(result.cost)
    assert not unseen


@pytest.mark.parametrize("sequence", ["", "r"])
def test_the_smallest_orders(show, sequence):
    result = given(satseq.Instance([], [satseq.CarType("r", len(sequence))]), sequence)
    assert show(result).texts("#printed td") == ["1", "r"] * len(sequence)


def test_a_long_line_keeps_few_rows_on_screen(show):
    page = show(painted("RRrrww" * 1000, ROOFS, satseq.Gap("roof", 1)))
    page.press("/", "V5999", Keys.ESCAPE)
    assert page.car[1] == "Position 5999" and page.texts("#cars .current td")[1] == "V5999"
    assert len(page.texts("#cars tr, .violation")) < 200


def test_a_single_car_shows_on_a_long_line_beside_its_rules_whole_text(show):
    note = "Roofs need the second team, which comes only after the first thirty cars of each shift"
    page = show(painted("w" * 1999 + "R", satseq.Ban(range(1, 31), "roof", note=note)))
    assert page.texts(".track.marks .note") == ["roof: not at 1 to 30"]
    is_cut = "return arguments[0].scrollWidth > arguments[0].clientWidth"
    assert not page.browser.execute_script(is_cut, page.one(".track.marks .title"))
    colour = page.browser.execute_script("return plan.subjects[0].colour")
    assert page.colour(".track.marks canvas", 0.998, 0.5) == colour.lower()

"""How a replay looks: the plan, the moving lots, the colours, and that everything fits."""

import re
from functools import cache

import pytest

import fabsim

from support import CASES, listed, write

pytestmark = pytest.mark.browser

SCREENS = [(1024, 768), (1366, 768), (1440, 900), (1920, 1080)]
BLUE = [0, 114, 178]  # the first family's colour
AWKWARD = ["<img src=x onerror=alert(1)>", "</script>", "질화막 증착 공정", "long " * 30 + "end"]

# What sticks out of its parent or is cut off, unless it ends in an ellipsis and has a tooltip.
CLIPPED = """() => [...document.querySelectorAll("body *")].filter((element) => {
  if (!element.checkVisibility() || element.matches("option, .flying")) return false;
  const box = element.getBoundingClientRect();
  const around = element.parentElement.closest(".lots, th, .records, .decision, section, body");
  const room = around.getBoundingClientRect();
  if (box.left < room.left - 1 || box.right > room.right + 1 || box.bottom > room.bottom + 1) return true;
  const ownsUp = getComputedStyle(element).textOverflow === "ellipsis" && element.title;
  return !element.matches(".lane, .chart") && element.scrollWidth > element.clientWidth + 1 && !ownsUp;
}).map((element) => element.outerHTML.slice(0, 120))"""
SCROLLS = """() => {
  const { scrollWidth, scrollHeight } = document.documentElement;
  return scrollWidth > innerWidth || scrollHeight > innerHeight;
}"""


class Replanner(fabsim.Policy):
    """Takes up one of these plans each minute, and then follows the last."""

    PLANS = (("abc", ""), ("ac", "db"), ("a", "db"), ("ac", "db"))

    def decide(self, state):
        if state.now == 0:
            self.plan = fabsim.Plan(state)
        lots = {lot.id: lot for lot in state.waiting}
        if state.now < len(self.PLANS):
            self.plan.sequences = [[lots[id] for id in ids] for ids in self.PLANS[int(state.now)]]
            yield fabsim.WakeAt(state.now + 1)
        else:
            yield from self.plan.due()


@cache
def html_of(case):
    many = {"families.count": 25, "lots.count": 80, "lots.lookahead": 1500}
    overloaded = {"lots.count": 300, "lots.arrivals.load": 3}
    awkward = [(f"{AWKWARD[k % 4]}{k}", AWKWARD[k % 4], 0, 10, 1) for k in range(12)]
    machines = {"machines.rows": [{"machine": name} for name in AWKWARD]}
    scenario, policies, changes = {
        "3 families": ("tiny", ["WSPT", "LBLS2"], None),
        "25 families": ("paper", ["Planner", "PeriodicIIP"], many),
        "overload": ("fab", ["WSPT", "Planner"], overloaded),
        "tool group": (CASES / "group-all", "PeriodicIIP", None),
        "names": (listed(awkward, machines=4), {AWKWARD[3]: "PeriodicIIP"}, machines),
        "plan": (listed([(id, "F", 0, 100, 1) for id in "abcd"], machines=2), Replanner, None),
    }[case]
    return fabsim.replay(scenario, policies, set=changes).html


@pytest.fixture
def show(visit):
    return lambda case: visit(write("replay.html", html_of(case)))


def go_to(page, share):
    """To the first decision after this share of the run."""
    end = float(page.get_attribute("#slider", "max"))
    page.fill("#slider", str(round(share * end)))
    page.keyboard.press("ArrowRight")


def point_of(page, time, machine):
    """Near the top of a bar, below any badge. The chart must be showing the whole run."""
    chart = page.locator("canvas").bounding_box()
    lane = page.locator(".lane").nth(machine).bounding_box()
    x = chart["width"] * time / page.evaluate("scene.horizon")
    return {"x": x, "y": lane["y"] + lane["height"] / 2 - chart["y"] - 30}


def tooltip_at(page, time, machine):
    page.hover("canvas", position=point_of(page, time, machine))
    return page.get_attribute("canvas", "title")


def colour_at(page, point):
    read = "(canvas, { x, y }) => [...canvas.getContext('2d').getImageData(x, y, 1, 1).data]"
    return page.locator("canvas").evaluate(read, point)[:3]


def test_the_plan_is_drawn_ahead_of_the_clock_and_follows_each_replanning(show):
    page = show("plan")

    def told():
        return page.locator(".decision h2, .change").all_inner_texts()

    about = "family F, processing 100, weight 1"
    assert tooltip_at(page, 150, 0) == f"b: {about}\nPlanned from 100 min to 200 min"
    assert tooltip_at(page, 150, 1) == ""
    assert page.locator(".lot").all_inner_texts() == ["a → M1", "b → M1", "c → M1", "d"]
    empty = colour_at(page, point_of(page, 170, 1))

    page.click("#next")
    assert told() == [
        "At 1 min: The plan gains 1 lot and moves 1 lot.",
        "+New: d on M2.",
        "↔Moved: b from M1 to M2.",
    ]
    assert tooltip_at(page, 150, 1) == f"b: {about}\nPlanned from 101 min to 201 min"
    assert colour_at(page, point_of(page, 170, 1)) not in (empty, BLUE)

    page.click("#next")
    assert told() == ["At 2 min: The plan drops 1 lot.", "−Dropped: c from M1."]
    assert tooltip_at(page, 150, 0) == ""

    page.click("#next")
    page.click("#next")
    assert told() == ["Decision 1, at 4 min: a (family F) goes to M1."]
    assert "That lot was next in the plan for M1." in page.inner_text(".decision")
    assert tooltip_at(page, 80, 0) == f"a: {about}\nFrom 4 min to 104 min"
    assert colour_at(page, point_of(page, 80, 0)) == BLUE

    for _ in range(4):
        page.click("#back")
    assert tooltip_at(page, 150, 0).startswith("b: ")


def test_a_planning_policy_has_something_to_say_at_every_step():
    html = html_of("25 families")
    assert "Nothing is committed" not in html
    assert "is planned for M" in html


def test_lots_beyond_the_charts_edge_are_counted(show):
    page = show("plan")
    assert page.locator(".beyond:visible").count() == 0
    page.click("#zoom-in")
    assert page.locator(".beyond:visible").all_inner_texts() == ["+1"]  # c, from 200 of 300 on
    page.click("#zoom-out")
    assert page.locator(".beyond:visible").count() == 0


@pytest.mark.parametrize("motion", ["no-preference", "reduce"])
def test_a_lot_flies_from_the_queue_to_its_machine_unless_motion_is_reduced(show, motion):
    page = show("3 families")
    page.emulate_media(reduced_motion=motion)
    flights = page.evaluate("""() => {
      document.getElementById("next").click();
      return document.getAnimations().map((flight) => {
        flight.pause();
        const chip = flight.effect.target;
        const middleAt = (share) => {
          flight.currentTime = share * flight.effect.getTiming().duration;
          const { x, y, width, height } = chip.getBoundingClientRect();
          return [x + width / 2, y + height / 2];
        };
        return { lot: chip.textContent, from: middleAt(0), to: middleAt(0.9) };
      });
    }""")
    if motion == "reduce":
        assert flights == []
        return

    def holds(selector, point):
        box = page.locator(selector).first.bounding_box()
        return 0 < point[0] - box["x"] < box["width"] and 0 < point[1] - box["y"] < box["height"]

    assert [flight["lot"] for flight in flights] == ["L1", "L1"]
    assert holds(".lots .chosen", flights[0]["from"])
    assert holds(".lane:has-text('M2')", flights[0]["to"])
    page.evaluate("document.getAnimations().forEach((flight) => flight.finish())")
    page.wait_for_selector(".flying", state="detached")


@pytest.mark.parametrize("case", ["3 families", "25 families", "overload", "tool group"])
def test_everything_fits_the_screen_and_the_chart_has_the_most_room(show, case):
    page = show(case)
    for width, height in SCREENS:
        page.set_viewport_size({"width": width, "height": height})
        page.reload()
        for share in (0.1, 0.3):
            go_to(page, share)
            assert (page.evaluate(CLIPPED), page.evaluate(SCROLLS)) == ([], False), (width, share)
            chart, decision = (
                page.locator(part).first.bounding_box() for part in (".chart", ".decision")
            )
            assert chart["height"] > decision["height"]


def test_a_long_queue_is_counted_and_can_be_shown_whole(show):
    page = show("overload")
    go_to(page, 0.2)
    panel = page.locator("section").first
    waiting = int(panel.locator(".queue h2").inner_text().removeprefix("Queue: "))
    hidden = int(re.fullmatch(r"and (\d+) more", panel.locator(".more").inner_text())[1])
    assert waiting > 150
    assert panel.locator(".lot").count() + hidden == waiting
    assert sum(int(text or 0) for text in panel.locator("tfoot td").all_inner_texts()) == waiting
    panel.locator(".more").click()
    assert panel.locator(".lot").count() == waiting


def test_the_tables_of_candidates_can_be_opened_and_say_what_they_leave_out(show):
    page = show("overload")
    go_to(page, 0.2)
    panel = page.locator("section").first
    assert not panel.locator(".candidates").is_visible()
    page.keyboard.press("c")
    assert "Of the 10 lots in question" in panel.locator(".decision").inner_text()
    assert panel.locator(".candidates tbody tr:visible").count() == 5
    assert "Not shown: 5 candidates." in panel.locator(".candidates").inner_text()


def test_the_page_and_the_chart_follow_the_readers_dark_mode(show):
    page = show("plan")

    def lightness():
        paper = page.evaluate("getComputedStyle(document.documentElement).backgroundColor")
        chart = colour_at(page, point_of(page, 170, 1))
        return [*map(int, re.findall(r"\d+", paper)), *chart]

    assert min(lightness()) > 200
    page.emulate_media(color_scheme="dark")
    page.evaluate("new Promise(requestAnimationFrame)")  # in which the page hears of the change
    assert max(lightness()) < 60


def test_awkward_names_stay_text_and_are_whole_in_tooltips(show):
    page = show("names")
    told = ""
    for _ in range(3):
        told += page.inner_text(".decision")
        page.click("#next")
    assert AWKWARD[0] in told
    assert AWKWARD[1] in told
    assert page.locator("img").count() == 0
    assert page.evaluate(CLIPPED) == []
    assert page.get_attribute("h1", "title") == AWKWARD[3]
    for names in (".machine b", ".records thead th"):
        assert {name.get_attribute("title") for name in page.locator(names).all()} == set(AWKWARD)
    assert page.locator(".machine b").all_inner_texts()[1:3] == AWKWARD[1:3]

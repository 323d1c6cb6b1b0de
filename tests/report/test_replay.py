import pytest

import fabsim

from support import listed, write


@pytest.mark.browser
def test_play_seek_and_step_two_policies(visit, cli):
    assert cli("replay", "tiny", "--policy", "WSPT", "--policy", "LBLS2").exit_code == 0
    page = visit("replay.html")

    def texts(selector):
        return page.locator(selector).all_inner_texts()

    assert texts("h1") == ["WSPT", "LBLS2"]
    assert texts(".decision h2") == ["Decision 1, at 0 min: L2 (family B) goes to M1."] * 2
    assert "L2 has the smallest lpr3: 44.29, against 100 for L1" in texts(".decision")[0]
    page.click("#next")
    assert "L1 (family A) goes to M2" in texts(".decision h2")[0]
    page.keyboard.press("ArrowRight")
    assert texts("#clock") == ["530 min"]
    page.keyboard.press("ArrowLeft")
    page.click("#back")
    assert texts(".decision h2")[1].startswith("Decision 1,")

    # M2's record for A ran out at 1,300, and the one for C lasts until 2,080.
    page.fill("#slider", "1400")
    assert texts("section:first-child .machines tbody tr:nth-child(2) td") == [
        "L7, C",
        "×",
        "",
        "680",
    ]
    assert texts(".queue h2")[0] == "Queue: 2"
    page.keyboard.press("End")
    assert texts(".accrued") == ["43,410", "40,560"]

    page.keyboard.press("Home")
    blank = page.locator("canvas").first.screenshot()
    page.click("#play")
    page.wait_for_selector("section:first-child .decision h2:has-text('Decision 3')")
    page.keyboard.press("Space")
    paused = texts("#clock")
    page.wait_for_timeout(200)
    assert (texts("#play"), texts("#clock")) == (["Play"], paused)
    assert page.locator("canvas").first.screenshot() != blank


@pytest.mark.browser
def test_a_window_of_a_disturbed_run_counts_what_accrued_before_it(visit):
    changes = {
        "failures": {"up_time": 3000, "repair": 200, "voids_records": True},
        "lots.count": 200,
    }
    run = fabsim.run("fab", "Planner", set=changes)
    fabsim.replay("fab", "Planner", start=15_000, set=changes, out="out")
    page = visit("out/replay.html")
    page.keyboard.press("ArrowRight")
    page.keyboard.press("End")
    assert page.inner_text(".accrued") == f"{run.metrics['weighted_flowtime']:,.0f}"


@pytest.mark.browser
def test_names_stay_text_in_a_notebook(visit):
    name = '</script><img src=x onerror="alert(1)">'
    replay = fabsim.replay(listed([(name, name, 0, 5, 1)]), {name: "FIFO"})
    frame = visit(write("notebook.html", replay._repr_html_())).frame_locator("iframe")
    assert frame.locator("h1").inner_text() == name
    assert f"{name} (family {name}) goes to M1" in frame.locator(".decision h2").inner_text()
    assert frame.locator("img").count() == 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("fab --policy WSPT", "--start and --end"),
        ("tiny --policy WSPT --start 9 --end 3", "come before"),
        ("tiny --policy WSPT --start 1e6", "past the end"),
        ("tiny --policy WSPT --policy FIFO --policy LBLS1", "one policy or two"),
    ],
)
def test_bad_input_exits_with_2(cli, words, message):
    done = cli("replay", *words.split())
    assert (done.exit_code, message in done.stderr) == (2, True)

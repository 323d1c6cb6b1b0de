"""Random times and durations, in every form that we accept and in near misses."""

import random
from datetime import UTC, datetime, time, timedelta, timezone
from zoneinfo import ZoneInfo

import pandas as pd
import pytest

from fabsim import InputError
from fabsim.model import parse_duration
from fabsim.tables import Column, Reading, parse_timestamp, read_table

SEEDS = [1, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(2, 12))]

# As for strftime, with {d}, {m}, {H} and {I} for numbers without a leading zero.
DATES = [
    *["%Y-%m-%d", "%Y/{m}/{d}", "%Y. {m}. {d}.", "%Y%m%d", "%Y-%b-%d", "%Y-%m-%d (%a)"],
    *["%d.%m.%Y", "{d}.{m}.%y", "%d/%m/%Y", "%d-%m-%y", "%m/%d/%Y", "{m}/{d}/%y", "%a %d/%m/%Y"],
    *["%d-%b-%y", "{d} %B %Y", "%d%b%Y", "%d/%b/%Y", "%a, %d %b %Y", "{d}th of %B, %Y"],
    *["%B {d}, %Y", "%b %d %Y", "%A, %b. {d}, %Y", "%y년 {m}월 {d}일", "%Y年%m月%d日"],
]
SEPARATORS = [" ", "T", ", ", "  ", "\N{NO-BREAK SPACE}", " at ", " - ", "_"]
# By the microseconds to which each is exact.
CLOCKS = {
    60_000_000: ["%H:%M", "{H}:%M", "%H.%M", "%H%M", "{I}:%M %p", "%I:%M%p", "{H}h%M", "{H}時%M分"],
    1_000_000: ["%H:%M:%S", "%H-%M-%S", "%H.%M.%S", "%H%M%S", "{I}:%M:%S %p", "{half} {I}:%M:%S"],
    1_000: ["%H:%M:%S.{ms}", "%H:%M:%S,{ms}", "%I:%M:%S:{ms}%p", "%H%M%S{ms}"],
    1: ["%H:%M:%S.%f", "%H:%M:%S.%f000", "%I.%M.%S.%f %p"],
}
ZONES = {"Z": 0, " UTC": 0, "+09:00": 9, " -0330": -3.5, "+01": 1, " GMT-5": -5, " KST": 9}
WHOLE_FORMS = ["%a %b {d} %H:%M:%S %Y", "%H:%M:%S %d %B %Y", "%Y%m%d%H%M%S", "%d%b%y:%H:%M:%S"]
NEAR_MISSES = [
    *["%Y-%m-%d %H-%M", "%Y-%m-%d %H:%M:%S %Y-%m-%d", "%Y-%m-%d %Y-%m-%d %H:%M", "%Y-%m-%d %H %M"],
    *["%Y-%m-%d %H:%M - %I:%S", "%Y-%m-%d %H:%M.%S", "%Y-%m-%d %H:%M:%S:%S", "%Y-%m-%d %H:6{d}"],
    *["%Y-%m-%d %H:%M:61", "%Y-%m-%d 25:%M", "%Y-%m-%d 24:01", "%Y-%m-%d 13:%M AM", "%Y-02-30"],
    *["%Y-13-%d", "%Y-%m", "%B %Y", "%d %b %H:%M", "%b %d %H:%M:%S", "%H:%M:%S", "%Y-%m-%d+01:00"],
    *["%Y-%m-%d %H:%M CST", "%Y-%m-%d %H:%M+25:00", "%Y-%m-%d %H:%M-07:13", "%Y-%m/%d", "%Y-%j"],
    *["before %Y-%m-%d", "%Y-%m-%d %H:%M or so", "%Y-%m-%d0 %H:%M", "%d Marsh %Y", "1%Y-%m-%d"],
]


def random_moment(rng, exact_to):
    microseconds = rng.randrange(60 * 365 * 86_400 * 10**6)
    return datetime(2001, 1, 1) + timedelta(microseconds=microseconds // exact_to * exact_to)


def written(moment, form):
    unpadded = {"d": moment.day, "m": moment.month, "H": moment.hour, "I": moment.hour % 12 or 12}
    half = "오후" if moment.hour >= 12 else "오전"
    return moment.strftime(form.format(**unpadded, half=half, ms=f"{moment:%f}"[:3]))


def has_day_first(form):
    return not form.startswith(("%m", "{m}"))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_timestamp_in_any_known_form_is_read_exactly(seed):
    rng = random.Random(seed)
    for date in DATES:
        for exact_to, clocks in CLOCKS.items():
            for clock in clocks * 3:
                moment = random_moment(rng, exact_to)
                text = written(moment, date + rng.choice(SEPARATORS) + clock)
                if rng.random() < 0.3:
                    zone = rng.choice(list(ZONES))
                    text += zone if zone[0] in " +" or text[-1].isdigit() else f" {zone}"
                    moment = moment.replace(tzinfo=timezone(timedelta(hours=ZONES[zone])))
                text = rng.choice([str, str.upper, str.lower])(text)
                read = parse_timestamp(text, has_day_first(date), None)
                assert read.isoformat() == moment.isoformat(), text
    for form in WHOLE_FORMS * 20:
        moment = random_moment(rng, 1_000_000)
        assert parse_timestamp(written(moment, form), False, None) == moment


@pytest.mark.parametrize("seed", SEEDS)
def test_a_near_miss_of_a_timestamp_is_refused(seed):
    rng = random.Random(seed)
    for form in NEAR_MISSES * 20:
        text = written(random_moment(rng, 1_000_000), form)
        with pytest.raises(InputError):
            print(text, parse_timestamp(text, True, None))


@pytest.mark.parametrize(
    "form",
    [
        *["%Y-%m-%dT%H:%M:%S.%f999+01:00", "%d.%m.%Y {H}.%M", "{m}/{d}/%Y {I}:%M:%S %p"],
        *["%Y%m%d%H%M%S", "%d-%b-%y %I.%M.%S.%f %p", "%H:%M %d.%m.%y", "%Y-%m-%d %H:%M:%S:{ms}"],
    ],
)
def test_a_long_column_reads_as_its_cells_do_one_by_one(form):
    """Its day has a change of the clocks by half an hour, and some cells have no such minute."""
    rng = random.Random(1)
    zone = "Australia/Lord_Howe"
    start = datetime(2026, 10, 4)
    moments = [start + timedelta(seconds=rng.uniform(0, 5 * 3600)) for _ in range(500)]
    cells = [written(moment, form) for moment in moments]
    cells[:20] = [written(moment, form.replace("%M", "61")) for moment in moments[:20]]

    def alone(cell):
        try:
            return parse_timestamp(cell, has_day_first(form), zone).isoformat()
        except InputError as error:
            return str(error)

    reading = Reading(timezone=zone, day_first=has_day_first(form))
    table = read_table(pd.DataFrame({"at": cells}), "log", [Column("at", "time")], reading, 500)
    causes = {row: fault.cause(row) for fault in table.faults for row in fault.positions}
    together = [causes.get(row) or at.isoformat() for row, at in enumerate(table.frame["at"])]
    assert together == list(map(alone, cells))
    assert 20 <= len(causes) < 150


@pytest.mark.parametrize(
    ("text", "moment"),
    [
        ("2026-03-13 24:00", datetime(2026, 3, 14)),
        ("2026-03-13 12:05 AM", datetime(2026, 3, 13, 0, 5)),
        ("13-MAR-98", datetime(1998, 3, 13)),
        ("2026-03-13-06.30.00.000000", datetime(2026, 3, 13, 6, 30)),
        ("2026-03-13T06:30+01:00[Europe/Berlin]", datetime(2026, 3, 13, 5, 30, tzinfo=UTC)),
        ("2026-03-13 06:30:00 +0900 KST", datetime(2026, 3, 13, 6, 30, tzinfo=ZoneInfo("Japan"))),
    ],
)
def test_rare_forms(text, moment):
    assert parse_timestamp(text, False, None) == moment


DURATIONS = [
    *[
        "{seconds} s",
        "{seconds}sec",
        "{hours}:{m:02}:{s:02}",
        "{hours}h {m}min {s}s",
        "PT{seconds}S",
    ],
    *["{d} days {h:02}:{m:02}:{s:02}", "{d} day, {h}:{m:02}:{s:02}", "{d}d{h}h{m}m{s}s"],
    *["P{d}DT{h}H{m}M{s}S", "{hours} Hours, {m} Minutes, {s} Seconds", "{seconds}.0e0 seconds"],
]
NEARLY_DURATIONS = [
    *[
        "{h}h{m}",
        "{h}:{m:02}",
        "{h}:6{s}:00",
        "{d}.{h:02}:{m:02}:{s:02}",
        "{s} ms",
        "P{m}M",
        "P{d}W",
    ],
    *[
        "{d} {h}:{m:02}:{s:02}",
        "{h}-{m} min",
        "{h} h -{m} min",
        "{h}..5 h",
        "h",
        "{d} months",
        "PT",
    ],
    *["{h}h {m}h", "{h}h {h}:{m:02}:{s:02}"],
]


def random_duration(rng):
    seconds = rng.randrange(10**7)
    minutes, s = divmod(seconds, 60)
    hours, m = divmod(minutes, 60)
    d, h = divmod(hours, 24)
    return {"seconds": seconds, "hours": hours, "d": d, "h": h, "m": m, "s": s}


@pytest.mark.parametrize("seed", SEEDS)
def test_a_duration_is_read_exactly_and_a_near_miss_is_refused(seed):
    rng = random.Random(seed)
    for form in DURATIONS * 30:
        parts = random_duration(rng)
        assert parse_duration(form.format(**parts), "s") == parts["seconds"]
    for form in NEARLY_DURATIONS * 10:
        with pytest.raises(InputError):
            print(form, parse_duration(form.format(**random_duration(rng)), "s"))


@pytest.mark.parametrize("kind", ["number", "duration", "time", "flag"])
@pytest.mark.parametrize(
    "cell",
    [
        pytest.param("0" * 500_000 + "!", marks=pytest.mark.slow),  # an hour, if a pattern crawls
        10**400,
        "9999-12-31 24:00",
        "2026-03-13 06:30\0",
        "²",
        "\u017fep 1 2026",
    ],
    ids=["digits", "huge", "last day", "NUL", "superscript", "long s"],
)
def test_a_strange_cell_is_a_fault_of_its_own(kind, cell):
    frame = pd.DataFrame({"at": [cell]}, dtype=object)
    with pytest.raises(InputError, match="row 1, column at"):
        read_table(frame, "log", [Column("at", kind)], Reading(is_log=True), 1).check()


def test_a_time_with_a_zone_is_a_duration_too():
    frame = pd.DataFrame({"took": [time(6, 30, tzinfo=UTC)]})
    table = read_table(frame, "log", [Column("took", "duration")], Reading(), 1)
    assert table.frame["took"].tolist() == [390]

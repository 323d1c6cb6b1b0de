import pytest

import fabsim
from fabsim import InputError

from support import write

HEADER = "lot,family,ready,processing,weight\n"


def lots_from(text):
    return fabsim.run("tiny", "FIFO", set={"lots.file": write("mine.csv", text)}).lots


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            HEADER + "L1,A,0,5,1\nL2,AA,0,5,1\n",
            'row 3: family "AA" is not in families.csv. Did you mean "A"',
        ),
        (HEADER + "L1,A,-1,5,1\n", "row 2, column ready"),
        (HEADER + "L1,A,0,,1\n", "row 2, column processing: is empty"),
        (HEADER + "L1,A,0,inf,1\n", "row 2, column processing"),
        (HEADER + "L1,A,0,nan,1\n", "row 2, column processing"),
        (HEADER + "L1,A,0,5,0\n", "row 2, column weight"),
        (HEADER + "L1,A,0,5,heavy\n", '"heavy" is not a number'),
        (HEADER + "L1,A,0,5,1,7\n", "row 2: has more cells"),
        ("lot,family,ready,processing,wieght\nL1,A,0,5,2\n", 'Did you mean "weight"'),
        ("lot,family,ready\nL1,A,0\n", 'no column "processing"'),
        (HEADER, "no rows|0 rows"),
    ],
)
def test_a_wrong_table_names_its_row(text, message):
    with pytest.raises(InputError, match=message):
        lots_from(text)


def test_ids_stay_text_and_weight_is_one_by_default():
    lots = lots_from("lot,family,ready,processing\n007,A,1 h,5\nNA,B,0,5\n")
    assert lots[["lot", "ready", "weight"]].to_numpy().tolist() == [["NA", 0, 1], ["007", 60, 1]]


@pytest.mark.parametrize(
    ("section", "header", "kind"),
    [("families", "family,share", "family"), ("machines", "machine,lots done", "machine")],
)
def test_a_row_of_totals_is_not_taken_for_a_name_in_silence(section, header, kind):
    def warnings_with(last_row):
        file = write("mine.csv", f"{header}\nA,30\nB,70\n{last_row}\n")
        changes = {f"{section}.file": file, "workstation.machines": 3, "lots.count": 20}
        return " ".join(fabsim.run("fab", "FIFO", set=changes).warnings)

    assert f'row 4: "Total:" is read as a {kind}' in warnings_with("Total:,100")
    assert "is read as" not in warnings_with("Total etch,100")

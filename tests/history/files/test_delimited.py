import csv
import io
import random

import pytest

from alloc_lib.errors import DataError
from tests.history.files.samples import RIGHT, SALES, read, values

HEADER, *ROWS = SALES.splitlines(keepends=True)
BODY = "".join(ROWS)


def saved_with(**dialect):
    out = io.StringIO()
    csv.writer(out, **dialect).writerows(csv.reader(SALES.splitlines()))
    return out.getvalue()


FORMS = {
    "semicolons and decimal commas": saved_with(delimiter=";").replace(".", ","),
    "tabs": saved_with(delimiter="\t"),
    "bars": saved_with(delimiter="|"),
    "all quoted": saved_with(quoting=csv.QUOTE_ALL),
    "separator declared": "sep=^\n" + saved_with(delimiter="^"),
    "space after separator": SALES.replace(",", ", ").replace(",  ", ", "),
    "carriage returns": SALES.replace("\n", "\r"),
    "doubled carriage returns": SALES.replace("\n", "\r\r\n"),
    "no last line end": SALES.rstrip(),
    "separator ends each line": SALES.replace("\n", ",\n"),
    "separator ends the header": HEADER.replace("\n", ",\n") + BODY,
    "separator ends each row": HEADER + BODY.replace("\n", ",\n"),
    "padded header": " DATE ,Store,Product ,UNITS, price\n" + BODY,
    "titles": "Sales report\nExported,2024-03-01\n\n" + SALES,
    "comments": "# tills, north, south, east, west\n# v2\n" + SALES,
    "group names": "When,Where,,Sales,\n" + SALES,
    "units row": HEADER + ",,,pcs,EUR\n" + BODY,
    "empty rows": HEADER + "\n  \n,,,,\n,,\n".join(ROWS),
    "repeated header": HEADER + ROWS[0] + "\ufeff" + HEADER.upper() + "".join(ROWS[1:]),
    "total": SALES + "Total,,,1248,\n",
    "short total": SALES + "Grand Total,1248\n",
    "total with no gap": SALES + "TOTAL,all,all,1248,9\n",
    "total with no label": SALES + ",,,1248,\n",
    "subtotal": HEADER + ROWS[0] + ",007 Total,,1200,\n" + "".join(ROWS[1:]),
    "footer": SALES + "\n(4 rows affected)\n",
    "guarded zeros": SALES.replace("007", '="007"'),
    "lookalikes": SALES.replace("é c", "e\u0301\xa0c").replace("012", "012\u200b\0"),
}


@pytest.mark.parametrize("wanted", [(), ("units", "date", "absent")])
@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_result(tmp_path, form, wanted):
    assert values(read(tmp_path, FORMS[form], wanted=wanted)) == RIGHT


def test_skipped_rows_are_told(tmp_path):
    assert read(tmp_path, SALES).notes == ()
    assert read(tmp_path, f"Report\n{SALES}\n{HEADER}Total,,,1248,\n").notes == (
        'sales.csv: skipped 1 row above the header, from "Report".',
        "sales.csv: skipped 1 empty row (line 7).",
        "sales.csv: skipped 1 repeated header (line 8).",
        "sales.csv: skipped 1 total row (line 9).",
    )


@pytest.mark.parametrize(
    "text",
    [
        "product,price\nOats,2\nRice,3\nBran,4\nTotal,5\n",
        "id,product\n1,Oats\n2,Rice\n0,Bran\n3,Total\n",
        "id,product,price\n1,Oats,2\n2,Rice,3\n3,Bran,4\n4,Colgate Total,\n",
        "product,week,price\nOats,1,2\nTotal,1,3\nOats,2,2\nTotal,2,\n",
    ],
)
def test_a_product_called_total_stays(tmp_path, text):
    assert len(read(tmp_path, text)) == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SALES + "2024-02-05,012,Oats,1,200,3.5\n", "line 6 has 6 cell"),
        (HEADER + "2024-02-05,012,4,3.5\n" + BODY, "line 2 has 4 cell"),
        (HEADER + "see the note\n" + BODY, "line 2 has 1 cell"),
        (SALES + "\0" * 50, "line 6 has 1 cell"),
        (SALES + "2024-02-0", "line 6 has 1 cell"),
        (SALES + "2024-02-05;012;Green tea;1;3.5\n", "line 6 has 1 cell"),
        (HEADER + "".join("1," + row for row in ROWS) * 20, "line 2 has 6 cell"),
        (SALES + '2024-02-05,012,"Oats,1,3\n2024-02-06,012,Pie 9",1,3\n', "line 6 opens a quote"),
        (SALES + '2024-02-05,012,Oats,1,"3\n2024-02-06,012,Pie,1,3\n', "line 6 opens a quote"),
        (SALES + '2024-02-05,012,"Oats,1,3\n2024-02-06,012,Pie,1,3\n', "line 6"),
        (SALES + "date,store,product,price,units\n" + BODY, "line 6 is a second header"),
        ("a,b\n" + "1,2,\n" * 300 + "1,200,3\n", 'line 302 has "3" beyond'),
        (BODY + SALES, "data above its header"),
        ("", "is empty"),
        ("\n,,\n", "is empty"),
        ("<html><table></table></html>", "is no table"),
    ],
)
def test_no_row_vanishes_or_shifts(tmp_path, text, message):
    with pytest.raises(DataError, match=f"sales.csv.*{message}"):
        read(tmp_path, text, wanted=list(RIGHT))


def test_totals_that_fill_every_column_are_known_by_their_sums(tmp_path):
    assert len(read(tmp_path, "segment,size,a\nx,1,2\ny,2,2\nTotal,3,4\n")) == 2
    daily = "day,store,units\n1,a,1\n1,b,2\n1,Total,3\n2,a,1\n2,b,5\n2,Total,6\n"
    assert read(tmp_path, daily).numbers("units").tolist() == [1, 2, 1, 5]


def test_a_header_alone_is_a_table_of_no_rows(tmp_path):
    table = read(tmp_path, HEADER)
    assert values(table) == {name: [] for name in RIGHT}
    assert table.duplicated().tolist() == []


def test_a_stated_separator(tmp_path):
    assert values(read(tmp_path, saved_with(delimiter=" "), separator=" ")) == RIGHT


@pytest.mark.parametrize("seed", range(20))
def test_places_are_physical_lines(tmp_path, seed):
    pick = random.Random(seed).choice
    text, lines = pick(["", "Report\n\n"]) + "id,remark,units\n", []
    for row in range(30):
        text += pick(["", "", "\n", " \n", ",,\n", "id,remark,units\n", "Total,5\n"])
        lines.append(text.count("\n") + 1)
        text += ",".join([str(row), pick(["", "fine", '"two\nlines"', '"a\n\n""b"", c"']), "1\n"])
    table = read(tmp_path, text.replace("\n", pick(["\n", "\r\n", "\r"])))
    assert table.numbers("id").tolist() == list(range(30))
    assert table.places(range(30)) == [f"sales.csv line {line}" for line in lines]

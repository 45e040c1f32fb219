"""Packed files, Parquet, workbooks and globs."""

import bz2
import gzip
import io
import lzma
import tracemalloc
import zipfile
from dataclasses import replace
from datetime import date

import openpyxl
import pandas as pd
import pytest

from alloc_lib.errors import DataError
from alloc_lib.history.files import limits, read_table
from tests.history.files.samples import RIGHT, SALES, read, values

FRAME = pd.DataFrame(RIGHT).assign(date=[date.fromisoformat(day) for day in RIGHT["date"]])
GRID = [list(FRAME.columns), *FRAME.to_numpy().tolist()]
STORES = [["store", "city"], [367.0, "Lyon"], ["008", "Porto"]]


def zipped(**members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return out.getvalue()


def workbook(far_cell=None, **sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        if far_cell:
            sheet[far_cell] = "x"
    book.save(out)
    return out.getvalue()


KINDS = {
    "gzip": gzip.compress(SALES.encode()),
    "bzip2": bz2.compress(SALES.encode()),
    "xz": lzma.compress(SALES.encode()),
    "zip": zipped(**{"a.csv": SALES, "__MACOSX/._a.csv": b"\0\5", "README.txt": "Hello"}),
    "parquet": FRAME.to_parquet(row_group_size=2),
    "workbook": workbook(Sales=GRID),
    "zipped workbook": zipped(book=workbook(Sales=GRID)),
}


@pytest.mark.parametrize("kind", KINDS)
def test_the_kind_is_known_by_content(tmp_path, kind):
    assert values(read(tmp_path, KINDS[kind], "sales.dat")) == RIGHT


@pytest.mark.parametrize("kind", KINDS)
def test_a_file_cut_short_is_refused(tmp_path, kind):
    for kept in (len(KINDS[kind]) // 2, -3):
        with pytest.raises(DataError, match=r"sales\.dat is cut short or damaged"):
            read(tmp_path, KINDS[kind][:kept], "sales.dat")


def test_the_sheet_and_its_header_are_found(tmp_path):
    titled = [[], [None, "Weekly sales"], [], *[[None, *row] for row in GRID], [None, "Total"]]
    book = workbook(Notes=[["Read me"]], Stores=STORES, Sales=titled)
    for wanted in ([], ["date", "store", "city", "units"]):
        table = read(tmp_path, book, "book.xlsx", wanted)
        assert values(table) == RIGHT
        assert table.places([1]) == ["book.xlsx sheet Sales row 6"]
    for keys in ({"sheet": "stores"}, {"wanted": ["store", "city"]}):
        assert read(tmp_path, book, **keys).text("store").tolist() == ["367", "008"]
    with pytest.raises(DataError, match=r'no "Shops".*"Stores"'):
        read(tmp_path, book, sheet="Shops")


def test_like_sheets_are_refused_until_named(tmp_path):
    book = workbook(M1=GRID[:3], M2=[GRID[0], *GRID[3:]], Stores=STORES)
    with pytest.raises(DataError, match=r'"M1", "M2".*\[data\] sheet'):
        read(tmp_path, book)
    assert values(read(tmp_path, book, sheet="M*")) == RIGHT


def test_like_files_in_a_zip_are_stacked(tmp_path):
    first, second = (rows.to_csv(index=False) for rows in (FRAME[:2], FRAME[2:]))
    archive = zipped(b=second, a=first, stores="store,city\n007,Lyon\n")
    assert values(read(tmp_path, archive, wanted=list(RIGHT))) == RIGHT
    assert read(tmp_path, archive, sheet="stores").columns == ("store", "city")


def test_a_glob_matches_columns_by_name(tmp_path):
    folder = tmp_path / "drops [new]"
    folder.mkdir()
    FRAME.iloc[2:, ::-1].rename(columns=str.upper).to_csv(folder / "day2", sep=";", index=False)
    FRAME[:2].assign(extra=1).to_parquet(folder / "day1")
    table = read_table(folder / "day*")
    assert values(table) == RIGHT
    assert table.places([1, 2]) == ["day1 row 2", "day2 line 2"]
    with pytest.raises(DataError, match='day2 has no column "extra", though day1 has'):
        table.numbers("extra")


def test_files_of_another_locale_are_no_evidence(tmp_path):
    (tmp_path / "us.csv").write_text('date,units\n01/02/2024,"1,200"\n')
    (tmp_path / "de.csv").write_text("date;units\n13.02.2024;2,5\n")
    table = read_table(tmp_path / "*.csv")
    with pytest.raises(DataError, match=r"us\.csv line 2.*decimal"):
        table.numbers("units")
    with pytest.raises(DataError, match=r"us\.csv line 2.*date_format"):
        table.dates("date")


def test_the_index_that_pandas_stores_hides_no_duplicate(tmp_path):
    content = FRAME.iloc[[0, 1, 0]].set_axis([5, 2, 9]).to_parquet()
    assert read(tmp_path, content).duplicated().tolist() == [False, False, True]


def test_a_path_that_is_no_file(tmp_path):
    with pytest.raises(DataError, match="There is no file"):
        read_table(tmp_path / "absent" / "*.csv")
    with pytest.raises(DataError, match="is a folder"):
        read_table(tmp_path)


def test_the_limit_on_disk_is_checked_before_reading(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES.most + 1)
    with pytest.raises(DataError, match="bytes on disk"):
        read_table(tmp_path / "huge.csv")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "unit"),
    [
        (lambda: "a," * 1001 + "\n", "columns"),
        (lambda: "a" * 3 * 2**20, "bytes in one line"),
        (lambda: gzip.compress(b"a\n" + b"1\n" * (limits.ROWS.most + 1), 1), "rows"),
        (lambda: "a,b\n" + " \n" * 100_001, "short lines that hold no data"),
        (lambda: "a," * 999 + "\n" * 600_000, "cells"),
        (lambda: workbook(far_cell="XFD1048576", Sales=GRID), "cells in a sheet"),
    ],
)
def test_limits_of_shape(tmp_path, make, unit):
    with pytest.raises(DataError, match=rf"over the limit of [\d,]+ {unit}\."):
        read(tmp_path, make())


@pytest.mark.slow
def test_a_small_file_that_unpacks_hugely_is_refused_without_being_held(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", replace(limits.UNPACKED_BYTES, most=2**28))
    bomb = gzip.compress((b"1" * 1023 + b"\n") * 2**14) * (limits.UNPACKED_BYTES.most // 2**24 + 1)
    tracemalloc.start()
    try:
        with pytest.raises(DataError, match="bytes when unpacked"):
            read(tmp_path, bomb)
        assert tracemalloc.get_traced_memory()[1] < limits.UNPACKED_BYTES.most / 3
    finally:
        tracemalloc.stop()

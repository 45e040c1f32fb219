"""Folders of Parquet files, as Arrow writes them."""

from datetime import date

import fsspec
import pandas as pd
import pytest

from alloc_lib.errors import DataError
from alloc_lib.history.files import DateRange, FileFormat, read_table, would_read
from alloc_lib.remote import location

DAYS = pd.date_range("2024-11-20", "2025-02-10", freq="8D")
SALES = pd.DataFrame({"sold": DAYS.repeat(2), "store": ["007", "a b/c"] * len(DAYS)}).assign(
    units=range(2 * len(DAYS))
)
FORM = FileFormat(date_columns=("sold",))
JANUARY = DateRange(date(2025, 1, 10), date(2025, 1, 25))


def written(folder, **partitions):
    SALES.assign(**partitions).to_parquet(folder, partition_cols=[*partitions, "store"])
    return folder


def spelled(pattern, shift=0):
    return (SALES["sold"] + pd.Timedelta(days=shift)).dt.strftime(pattern)


def rows_of(table):
    return sorted(
        zip(table.dates("sold"), table.text("store"), table.numbers("units"), strict=True)
    )


def between(first, last):
    return sorted(SALES[SALES["sold"].between(first, last)].itertuples(index=False, name=None))


@pytest.mark.parametrize(
    ("partitions", "first", "last"),
    [
        ({"sold": spelled("%Y-%m-%d")}, "2025-01-10", "2025-01-24"),
        ({"SOLD_ON": spelled("%Y-%m-%d %H:%M:%S")}, "2025-01-10", "2025-01-24"),
        ({"dt": spelled("%Y%m%d")}, "2025-01-10", "2025-01-24"),
        ({"month": spelled("%Y-%m")}, "2025-01-01", "2025-01-31"),
        ({"Year": spelled("%Y"), "Month": SALES["sold"].dt.month}, "2025-01-01", "2025-01-31"),
        (
            {"year": spelled("%Y"), "mm": spelled("%m"), "dd": spelled("%d")},
            "2025-01-10",
            "2025-01-24",
        ),
        ({"year": spelled("%Y")}, "2025-01-01", "2025-12-31"),
        ({"batch": spelled("%Y%m%d")}, "2024-01-01", "2025-12-31"),
    ],
)
def test_only_the_partitions_with_those_dates_are_read(tmp_path, partitions, first, last):
    folder = written(tmp_path, **partitions)
    assert rows_of(read_table(folder, FORM, wanted=["sold"])) == between("2024", "2026")
    table = read_table(folder, FORM, wanted=["sold"], dates=JANUARY)
    assert (rows_of(table), table.notes) == (between(first, last), ())


def test_a_date_may_be_split_over_the_partitions_and_the_file(tmp_path):
    rows = SALES.assign(y=spelled("%Y"), m=spelled("%m"), sold=SALES["sold"].dt.day)
    rows.to_parquet(tmp_path, partition_cols=["y", "m"])
    form = FileFormat(date_columns=("y", "m", "sold"))
    table = read_table(tmp_path, form, wanted=form.date_columns, dates=JANUARY)
    assert rows_of(table) == between("2025-01-01", "2025-01-31")


def test_partitions_named_for_another_date_hide_no_rows(tmp_path):
    table = read_table(written(tmp_path, loaded=spelled("%Y-%m-%d", 20)), FORM, dates=JANUARY)
    assert rows_of(table) == between("2024", "2026")
    assert "other dates than its partition's" in table.notes[0]


def test_a_second_load_is_a_duplicate_but_another_channel_is_not(tmp_path):
    for partition in (
        "loaded=2025-03-01/by=web",
        "loaded=2025-03-01/by=till",
        "loaded=2025-03-02/by=web",
    ):
        (tmp_path / partition).mkdir(parents=True)
        SALES.to_parquet(tmp_path / partition / "0.parquet")
    sales = read_table(tmp_path, FORM, wanted=["sold"], dates=DateRange())
    assert sales.duplicated().sum() == len(SALES)
    assert read_table(tmp_path, FORM, wanted=["sold"]).find("loaded")  # as a price list needs


def test_a_stale_folder_gives_its_latest_partition_and_undated_rows_always_come(tmp_path):
    folder = written(tmp_path, dt=spelled("%Y-%m-%d").mask(SALES["units"] == 0))
    table = read_table(folder, FORM, dates=DateRange(date(2026, 1, 1)))
    assert sorted(table.numbers("units")) == [0, *SALES["units"][-2:]]


def test_the_writers_own_files_are_passed_over(tmp_path):
    SALES.to_parquet(tmp_path / "000000_0")
    (tmp_path / "_temporary").mkdir()
    for name in ("_SUCCESS", ".000000_0.crc", "_temporary/1.parquet", "README.md"):
        (tmp_path / name).write_text("no rows")
    assert rows_of(read_table(tmp_path)) == between("2024", "2026")
    assert would_read(tmp_path, tmp_path / "plan.parquet")


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("_delta_log/0.json", "of a Delta table"),
        ("metadata/v1.metadata.json", "of an Iceberg table"),
        ("more/sales.csv", "more/sales.csv in it is no Parquet file"),
        ("more/1.parquet", "more/1.parquet is cut short or damaged"),
    ],
)
def test_a_folder_that_would_be_misread_is_refused(tmp_path, name, reason):
    SALES.to_parquet(tmp_path / "0.parquet")
    (tmp_path / name).parent.mkdir()
    (tmp_path / name).write_text("{}")
    with pytest.raises(DataError, match=reason):
        read_table(tmp_path)


@pytest.mark.parametrize("part", ["", "t/store=007", "t/*/*.parquet"])
@pytest.mark.parametrize("is_remote", [False, True])
def test_a_delta_table_is_refused_from_above_and_from_inside(tmp_path, part, is_remote):
    (written(tmp_path / "t") / "_delta_log").mkdir()
    (tmp_path / "t" / "_delta_log" / "0.json").write_text("{}")
    if is_remote:
        fsspec.filesystem("memory").put(f"{tmp_path}/t", f"{tmp_path}/t", recursive=True)
    with pytest.raises(DataError, match="of a Delta table"):
        read_table(location(f"{'memory://' * is_remote}{tmp_path / part}"))

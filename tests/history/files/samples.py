"""A small sales table, its right values, and ways to save and read it."""

import pandas as pd

from alloc_lib.history.files import FileFormat, read_table, table_from_frame

SALES = """\
date,store,product,units,price
2024-01-15,007,Café crème,1200,2.5
2024-01-16,008,"Tea, green",35,1234.5
2024-02-03,008,NA,-4,4.75
2024-02-04,012,Total,17,0.99
"""
RIGHT = {
    "date": ["2024-01-15", "2024-01-16", "2024-02-03", "2024-02-04"],
    "store": ["007", "008", "008", "012"],
    "product": ["Café crème", "Tea, green", "NA", "Total"],
    "units": [1200, 35, -4, 17],
    "price": [2.5, 1234.5, 4.75, 0.99],
}


def iso(dates):
    return [None if pd.isna(day) else day.date().isoformat() for day in dates]


def values(table):
    return {
        "date": iso(table.dates("date")),
        "store": table.text("store").tolist(),
        "product": table.text("product").tolist(),
        "units": table.numbers("units").tolist(),
        "price": table.numbers("price").tolist(),
    }


def read(folder, content, name="sales.csv", wanted=(), **keys):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_table(path, FileFormat(**keys), wanted=wanted)


def column(cells, **keys):
    """A table whose one column, x, holds these cells."""
    return table_from_frame(pd.DataFrame({"x": cells}), "query", FileFormat(**keys))

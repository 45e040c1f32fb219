"""The one place that reads users' tables: sales, lookups, price lists and curves.

    table = read_table(Path("drops/sales-*.csv"), wanted=["date", "store", "units"])
    units = table.numbers("units")
    table.places(units.index[units.isna()])  # ["sales-03.csv line 17"]

Whatever could be read in two ways is refused, with the campaign key that settles it.
"""

from alloc_lib.history.files.date_range import DateRange
from alloc_lib.history.files.file_format import FileFormat
from alloc_lib.history.files.globs import would_read
from alloc_lib.history.files.reading import read_table, table_from_frame
from alloc_lib.history.files.table import Table

__all__ = ["DateRange", "FileFormat", "Table", "read_table", "table_from_frame", "would_read"]

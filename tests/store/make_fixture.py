"""Store today's formats as a fixture. Run it once for each new format, and never replace one.

Usage: python -m tests.store.make_fixture NAME
"""

import lzma
import os
import sys
import tempfile
from pathlib import Path

from alloc_lib.steps.runs import run_day, run_week
from tests.shop import WEEK, Shop, days

if __name__ == "__main__":
    fixture = Path(__file__).with_name("fixtures") / sys.argv[1]
    fixture.mkdir(parents=True)
    folder = Path(tempfile.mkdtemp())
    os.environ["ALLOC_HOME"] = str(folder / "home")
    shop = Shop(folder, "day", stores=4, products=2, weeks=6)
    for kind, week in [("paper", WEEK - days(14)), ("logit", WEEK - days(7))]:
        run_week(shop.configure(model={"kind": kind}), week, shop.store)
    shop.configure(model={"kind": "pooled"}, live_from=WEEK, budget={"weekly": 2000})
    for day in (WEEK, WEEK + days(1)):
        run_day(shop.campaign, day, shop.store)
        shop.sell(day)
    (fixture / "shop.toml").write_text(shop.file.read_text())
    for path in (folder / "home" / "alloc.db", shop.sales_file, shop.export_file()):
        (fixture / f"{path.name}.xz").write_bytes(lzma.compress(path.read_bytes()))

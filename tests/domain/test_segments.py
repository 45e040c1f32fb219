import numpy as np
import pandas as pd
import pytest

from alloc_lib.domain.segments import is_among, positions_in


@pytest.mark.parametrize("count", [0, 1, 40])
def test_ids_are_found_where_pandas_finds_them(count):
    rng = np.random.default_rng(count)
    names = np.array([f'["{number}","茶"]' for number in range(60)], object)
    known = pd.Index(rng.permutation(names)[:count], dtype="str")
    ids = pd.Series(rng.choice([*names, None], 300), range(5, 305), "str")
    assert positions_in(known, ids).tolist() == known.get_indexer(ids).tolist()
    pd.testing.assert_series_equal(is_among(ids, known.repeat(2)), ids.isin(known))


def test_a_repeated_id_is_refused_since_it_would_shift_the_rest():
    with pytest.raises(ValueError, match="twice"):
        positions_in(pd.Index(["a", "a", "b"]), pd.Series(["b"]))

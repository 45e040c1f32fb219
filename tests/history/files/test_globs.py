import pytest

from alloc_lib.history.files import would_read
from alloc_lib.history.files.globs import matching_files

FILES = ["a.csv", "a.txt", "x/a.csv", "x/b.csv", "x/y/a.csv", "z/x/a.csv"]


@pytest.mark.parametrize("pattern", ["a.csv", "*.csv", "x/*.csv", "*/a.*", "**/a.csv", "x/**"])
def test_a_file_is_known_to_fit_a_glob_before_it_is_written(tmp_path, pattern):
    folder = tmp_path / "sales [new]"
    folder.mkdir()
    files = [folder / name for name in FILES]
    foreseen = {file for file in files if would_read(folder / pattern, file)}
    for file in files:
        file.parent.mkdir(parents=True, exist_ok=True)
        file.touch()
    assert foreseen == set(matching_files(folder / pattern))


def test_a_link_is_the_file_that_it_points_to(tmp_path):
    (tmp_path / "week.csv").touch()
    (tmp_path / "latest.csv").symlink_to("week.csv")
    assert would_read(tmp_path / "latest.csv", tmp_path / "week.csv")

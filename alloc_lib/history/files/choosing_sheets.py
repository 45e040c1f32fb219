"""Which of a workbook's sheets, or of an archive's files, is the table."""

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase

from alloc_lib.errors import DataError
from alloc_lib.history.files.header import count_wanted, name_key
from alloc_lib.history.files.part import Part


def named(pattern: str, titles: Sequence[str], name: str) -> list[str]:
    """The title that `[data] sheet` names, or all those that its pattern matches."""
    chosen = (
        [title for title in titles if title == pattern]
        or [title for title in titles if name_key(title) == name_key(pattern)]
        or [title for title in titles if fnmatchcase(title.casefold(), pattern.casefold())]
    )
    if not chosen:
        raise DataError(f'{name} holds no "{pattern}". Set [data] sheet to one of {_list(titles)}.')
    return chosen


def choose_parts(
    parts: Mapping[str, Part], name: str, wanted: Sequence[str], *, stack_alike: bool
) -> list[Part]:
    """The part with the most wanted columns or, if none has any, with the most rows."""
    hits = {title: count_wanted(part.header, wanted) for title, part in parts.items()}
    names = {title: set(map(name_key, part.header)) - {""} for title, part in parts.items()}
    best = max(parts, key=lambda title: (hits[title], len(parts[title])))
    alike = [title for title in parts if names[title] == names[best]]
    rivals = [title for title in parts if title in alike or hits[title] == hits[best] > 0]
    if len(rivals) > 1 and not (stack_alike and rivals == alike):
        raise DataError(
            f"{name} holds several tables that fit: {_list(rivals)}. Name one with "
            f'[data] sheet = "{best}", or several with a pattern such as "*". '
            "A lookup takes a sheet key of its own."
        )
    chosen = [parts[title] for title in rivals]
    if others := [title for title in parts if title not in rivals]:
        chosen[0] = chosen[0].noting(f"{name}: read {_list(rivals)} and not {_list(others)}.")
    return chosen


def _list(titles: Sequence[str]) -> str:
    return ", ".join(f'"{title}"' for title in titles[:20]) + (", ..." if len(titles) > 20 else "")

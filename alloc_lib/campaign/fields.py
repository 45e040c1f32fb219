"""The kinds of value that a campaign file holds."""

import re
from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationInfo,
)

_WRITTEN_SECRET = re.compile(
    r"://[^/:@]*(@[^/:@]*)?:(?!\$\{\w+\}@).+@"
    r"|[?&][\w-]*(password|pwd|token|secret|key|credential|sig|signature)=(?!\$\{)",
    re.IGNORECASE,
)


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)

    def given(self, *keys: str) -> list[str]:
        return [key for key in keys if getattr(self, key) is not None]


def path_or_url(value: Any, info: ValidationInfo) -> Path | str:
    """A path is taken from the campaign file's folder. A URL stays as it is written."""
    if not isinstance(value, str | Path):
        raise ValueError("it must be a path or a URL, in quotes")
    place = re.sub(r"^(file|local)://", "", str(value))
    if "://" not in place:
        folder: Path = (info.context or {}).get("folder", Path.cwd())
        return folder / Path(place).expanduser()
    if _WRITTEN_SECRET.search(place):
        raise ValueError(
            "its URL holds a password or a token. Write ${NAME} in its place and set that "
            "environment variable, or use an Airflow connection"
        )
    return place


def listed(value: Any) -> Any:
    """One value stands for a list of one."""
    return value if isinstance(value, list | tuple) else [value]


def lowered(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


def _as_label(value: Any) -> Any:
    return str(value) if type(value) is int else value


PathOrUrl = Annotated[
    Path | str, PlainValidator(path_or_url), PlainSerializer(str, when_used="json")
]
ConnectionId = Annotated[str, Field(min_length=1)]
Column = Annotated[str, Field(min_length=1)]
Columns = Annotated[tuple[Column, ...], BeforeValidator(listed)]
Label = Annotated[str, BeforeValidator(_as_label)]
Labels = Annotated[tuple[Label, ...], BeforeValidator(listed)]
# Strict, because "1.200" in quotes is 1.2 to Python and 1,200 to half of Europe.
Number = Annotated[float, Field(strict=True)]
Amount = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
Share = Annotated[Number, Field(ge=0, lt=1)]
Count = Annotated[int, Field(strict=True, ge=0)]

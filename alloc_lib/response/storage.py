"""A model as bytes: a header, then compressed JSON. Loading runs no stored code."""

import base64
import io
import zlib
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import PlainSerializer, PlainValidator, PydanticSchemaGenerationError, TypeAdapter

from alloc_lib.errors import StoreError

MAGIC = "alloc-model"
FORMAT_VERSION = 2

T = TypeVar("T")


def _write_array(array: np.ndarray) -> str:
    buffer = io.BytesIO()
    np.save(buffer, array, allow_pickle=False)
    return base64.b64encode(buffer.getvalue()).decode()


def _read_array(text: str) -> np.ndarray:
    return np.load(io.BytesIO(base64.b64decode(text)), allow_pickle=False)


Array = Annotated[np.ndarray, PlainValidator(_read_array), PlainSerializer(_write_array)]
"""An array in a stored dataclass."""


def pack(kind: str, model: Any) -> bytes:
    try:
        adapter = TypeAdapter(type(model))
    except PydanticSchemaGenerationError as error:
        raise TypeError(
            f"{type(model).__name__} has a field that cannot be stored. Use numbers, text, dates, "
            "tuples, dicts and dataclasses, and annotate an array as storage.Array."
        ) from error
    header = f"{MAGIC} {FORMAT_VERSION} {kind}\n".encode()
    return header + zlib.compress(adapter.dump_json(model, by_alias=True))


def unpack(data: bytes, classes: dict[str, type[T]]) -> T:
    header, _, body = bytes(data).partition(b"\n")
    try:
        magic, version, kind = header.decode().split()
        if magic != MAGIC:
            raise ValueError("not a model")
        if int(version) > FORMAT_VERSION:
            unknown = f"has format {version}, and this version reads up to {FORMAT_VERSION}"
        elif kind not in classes:
            unknown = f"is of kind {kind!r}, and this version knows {', '.join(classes)}"
        else:
            return TypeAdapter(classes[kind]).validate_json(zlib.decompress(body))
    except (ValueError, TypeError, KeyError, EOFError, zlib.error) as error:
        raise StoreError(
            "A stored model is damaged. Restore the store from a backup, or train again."
        ) from error
    raise StoreError(f"A stored model {unknown}. Upgrade alloc-lib.")

"""A model as bytes: a header, then compressed JSON. Loading runs no stored code."""

import base64
import io
import zlib
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import PlainSerializer, PlainValidator, TypeAdapter

from alloc_lib.errors import StoreError

MAGIC = b"alloc-model"
FORMAT_VERSION = 1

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
    header = b"%s %d %s\n" % (MAGIC, FORMAT_VERSION, kind.encode())
    return header + zlib.compress(TypeAdapter(type(model)).dump_json(model))


def unpack(data: bytes, classes: dict[str, type[T]]) -> T:
    header, _, body = bytes(data).partition(b"\n")
    try:
        magic, version, kind = header.split()
        if magic != MAGIC:
            raise ValueError("not a model")
        if int(version) <= FORMAT_VERSION:
            return TypeAdapter(classes[kind.decode()]).validate_json(zlib.decompress(body))
    except (ValueError, TypeError, KeyError, EOFError, zlib.error) as error:
        raise StoreError(
            "A stored model is damaged. Restore the store from a backup, or train again."
        ) from error
    raise StoreError(
        f"A stored model has format {int(version)}, and this version reads up to "
        f"{FORMAT_VERSION}. Upgrade alloc-lib."
    )

"""Large JSON documents are stored compressed, and are passed on without parsing where they can be."""

import json
import zlib
from typing import Any

from pydantic_core import to_json


def pack(document: Any) -> bytes:
    return zlib.compress(to_json(document), level=1)


def unpack(packed: bytes) -> Any:
    return json.loads(unpack_text(packed))


def unpack_text(packed: bytes) -> bytes:
    return zlib.decompress(packed)


def starts_with(packed: bytes, text: bytes) -> bool:
    return zlib.decompressobj().decompress(packed, len(text)) == text

"""A page's data as one line of Base64, which no text of a user's can break out of.

Inflated, it is the length of a JSON text, that text, and the bytes of the arrays it refers to.
assets/unpack.js reads it.
"""

import base64
import json
import math
import struct
import zlib
from typing import Any

import numpy as np

ARRAY_TYPES = ("uint8", "int32", "float32", "float64")


def packed(data: Any) -> str:
    arrays = bytearray()
    text = json.dumps(_plain(data, arrays), separators=(",", ":"), allow_nan=False).encode()
    content = struct.pack("<I", len(text)) + text + arrays
    return base64.b64encode(zlib.compress(content, 6)).decode()


def _plain(value: Any, arrays: bytearray) -> Any:
    """The value as JSON can hold it. Its arrays go to the end of `arrays`."""
    if isinstance(value, str):
        return value
    if isinstance(value, dict):
        return {key: _plain(item, arrays) for key, item in value.items()}
    if isinstance(value, np.ndarray) and value.dtype.name in ARRAY_TYPES:
        reference = {"$array": value.dtype.name, "start": len(arrays), "length": value.size}
        little = np.ascontiguousarray(value, value.dtype.newbyteorder("<")).ravel()
        # All first bytes, then all second bytes: like bytes side by side deflate far better.
        arrays += little.view(np.uint8).reshape(-1, value.itemsize).T.tobytes()
        return reference
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist(), arrays)
    if isinstance(value, list | tuple):
        return [_plain(item, arrays) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value

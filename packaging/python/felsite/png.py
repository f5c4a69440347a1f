"""Encodes an array or raw pixels as a PNG, with the standard library alone, so that the wheel needs nothing."""

from __future__ import annotations

import array
import struct
import sys
import zlib
from typing import Any

# PNG's color type for each number of channels: gray, gray and alpha, RGB, RGBA.
COLOR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}


def encode(image: Any, size: tuple[int, int] | None) -> bytes:
    """`image` is an array of height x width x channels, or flat RGBA with `size` as (width, height)."""
    try:
        view = memoryview(image)
    except TypeError:
        raise TypeError(f"expected bytes or a numpy array, not {type(image).__name__}: try numpy.asarray") from None
    if view.format not in ("B", "H"):
        raise TypeError(f"expected channels of uint8 or uint16, not of the struct format {view.format!r}")
    height, width, channels = _shape_of(view, size)

    data = view.tobytes()
    if view.itemsize == 2 and sys.byteorder == "little":
        words = array.array("H", data)
        words.byteswap()
        data = words.tobytes()
    stride = len(data) // height
    # Each row starts with its filter type, here none.
    rows = b"".join(b"\0" + data[start:start + stride] for start in range(0, len(data), stride))
    header = struct.pack(">IIBBBBB", width, height, 8 * view.itemsize, COLOR_TYPES[channels], 0, 0, 0)
    return b"\x89PNG\r\n\x1a\n" + _chunk(b"IHDR", header) + _chunk(b"IDAT", zlib.compress(rows)) + _chunk(b"IEND", b"")


def _shape_of(view: memoryview, size: tuple[int, int] | None) -> tuple[int, ...]:
    shape = view.shape or ()
    if len(shape) == 1:
        if size is None:
            raise ValueError("flat pixels need size=(width, height)")
        width, height = size
        if shape[0] != width * height * 4:
            raise ValueError(
                f"{width}x{height} RGBA pixels have {width * height * 4} channel values, not {shape[0]}; "
                "rows must have no padding"
            )
        shape = (height, width, 4)
    elif len(shape) == 2:
        shape = (*shape, 1)
    if len(shape) != 3 or min(shape) < 1 or shape[2] not in COLOR_TYPES:
        raise ValueError(f"expected height x width x 1 to 4 channels, with at least one pixel, not the shape {shape}")
    if size is not None and tuple(size) != (shape[1], shape[0]):
        raise ValueError(f"size is {size[0]}x{size[1]}, but the array is {shape[1]} wide and {shape[0]} high")
    return shape


def _chunk(kind: bytes, data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

"""Compares a PNG with its golden file through `felsite diff`, or replaces that file."""

from __future__ import annotations

import contextlib
import os
import re
import tempfile
import zlib
from pathlib import Path

from . import command

HOW_TO_UPDATE = "If it is right, run pytest with --felsite-update, or set FELSITE_UPDATE_GOLDEN=1."


def file_name(text: str) -> str:
    """A name that every system takes. If `text` is not one, a checksum keeps it apart from similar texts."""
    name = re.sub(r"[^\w.\[\]-]", "_", text, flags=re.ASCII)[:80]
    return name if name == text else f"{name}-{zlib.crc32(text.encode()):08x}"


def compare(felsite: str, png: bytes, golden: Path, output: Path, tolerance: int, update: bool) -> str | None:
    """Says how `png` differs from `golden`, and saves it and a picture of the difference in the folder `output`.

    Returns `None` if they match, or if `update` has made them match.
    """
    actual, picture = output / f"{golden.stem}.actual.png", output / f"{golden.stem}.diff.png"
    _remove(actual, picture)
    difference = f"the golden file {golden} does not exist"
    if golden.exists():
        with tempfile.TemporaryDirectory(prefix="felsite-") as scratch:
            candidate = Path(scratch, "actual.png")
            candidate.write_bytes(png)
            arguments = ["diff", f"--tolerance={tolerance}", f"--output={picture}", golden, candidate]
            # Status 2 is for a golden file that is no PNG, which an update repairs.
            result = command.run(felsite, *arguments, statuses=(0, 1, 2))
        if result.returncode == 0:
            return None
        difference = (result.stdout + result.stderr).replace(str(candidate), "the image").strip()
    if update:
        _write(golden, png)
        _remove(picture)
        return None
    _write(actual, png)
    (output.parent / ".gitignore").write_text("*\n")
    return f"{difference}\nThe image is in {actual}\n{HOW_TO_UPDATE}"


def _write(path: Path, data: bytes) -> None:
    """Atomically, as tests in other processes may share a golden file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f"{path.name}.{os.getpid()}.partial")
    partial.write_bytes(data)
    partial.replace(path)


def _remove(*files: Path) -> None:
    """Also removes their folder, if that leaves it empty."""
    for file in files:
        file.unlink(missing_ok=True)
    with contextlib.suppress(OSError):
        files[0].parent.rmdir()

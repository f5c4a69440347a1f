"""Runs the `felsite` command, which holds the logic that the pytest plugin shares with `felsite run` and `diff`."""

from __future__ import annotations

import os
import shutil
import subprocess
from importlib import metadata


class CommandError(Exception):
    """The command is missing, or could not do its work."""


def find() -> str:
    """The command that `FELSITE_COMMAND` names, or else the wheel's, which need not be on PATH."""
    named = os.environ.get("FELSITE_COMMAND", "").strip()
    if named:
        return os.path.abspath(shutil.which(named) or named)
    for file in metadata.files("felsite") or []:
        if file.name in ("felsite", "felsite.exe"):
            return os.path.abspath(file.locate())
    raise CommandError("the installed felsite package lists no command: install it again")


def run(command: str, *arguments: object, statuses: tuple[int, ...] = (0,)) -> subprocess.CompletedProcess[str]:
    """Captures the output. An exit status outside `statuses` is an error."""
    try:
        result = subprocess.run(
            [command, *map(str, arguments)],
            stdin=subprocess.DEVNULL, capture_output=True, encoding="utf-8", errors="replace",
        )
    except OSError as error:
        raise CommandError(f"cannot run {command}: {error}") from None
    if result.returncode not in statuses:
        raise CommandError(result.stderr.strip() or f"{command} exited with status {result.returncode}")
    return result

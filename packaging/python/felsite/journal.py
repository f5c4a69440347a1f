"""Follows the journal: the folder in which the driver logs broken rules and the sanitizer's findings.

Each Vulkan instance has a file there, with a JSON line `[count, VUID, message, details]` for each distinct error. A
repeat raises the count in place. The writer is src/report/journal.rs.
"""

from __future__ import annotations

import json
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

from . import command

EXIT_RULE_VIOLATED = 3
COPY_TO_JOURNAL = "import os, shutil, sys; shutil.copy(sys.argv[1], os.environ['FELSITE_JOURNAL'])"


class Journal:
    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="felsite-"))
        self._counts_taken: dict[tuple[str, int], int] = {}

    def take_new(self) -> list[list[Any]]:
        """The records of the errors since the last call. An instance may outlive many tests."""
        records = []
        for file in sorted(self.folder.iterdir()):
            for index, line in enumerate(file.read_bytes().splitlines()):
                try:
                    count, *rest = json.loads(line)
                except ValueError:
                    continue  # The driver is still writing this line.
                taken = self._counts_taken.get((file.name, index), 0)
                if count > taken:
                    self._counts_taken[file.name, index] = count
                    records.append([count - taken, *rest])
        return records

    def close(self, outer_journal: str | None) -> None:
        """Deletes the folder. A `felsite run` around this process gets a copy, or its summary would be empty."""
        if outer_journal and Path(outer_journal).is_dir():
            for file in self.folder.iterdir():
                shutil.copy(file, Path(outer_journal) / f"{self.folder.name}-{file.name}")
        # Windows cannot delete a file that a live instance holds open.
        shutil.rmtree(self.folder, ignore_errors=True)


def describe_violations(felsite: str, records: list[list[Any]], allowed: list[str]) -> str | None:
    """The summary and messages of `records`, or `None` if all are allowed.

    They are replayed under `felsite run`, which knows every way to spell an id in `--allow`.
    """
    with tempfile.TemporaryDirectory(prefix="felsite-") as scratch:
        replay, report = Path(scratch, "replay.jsonl"), Path(scratch, "report.json")
        replay.write_text("".join(json.dumps(record) + "\n" for record in records))
        result = command.run(
            felsite, "run", "--report", report, *(f"--allow={rule}" for rule in allowed),
            "--", sys.executable, "-I", "-S", "-c", COPY_TO_JOURNAL, replay,
            statuses=(0, EXIT_RULE_VIOLATED),
        )
        findings = json.loads(report.read_bytes())["findings"]
    messages = [f"{finding['vuid']}: {finding['message']}" for finding in findings if not finding["allowed"]]
    return "\n".join([result.stderr, *messages]) if messages else None

"""The pytest plugin: the fixture and marker `felsite`, and the `--felsite` options. See docs/golden-images.md.

The driver reads its environment when an instance is created, and libraries keep one instance for a whole process. So
Felsite is selected once, before the first fixture runs, and only if some test asks for it.
"""

# Old versions of pytest give `hookimpl` no type.
# mypy: allow-untyped-decorators

from __future__ import annotations

import os
import shlex
import warnings
from pathlib import Path
from typing import Any

import pytest

from . import command, golden, png, selection
from .journal import Journal, describe_violations

TOO_LATE = (
    "Vulkan was loaded while the tests were imported, before Felsite could be selected. "
    "Run pytest with --felsite, or add that to addopts."
)


class Driver:
    """Felsite, selected for this process. Its hooks fail the tests that break a rule."""

    def __init__(self, flags: str, checks_every_test: bool) -> None:
        self.checks_every_test = checks_every_test
        self.command = command.find()
        self.outer_journal = os.environ.get("FELSITE_JOURNAL")
        # With no escape character, the backslashes of Windows paths survive.
        words = shlex.shlex(flags, posix=True)
        words.whitespace_split, words.escape, words.commenters = True, "", ""
        settings = list(words)
        for flag in settings:
            if flag.split("=")[0] in ("--allow", "--report", "--coverage"):
                raise command.CommandError(
                    f"--felsite-flags takes only settings, not {flag}; pytest.mark.felsite(allow=...) allows a rule"
                )
        self.warnings = selection.select(self.command, settings)
        self.journal = Journal()
        os.environ["FELSITE_JOURNAL"] = str(self.journal.folder)

    def check(self, item: pytest.Item, validate_marker: bool) -> None:
        records = self.journal.take_new()
        if not (self.checks_every_test or _asks_for_felsite(item)):
            return
        allowed = _allowed_rules(item)
        if records or (allowed and validate_marker):
            try:
                failure = describe_violations(self.command, records, allowed)
            except command.CommandError as error:
                failure = str(error)
            if failure:
                pytest.fail(failure, pytrace=False)

    # These two run after pytest's own, which call the test and tear its fixtures down, unless those raise.
    @pytest.hookimpl(trylast=True)
    def pytest_runtest_call(self, item: pytest.Item) -> None:
        self.check(item, validate_marker=True)

    @pytest.hookimpl(trylast=True)
    def pytest_runtest_teardown(self, item: pytest.Item) -> None:
        self.check(item, validate_marker=False)

    def pytest_runtest_logfinish(self) -> None:
        """What a failed teardown left unchecked is not the next test's."""
        self.journal.take_new()

    def pytest_unconfigure(self) -> None:
        self.journal.close(self.outer_journal)
        os.environ["FELSITE_JOURNAL"] = self.outer_journal or ""


class Fixture:
    """What a test gets as `felsite`."""

    def __init__(self, driver: Driver, item: pytest.Item) -> None:
        self._driver = driver
        self._item = item
        self._unnamed_images = 0

    def assert_golden(
        self,
        image: Any,
        path: str | os.PathLike[str] | None = None,
        *,
        size: tuple[int, int] | None = None,
        tolerance: int = 0,
    ) -> None:
        """Fail the test unless `image` has the pixels of its golden file.

        `image` is an array of uint8 or uint16, height x width x 1 to 4 channels, or RGBA bytes with `size` as (width,
        height). `path` is relative to the test's file, and defaults to golden/MODULE/TEST.png. A channel may be off by
        `tolerance` levels of 255.
        """
        __tracebackhide__ = True
        if not isinstance(tolerance, int) or not 0 <= tolerance <= 255:
            raise ValueError(f"tolerance is a whole number from 0 to 255, not {tolerance!r}")
        item = self._item
        file = item.path.parent / (self._next_default_path() if path is None else path)
        output = item.config.rootpath / "felsite-diff" / golden.file_name(item.nodeid)
        update = item.config.getoption("felsite_update") or _is_update_variable_set()
        difference = golden.compare(self._driver.command, png.encode(image, size), file, output, tolerance, update)
        if difference:
            pytest.fail(difference)

    def _next_default_path(self) -> Path:
        self._unnamed_images += 1
        classes = [node.name for node in self._item.listchain() if isinstance(node, pytest.Class)]
        number = f"-{self._unnamed_images}" if self._unnamed_images > 1 else ""
        name = golden.file_name(".".join([*classes, self._item.name]))
        return Path("golden", self._item.path.stem, f"{name}{number}.png")


# The selected driver, or why it could not be selected.
SELECTION = pytest.StashKey["Driver | str"]()


def _is_update_variable_set() -> bool:
    value = os.environ.get("FELSITE_UPDATE_GOLDEN", "").strip().lower()
    if value not in ("", "0", "false", "1", "true"):
        raise ValueError(f"FELSITE_UPDATE_GOLDEN is {value!r}; choose from 1, 0, true, false")
    return value in ("1", "true")


def _asks_for_felsite(item: pytest.Item) -> bool:
    return "felsite" in getattr(item, "fixturenames", ()) or item.get_closest_marker("felsite") is not None


def _allowed_rules(item: pytest.Item) -> list[str]:
    allowed = []
    for marker in item.iter_markers("felsite"):
        if marker.args or set(marker.kwargs) - {"allow"}:
            pytest.fail("pytest.mark.felsite takes only allow=ID or allow=[ID, ...]", pytrace=False)
        rules = marker.kwargs.get("allow", [])
        allowed += [str(rule) for rule in ([rules] if isinstance(rules, (str, int)) else rules)]
    return allowed


def _select(config: pytest.Config, flags: str, checks_every_test: bool) -> None:
    try:
        driver = Driver(flags, checks_every_test)
    except (command.CommandError, ValueError) as error:
        config.stash[SELECTION] = f"cannot select Felsite: {error}"
        return
    config.stash[SELECTION] = driver
    config.pluginmanager.register(driver, "felsite-driver")
    for warning in driver.warnings:
        warnings.warn(pytest.PytestWarning(warning))


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("felsite", "Felsite, the Vulkan driver")
    group.addoption("--felsite", action="store_true", help="run every test on Felsite, and fail it on a broken rule")
    group.addoption("--felsite-flags", default="", metavar="FLAGS", help="settings, spelled as for `felsite run`")
    group.addoption("--felsite-update", action="store_true", help="write the golden files that differ or are missing")


def pytest_load_initial_conftests(early_config: pytest.Config) -> None:
    """A conftest.py may create a device as it is imported, so `--felsite` acts before that."""
    options = early_config.known_args_namespace
    if options.felsite:
        _select(early_config, options.felsite_flags, checks_every_test=True)


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "felsite(allow=[ID, ...]): run on Felsite, and fail on any other broken rule")


def pytest_collection_finish(session: pytest.Session) -> None:
    config = session.config
    if SELECTION not in config.stash and any(map(_asks_for_felsite, session.items)):
        if selection.is_loader_open():
            config.stash[SELECTION] = TOO_LATE
        else:
            _select(config, config.getoption("felsite_flags"), config.getoption("felsite"))


@pytest.hookimpl(tryfirst=True)
def pytest_runtest_setup(item: pytest.Item) -> None:
    """Reports a failed selection in each test, as pytest-xdist hides the errors of a worker's startup."""
    selected = item.config.stash.get(SELECTION, None)
    if isinstance(selected, str) and (item.config.getoption("felsite") or _asks_for_felsite(item)):
        pytest.fail(selected, pytrace=False)


@pytest.fixture
def felsite(request: pytest.FixtureRequest) -> Fixture:
    """Runs the test on Felsite, and fails it on a broken rule or a sanitizer finding. Has `assert_golden`."""
    selected = request.config.stash.get(SELECTION, "name `felsite` as an argument, or run pytest with --felsite")
    if isinstance(selected, str):
        pytest.fail(selected, pytrace=False)
    return Fixture(selected, request.node)

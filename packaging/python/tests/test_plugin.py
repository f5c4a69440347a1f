"""Runs small suites with the plugin, each in a pytest process of its own.

`FELSITE_COMMAND` names the command. cli/tests/command/fixtures.rs sets it, and runs this file.
"""

from __future__ import annotations

import os
import struct
import subprocess
import sys
import textwrap
import zlib
from pathlib import Path

import pytest

HERE = Path(__file__).resolve().parent


class Suite:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def write(self, source: str, name: str = "test_it.py") -> None:
        (self.folder / name).write_text("import os, pytest, tiny_vulkan\n" + textwrap.dedent(source))

    def run(self, summary: str, *options: str, prefix: tuple[str, ...] = (), **variables: str) -> str:
        """Checks pytest's count of outcomes, and returns all its output."""
        inherited = {name: value for name, value in os.environ.items() if not name.startswith("VK_")}
        paths = os.pathsep.join([str(HERE), str(HERE.parent)])
        result = subprocess.run(
            [*prefix, sys.executable, "-m", "pytest", "-p", "felsite.pytest_plugin", "--strict-markers", *options],
            env={**inherited, "PYTHONPATH": paths, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1", **variables},
            cwd=self.folder, capture_output=True, encoding="utf-8",
        )
        assert f"= {summary} in " in result.stdout, result.stdout + result.stderr
        return result.stdout + result.stderr


@pytest.fixture
def suite(tmp_path: Path) -> Suite:
    folder = tmp_path / "岩 suite"
    folder.mkdir()
    (folder / "pytest.ini").touch()
    return Suite(folder)


def test_a_suite_that_does_not_ask_is_left_alone(suite: Suite) -> None:
    suite.write("""
        def test_environment():
            assert not {"VK_DRIVER_FILES", "FELSITE_JOURNAL", "WGPU_BACKEND_TYPE"} & set(os.environ)
    """)
    suite.run("1 passed", FELSITE_COMMAND="there is no such command")


@pytest.mark.parametrize("options", [(), ("-p", "xdist.plugin", "-n", "2")])
def test_only_the_tests_that_break_a_rule_fail_though_they_share_a_device(
    suite: Suite, options: tuple[str, ...]
) -> None:
    suite.write("""
        @pytest.fixture(scope="session")
        def device():
            return tiny_vulkan.Device()

        @pytest.mark.parametrize("time", [1, 2])
        def test_bad(device, felsite, time):
            device.draw_outside_a_render_pass()

        def test_not_asking(device):
            device.draw_outside_a_render_pass()

        def test_good(device, felsite):
            assert device.name == "Felsite"

        @pytest.mark.felsite
        def test_race(device):
            device.fill_twice_with_no_barrier()

        @pytest.mark.felsite(allow="vuid-vkcmddraw-renderpass")
        def test_allowed(device):
            device.draw_outside_a_render_pass()

        @pytest.mark.felsite(allow="99999")
        def test_unknown_rule():
            pass

        def test_late(device, felsite, request):
            request.addfinalizer(device.draw_outside_a_render_pass)
    """)
    output = suite.run("4 failed, 4 passed, 1 error", "--felsite-flags=--sanitize sync", *options)
    for test in ["test_bad[1]", "test_bad[2]", "test_race", "test_unknown_rule"]:
        assert f"FAILED test_it.py::{test}" in output
    assert "ERROR test_it.py::test_late" in output
    assert "1 x VUID-vkCmdDraw-renderpass" in output and "2 x VUID" not in output
    assert "1 x SYNC-HAZARD-WRITE-AFTER-WRITE" in output and '"99999" is not among the rules' in output


def test_a_device_that_is_made_on_import_needs_the_option(suite: Suite) -> None:
    suite.write("device = tiny_vulkan.Device()", "conftest.py")
    suite.write("""
        from conftest import device

        def test_asking(felsite):
            assert device.name == "Felsite"

        def test_not_asking():
            device.draw_outside_a_render_pass()
    """)
    under_run = (os.environ["FELSITE_COMMAND"], "run", "--")
    assert "Run pytest with --felsite" in suite.run("1 passed, 1 error", prefix=under_run)
    assert "FAILED test_it.py::test_not_asking" in suite.run("1 failed, 1 passed", "--felsite")
    # The summary of a `felsite run` around pytest still has the errors.
    assert "1 x VUID" in suite.run("1 failed, 1 passed", "--felsite", prefix=under_run).split(" passed in ")[1]


def test_a_bad_setting_names_the_choices(suite: Suite) -> None:
    suite.write("def test_it(felsite): pass")
    assert "sync, races, undefined, bounds" in suite.run("1 error", "--felsite-flags=--sanitize leaks")


def test_a_golden_file_is_missing_then_written_then_matched_then_differs(suite: Suite) -> None:
    suite.write("""
        def test_image(felsite):
            pixels = bytearray(range(24))
            pixels[4 * 5 + 3] += int(os.environ.get("CHANGE", 0))
            felsite.assert_golden(pixels, size=(3, 2), tolerance=int(os.environ.get("TOLERANCE", 0)))
    """)
    golden = suite.folder / "golden/test_it/test_image.png"

    def pictures() -> list[str]:
        return sorted(path.name for path in suite.folder.glob("felsite-diff/*/*"))

    assert "does not exist" in suite.run("1 failed")
    assert not golden.exists() and pictures() == ["test_image.actual.png"]
    suite.run("1 passed", "--felsite-update")
    written = golden.read_bytes()
    assert struct.unpack(">IIBB", written[16:26]) == (3, 2, 8, 6)
    assert zlib.decompress(written[41:-16]) == bytes([0, *range(12), 0, *range(12, 24)])

    assert "differ in 1 of 6 pixels, by up to 2 of 255 levels, first at 2,1" in suite.run("1 failed", CHANGE="2")
    assert golden.read_bytes() == written and pictures() == ["test_image.actual.png", "test_image.diff.png"]
    suite.run("1 passed", CHANGE="2", TOLERANCE="2")
    assert pictures() == []

    golden.write_text("a pointer that Git LFS has not fetched")
    assert "as a PNG" in suite.run("1 failed")
    suite.run("1 passed", FELSITE_UPDATE_GOLDEN=" True ")
    assert golden.read_bytes() == written


def test_arrays_equal_bytes_and_each_image_gets_its_own_file(suite: Suite) -> None:
    suite.write("""
        import numpy

        GRAY = numpy.array([[1, 2, 3], [4, 5, 6]], numpy.uint8)
        RGB = numpy.dstack([GRAY] * 3)
        RGBA = bytes(channel for gray in range(1, 7) for channel in (gray, gray, gray, 255))

        def test_bytes(felsite):
            felsite.assert_golden(RGBA, "shared.png", size=(3, 2))

        @pytest.mark.parametrize("array", [GRAY, numpy.asfortranarray(GRAY), RGB[..., ::-1], RGB.astype("u2") * 257])
        def test_array(felsite, array):
            felsite.assert_golden(array, "shared.png")

        def test_low_byte(felsite):
            felsite.assert_golden(RGB.astype("u2") * 257 + 1, "shared.png", tolerance=1)

        @pytest.mark.parametrize("text", ["a/b", "a:b"])
        def test_names(felsite, text):
            felsite.assert_golden(GRAY + ord(text[1]))
            felsite.assert_golden(GRAY)

        @pytest.mark.parametrize("image, size, message", [
            (RGBA, None, "need size"), (RGBA, (2, 2), "no padding"), (GRAY / 2, None, "uint8"), ([1], None, "list"),
            (GRAY, (2, 3), "3 wide"), (GRAY[:0], None, "one pixel"), (numpy.zeros((1, 1, 5), "u1"), None, "1 to 4"),
        ], ids=range(7))
        def test_bad_input(felsite, image, size, message):
            with pytest.raises((TypeError, ValueError), match=message):
                felsite.assert_golden(image, size=size)
    """)
    suite.run("3 passed, 12 deselected", "--felsite-update", "-k", "test_bytes or test_names")
    assert len(list(suite.folder.glob("golden/test_it/test_names*.png"))) == 4
    suite.run("15 passed")

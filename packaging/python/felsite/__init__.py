"""Felsite, a Vulkan driver that runs on the CPU and draws the same bytes everywhere."""

import os
from importlib import metadata
from pathlib import Path


def manifest() -> Path:
    """The path of the driver's loader manifest."""
    for file in metadata.files("felsite") or []:
        if file.name == "felsite_icd.json":
            return Path(file.locate()).resolve()
    raise FileNotFoundError("the installed felsite package lists no felsite_icd.json: install it again")


def activate(*, claim_conformance: bool = False) -> None:
    """Make Felsite the only Vulkan driver of this process and its children. Call it before Vulkan is first used.

    wgpu hides a driver that has no Khronos certificate, so it needs `claim_conformance=True`.
    """
    os.environ["VK_DRIVER_FILES"] = os.environ["VK_ICD_FILENAMES"] = str(manifest())
    if claim_conformance:
        os.environ["FELSITE_CLAIM_CONFORMANCE"] = "1"

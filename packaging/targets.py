"""The systems and CPUs that have packages, and how to compile Felsite for each."""

import os
import platform
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
HOST_SYSTEM = {"darwin": "macos", "win32": "windows"}.get(sys.platform, sys.platform)
HOST_CPU = {"arm64": "aarch64", "amd64": "x86_64"}.get(platform.machine().lower(), platform.machine())
OLDEST_GLIBC = 17  # 2.17, that of manylinux2014
OLDEST_MACOS = "11.0"


@dataclass(frozen=True)
class Target:
    system: str
    cpu: str

    def __str__(self) -> str:
        return f"{self.system}-{self.cpu}"

    @property
    def triple(self) -> str:
        windows = "pc-windows-msvc" if HOST_SYSTEM == "windows" else "pc-windows-gnu"
        return self.cpu + "-" + {"linux": "unknown-linux-gnu", "macos": "apple-darwin", "windows": windows}[self.system]

    @property
    def command(self) -> str:
        return "felsite.exe" if self.system == "windows" else "felsite"

    @property
    def library(self) -> str:
        names = {"linux": "libvulkan_felsite.so", "macos": "libvulkan_felsite.dylib", "windows": "vulkan_felsite.dll"}
        return names[self.system]


def buildable() -> list[Target]:
    """Apple's and Microsoft's linkers run only on their systems. Linux has MinGW in place of the second."""
    windows = Target("windows", "x86_64")
    if HOST_SYSTEM == "windows":
        return [windows]
    return [Target(HOST_SYSTEM, "x86_64"), Target(HOST_SYSTEM, "aarch64"), *([windows] * (HOST_SYSTEM == "linux"))]


def run(*command: object, **variables: str) -> str:
    return subprocess.check_output([str(part) for part in command], cwd=ROOT, env={**os.environ, **variables},
                                   encoding="utf-8").strip()


def compile_release(target: Target, host_glibc: bool) -> None:
    """Leaves the binaries in target/TRIPLE/release."""
    if target.system == "windows" and HOST_SYSTEM != "windows":
        run(ROOT / "scripts/build-windows", "--release", "--locked", CARGO_PROFILE_RELEASE_STRIP="symbols")
    else:
        cargo(target, "build", "--locked", host_glibc=host_glibc)


def cargo(target: Target, subcommand: str, *arguments: str, host_glibc: bool = False) -> str:
    """Runs Cargo with the options of a package's build, and returns its output."""
    options = ["--release", "--target", target.triple]
    # These replace the user's own flags, as a `target-cpu` there would tie the package to one CPU.
    flags = ["-Cstrip=symbols"]
    if target.system == "linux":
        flags += _linux_linker_flags(target.cpu, host_glibc)
    if target.system == "windows":
        flags += ["-Ctarget-feature=+crt-static"]  # Not every machine has the Visual C++ runtime.
    variables = {"CARGO_ENCODED_RUSTFLAGS": "\x1f".join(flags), "MACOSX_DEPLOYMENT_TARGET": OLDEST_MACOS}
    if not _add_standard_library(target.triple):
        version = run("rustc", "--version").split()[1]
        source = run(ROOT / "scripts/need-conda", f"rust-src-{version}", f"rust-src={version}")
        variables |= {"RUSTC_BOOTSTRAP": "1", "__CARGO_TESTS_ONLY_SRC_ROOT": f"{source}/lib/rustlib/src/rust/library"}
        options += ["-Zbuild-std"]
    return run("cargo", subcommand, *options, *arguments, **variables)


def _add_standard_library(triple: str) -> bool:
    """Whether the toolchain has it, or rustup could add it."""
    if Path(run("rustc", "--print", "target-libdir", "--target", triple)).is_dir():
        return True
    return bool(shutil.which("rustup")) and subprocess.call(["rustup", "target", "add", triple], cwd=ROOT) == 0


def _linux_linker_flags(cpu: str, host_glibc: bool) -> list[str]:
    linker = f"{cpu}-linux-gnu-gcc"
    if cpu != HOST_CPU:
        packages = [f"gcc-{cpu.replace('_', '-')}-linux-gnu", f"libc6-dev-{debian_architecture(cpu)}-cross"]
        run(ROOT / "scripts/need", *packages)
    elif not shutil.which(linker):
        linker = "cc"
    if host_glibc:
        return [f"-Clinker={linker}"]
    sysroot = old_glibc_sysroot(cpu)
    # `-z defs` makes a function that the old glibc lacks an error now, and not when the library is loaded. The needs
    # of this machine's libgcc_s are excused, as each system brings its own.
    options = [f"--sysroot={sysroot}", f"-B{sysroot}/usr/lib64", f"-L{sysroot}/usr/lib64",
               "-Wl,--allow-shlib-undefined,-z,defs"]
    return [f"-Clinker={linker}", *(f"-Clink-arg={option}" for option in options)]


def old_glibc_sysroot(cpu: str) -> Path:
    prefix = run(ROOT / "scripts/need-conda", f"sysroot-{cpu}", f"sysroot_{conda_platform(cpu)}=2.{OLDEST_GLIBC}")
    return Path(prefix, f"{cpu}-conda-linux-gnu/sysroot")


def conda_platform(cpu: str) -> str:
    return {"x86_64": "linux-64", "aarch64": "linux-aarch64"}[cpu]


def debian_architecture(cpu: str) -> str:
    return {"x86_64": "amd64", "aarch64": "arm64"}[cpu]


def glibc_needed(binaries: list[Path]) -> int:
    """The minor version of the oldest glibc that loads them."""
    run(ROOT / "scripts/need", "binutils")
    return max(int(minor) for minor in re.findall(r"GLIBC_2\.(\d+)", run("readelf", "--version-info", *binaries)))

"""Packs a staged tree as an archive, a Debian package or a Python wheel."""

import base64
import hashlib
import shutil
import tarfile
import zipfile
from dataclasses import dataclass
from pathlib import Path

from targets import OLDEST_GLIBC, OLDEST_MACOS, ROOT, Target, debian_architecture, run

DOCUMENTS = ["README.md", "LICENSE-MIT", "LICENSE-APACHE"]


@dataclass
class Release:
    version: str
    summary: str
    license: str
    target: Target
    glibc: int  # on Linux, the minor version of the oldest glibc that the binaries run on
    tree: Path
    output: Path


def archive(release: Release) -> Path:
    name = f"felsite-{release.version}-{release.target}"
    if release.target.system == "windows":
        files = (file for file in sorted(release.tree.rglob("*")) if file.is_file())
        members = {f"{name}/{file.relative_to(release.tree).as_posix()}": file.read_bytes() for file in files}
        return _zip(release.output / f"{name}.zip", members, f"{name}/bin/{release.target.command}")

    def owned_by_root(member: tarfile.TarInfo) -> tarfile.TarInfo:
        member.uid = member.gid = 0
        member.uname = member.gname = "root"
        return member

    path = release.output / f"{name}.tar.gz"
    with tarfile.open(path, "w:gz", compresslevel=6) as bundle:
        bundle.add(release.tree, name, filter=owned_by_root)
    return path


def debian(release: Release) -> Path:
    architecture = debian_architecture(release.target.cpu)
    root = release.tree.with_name("debian")
    shutil.copytree(release.tree, root / "usr")
    (root / "DEBIAN").mkdir()
    (root / "DEBIAN/control").write_text(
        f"Package: felsite\nVersion: {release.version}\nArchitecture: {architecture}\n"
        "Maintainer: The Felsite contributors\nSection: graphics\nPriority: optional\n"
        f"Depends: libc6 (>= 2.{release.glibc}), libgcc-s1 | libgcc1\nRecommends: libvulkan1\n"
        f"Description: {release.summary}\n Start a program on it with `felsite run -- CMD`.\n"
    )
    path = release.output / f"felsite_{release.version}_{architecture}.deb"
    # Old systems cannot unpack zstd, which some versions of dpkg-deb default to.
    run("dpkg-deb", "--root-owner-group", "-Zgzip", "-z6", "--build", root, path)
    return path


def wheel(release: Release) -> Path:
    name = f"felsite-{release.version}"
    platforms = _platform_tags(release)
    command = f"{name}.data/scripts/{release.target.command}"
    modules = sorted(file for file in (ROOT / "packaging/python/felsite").iterdir() if file.is_file())
    driver = sorted(release.tree.glob("lib/felsite/*"))
    tags = "".join(f"Tag: py3-none-{platform}\n" for platform in platforms)
    files = {
        **{f"felsite/{file.name}": file.read_bytes() for file in modules},
        command: (release.tree / "bin" / release.target.command).read_bytes(),
        **{f"{name}.data/data/lib/felsite/{file.name}": file.read_bytes() for file in driver},
        **{f"{name}.dist-info/{document}": (ROOT / document).read_bytes() for document in DOCUMENTS},
        f"{name}.dist-info/entry_points.txt": b"[pytest11]\nfelsite = felsite.pytest_plugin\n",
        f"{name}.dist-info/WHEEL": f"Wheel-Version: 1.0\nRoot-Is-Purelib: false\n{tags}".encode(),
        f"{name}.dist-info/METADATA": (
            f"Metadata-Version: 2.1\nName: felsite\nVersion: {release.version}\nSummary: {release.summary}\n"
            f"License: {release.license}\nClassifier: Framework :: Pytest\nRequires-Python: >=3.8\n"
        ).encode(),
    }

    def digest(data: bytes) -> str:
        return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")

    record = f"{name}.dist-info/RECORD"
    rows = [f"{member},sha256={digest(data)},{len(data)}\n" for member, data in files.items()]
    files[record] = "".join([*rows, f"{record},,\n"]).encode()
    return _zip(release.output / f"{name}-py3-none-{'.'.join(platforms)}.whl", files, command)


def _platform_tags(release: Release) -> list[str]:
    cpu = release.target.cpu
    if release.target.system == "windows":
        return ["win_amd64"]
    if release.target.system == "macos":
        return [f"macosx_{OLDEST_MACOS.replace('.', '_')}_{cpu.replace('aarch64', 'arm64')}"]
    # pip before 20.3 knows only the second name.
    return [f"manylinux_2_{release.glibc}_{cpu}", *([f"manylinux2014_{cpu}"] * (release.glibc == OLDEST_GLIBC))]


def _zip(path: Path, members: dict[str, bytes], executable: str) -> Path:
    with zipfile.ZipFile(path, "w") as bundle:
        for member, data in members.items():
            entry = zipfile.ZipInfo(member)
            entry.external_attr = (0o100755 if member == executable else 0o100644) << 16
            bundle.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return path

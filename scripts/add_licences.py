"""Put into an unpacked wheel the licence of every library that it bundles or has compiled in.

Usage: add_licences.py FOLDER. The texts come from the Debian packages that hold the libraries.
"""

import re
import shutil
import subprocess
import sys
from pathlib import Path

HEADER_ONLY_PACKAGES = ["libeigen3-dev", "pybind11-dev"]
COMMON_LICENCES = Path("/usr/share/common-licenses")


def dpkg_query(*arguments: str) -> str:
    return subprocess.check_output(["dpkg-query", *arguments], text=True)


def package_of(bundled: Path) -> str:
    """The Debian package of a library that auditwheel has renamed to libname-HASH.so.N."""
    original = re.sub(r"-[0-9a-f]{8}(?=\.so)", "", bundled.name)
    return dpkg_query("--search", f"*/{original}").split(":")[0]


def add_licences(wheel: Path) -> None:
    (dist_info,) = wheel.glob("*.dist-info")
    folder = dist_info / "licenses" / "bundled"
    folder.mkdir(parents=True)
    contents = {library.name: package_of(library) for library in wheel.glob("*.libs/*")}
    contents |= {f"headers of {package}": package for package in HEADER_ONLY_PACKAGES}
    index = ["Each line: what is bundled, its licence file, and its Debian source package.", ""]
    for content, package in sorted(contents.items()):
        notice = Path("/usr/share/doc", package, "copyright")
        shutil.copy(notice, folder / f"{package}.txt")
        # Debian's notices point to the long licences instead of quoting them.
        cited = re.findall(r"common-licenses/([\w.-]*\w)", notice.read_text(encoding="utf-8"))
        for licence in cited:
            shutil.copy(COMMON_LICENCES / licence, folder)
        source = dpkg_query("--show", "--showformat=${source:Package}=${source:Version}", package)
        index.append(f"{content}: {package}.txt; apt-get source {source}")
    (folder / "README.txt").write_text("\n".join(index) + "\n", encoding="utf-8")


if __name__ == "__main__":
    add_licences(Path(sys.argv[1]))

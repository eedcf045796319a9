"""Gives a wheel its libraries, from the conda environment that it was built in and this runs in.

auditwheel does most of that. It cannot see GDAL or the module for VTK, which are loaded by name.
And it takes the C++ runtime and a few more to be on every system, where they may be too old, so
these get private names. It still counts their versions against the wheel's tag, which is therefore
checked here.

Usage: bundle_wheel.py WHEEL GLIBC FOLDER
"""

import json
import platform
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from typing import Any

from packaging.licenses import InvalidLicenseExpression, canonicalize_license_expression

LIBRARIES = Path(sys.prefix, "lib")
OFTEN_TOO_OLD = ("libstdc++.so.6", "libgcc_s.so.1", "libz.so.1", "libexpat.so.1")
PARTS_OF_GLIBC = re.compile(r"ld-linux|lib(c|m|dl|pthread|resolv|rt|util)\.so")
GDAL_PLUGINS = ("gdal_netCDF.so", "gdal_JP2OpenJPEG.so")
COMPILED_IN = ("cli11", "eigen", "llvmdev", "nlohmann_json", "tomlplusplus")


def output_of(*words: str | Path) -> str:
    return subprocess.check_output(words, text=True).strip()


def needs_of(binary: Path) -> list[str]:
    """The libraries that it names, of those that the environment has."""
    names = output_of("patchelf", "--print-needed", binary).split()
    return [name for name in names if (LIBRARIES / name).is_file()]


def private_name(name: str) -> str:
    return name.replace(".so", "-ecotone.so") if name in OFTEN_TOO_OLD else name


def stage_libraries(binaries: list[Path], stage: Path) -> set[Path]:
    """Copies all that the binaries need, and points them there. Returns the originals."""
    originals: set[Path] = set()
    waiting = list(binaries)
    while waiting:
        binary = waiting.pop()
        for name in needs_of(binary):
            copy = stage / private_name(name)
            if not copy.exists() and all(name != own.name for own in binaries):
                originals.add((LIBRARIES / name).resolve())
                shutil.copy(LIBRARIES / name, copy)
                output_of("strip", "--strip-unneeded", copy)
                waiting.append(copy)
            if name != copy.name:
                output_of("patchelf", "--replace-needed", name, copy.name, binary)
        if binary.parent == stage:
            output_of("patchelf", "--set-soname", binary.name, binary)
        paths = f"$ORIGIN/..:$ORIGIN/../lib:{stage}" if binary in binaries else str(stage)
        output_of("patchelf", "--force-rpath", "--set-rpath", paths, binary)
    return originals


def move_program(root: Path) -> Path:
    (script,) = root.glob("*.data/scripts/ecotone")
    (root / "ecotone/bin").mkdir()
    program = script.rename(root / "ecotone/bin/ecotone")
    shutil.copyfile(Path(__file__).with_name("launcher.py"), script)
    script.chmod(0o755)
    return program


def move_own_libraries(root: Path) -> list[Path]:
    """The core, and the module for VTK."""
    libraries = sorted(root.glob("*.data/data/lib/ecotone/*.so"))
    moved = [library.rename(root / "ecotone/lib" / library.name) for library in libraries]
    shutil.rmtree(libraries[0].parents[2])
    return moved


def add_gdal(root: Path) -> dict[Path, Path]:
    """Returns each copy with its original, the libraries first."""
    name = output_of("patchelf", "--print-soname", LIBRARIES / "libgdal.so")
    sources = {name: LIBRARIES / name}
    sources |= {f"gdalplugins/{name}": LIBRARIES / "gdalplugins" / name for name in GDAL_PLUGINS}
    sources["proj/proj.db"] = Path(sys.prefix, "share/proj/proj.db")
    copies = {root / "ecotone/lib" / name: source.resolve() for name, source in sources.items()}
    for copy, source in copies.items():
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(source, copy)
    return copies


def installed_packages() -> list[dict[str, Any]]:
    records = sorted(Path(sys.prefix).glob("conda-meta/*.json"))
    return [json.loads(record.read_text()) for record in records]


def info_of(package: dict[str, Any]) -> Path:
    return Path(package.get("extracted_package_dir") or package["link"]["source"], "info")


def copy_licence(package: dict[str, Any], folder: Path) -> None:
    """With it goes the package's recipe, which says where its source is."""
    folder.mkdir(parents=True)
    info = info_of(package)
    texts = [Path(sys.prefix, f) for f in package["files"] if f.startswith("share/licenses/")]
    if (info / "licenses").is_dir():
        shutil.copytree(info / "licenses", folder, dirs_exist_ok=True)
    elif texts and package["license"].startswith("GPL-3.0"):
        # GCC's runtime has only its exception to that licence, whose text binutils has.
        binutils = next(p for p in installed_packages() if p["name"].startswith("binutils_impl"))
        texts.append(info_of(binutils) / "licenses/COPYING3")
    elif package["license"] != "blessing":  # SQLite is in the public domain.
        sys.exit(f"{info} has no licence text, and a wheel may not go out without it")
    for file in [*texts, *info.glob("recipe/meta.yaml"), *info.glob("recipe/recipe.yaml")]:
        shutil.copy(file, folder)


def add_licences(folder: Path, originals: set[Path]) -> list[dict[str, Any]]:
    """Returns the packages that the wheel holds parts of."""
    held = {str(file.relative_to(Path(sys.prefix).resolve())) for file in originals}
    lines = ["This wheel holds parts of these conda-forge packages. Each has a folder here, with"]
    lines += ["its licence and the recipe that names its source and built it.", ""]
    packages = [
        package
        for package in installed_packages()
        if package["name"] in COMPILED_IN or held & set(package["files"])
    ]
    for package in packages:
        lines.append("{name} {version} ({build}): {license}".format_map(package))
        copy_licence(package, folder / package["name"])
    (folder / "THIRD-PARTY.txt").write_text("\n".join(lines) + "\n")
    return packages


def licences_of(package: dict[str, Any]) -> list[str]:
    """As terms of an SPDX expression. One that has no such name is known by its package."""
    try:
        expression = str(canonicalize_license_expression(package["license"]))
    except InvalidLicenseExpression:
        return ["LicenseRef-" + re.sub(r"[^A-Za-z0-9.]", "-", package["name"])]
    return [f"({expression})"] if " OR " in expression else expression.split(" AND ")


def name_licences(facts: Path, packages: list[dict[str, Any]]) -> None:
    """In the wheel's metadata, which so far has Ecotone's own."""
    head, _, description = (facts / "METADATA").read_text(encoding="utf-8").partition("\n\n")
    own = re.findall(r"^License-Expression: (.*)", head, re.MULTILINE)
    terms = dict.fromkeys([*own, *sorted(term for each in packages for term in licences_of(each))])
    lines = [line for line in head.splitlines() if not line.startswith("License-")]
    lines.append(f"License-Expression: {canonicalize_license_expression(' AND '.join(terms))}")
    texts = sorted(file for file in (facts / "licenses").rglob("*") if file.is_file())
    lines += [f"License-File: {file.relative_to(facts / 'licenses')}" for file in texts]
    (facts / "METADATA").write_text("\n".join(lines) + "\n\n" + description, encoding="utf-8")


def require_only_glibc(wheel: Path, glibc: str, folder: Path) -> None:
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(folder)
    binaries = [folder / "ecotone/bin/ecotone", *folder.rglob("*.so*")]
    held = {binary.name for binary in binaries}
    newest = int(glibc.removeprefix("2."))
    for binary in binaries:
        headers = output_of("objdump", "--private-headers", binary)
        lacking = [
            name
            for name in re.findall(r"NEEDED +(\S+)", headers)
            if name not in held and not PARTS_OF_GLIBC.match(name)
        ]
        versions = re.findall(r"GLIBC_2\.(\d+)", headers.partition("Version References")[2])
        lacking += [f"glibc 2.{minor}" for minor in versions if int(minor) > newest]
        if lacking:
            sys.exit(f"{binary.name} needs {', '.join(lacking)}, which glibc {glibc} has not")


def bundle(wheel: Path, glibc: str, destination: Path, work: Path) -> None:
    root, stage, packed = (work / name for name in ("root", "stage", "packed"))
    stage.mkdir()
    packed.mkdir()
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(root)
    program = move_program(root)
    program.chmod(0o755)
    gdal = add_gdal(root)
    binaries = [program, *move_own_libraries(root), *(copy for copy in gdal if ".so" in copy.name)]
    for binary in binaries:
        output_of("strip", "--strip-unneeded", binary)
    originals = stage_libraries(binaries, stage) | set(gdal.values())
    (facts,) = root.glob("*.dist-info")
    name_licences(facts, add_licences(facts / "licenses/third-party", originals))
    output_of(sys.executable, "-m", "wheel", "pack", root, "--dest-dir", packed)
    output_of(sys.executable, "-m", "auditwheel", "repair", "-w", work, *packed.iterdir())
    (repaired,) = work.glob("*.whl")
    require_only_glibc(repaired, glibc, work / "repaired")
    tag = f"manylinux_{glibc.replace('.', '_')}_{platform.machine()}"
    name = output_of(sys.executable, "-m", "wheel", "tags", "--platform-tag", tag, repaired)
    destination.mkdir(exist_ok=True)
    shutil.move(work / name, destination / name)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        bundle(Path(sys.argv[1]), sys.argv[2], Path(sys.argv[3]), Path(folder))

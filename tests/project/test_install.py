"""The build, installed outside the checkout. tools/try-installs tries wheels and a bare system."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import skip_for_lack_of
from pytest import approx

ROOT = Path(__file__).parents[2]
SETTLED_PREY = 2.37668918  # 100 times the equilibrium


def shell(*words, **options):
    done = subprocess.run(words, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.slow
def test_an_installation_runs_draws_and_serves_cmake_and_python_after_a_move(ecotone):
    shell("cmake", "--install", ecotone.path.parent, "--prefix", Path("first").absolute())
    prefix = Path("first").rename("moved").absolute()
    shell(prefix / "bin/ecotone", "run", "invasion-1d")
    assert ecotone.read("results/invasion-1d").at(1200)[0] == approx(SETTLED_PREY)

    path = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    shell(prefix / "bin/ecotone-plot", "results/invasion-1d", "--dpi=30", env={"PATH": path})
    assert Path("results/invasion-1d/plots/space-time.png").is_file()
    assert "--slider" in shell(prefix / "bin/ecotone-explore", "--help", env={"PATH": path})

    script = "from ecotone._program import find_program; print(find_program())"
    packages = [prefix / "lib/python3/dist-packages", *filter(None, sys.path)]
    alone = {"PYTHONPATH": os.pathsep.join(map(str, packages))}
    assert shell(sys.executable, "-S", "-c", script, env=alone) == f"{prefix}/bin/ecotone\n"

    example = prefix / "share/doc/ecotone/examples/library"
    shell("cmake", "-S", example, "-B", "example", f"-DCMAKE_PREFIX_PATH={prefix}")
    shell("cmake", "--build", "example")
    assert float(shell("example/invasion").split()[1]) == approx(SETTLED_PREY, rel=1e-5)
    wrong = subprocess.run(["example/invasion", "bb=1"], capture_output=True, text=True)
    assert (wrong.returncode, "did you mean 'b'" in wrong.stderr) == (2, True)
    catches = [line.split() for line in shell("example/rotation").splitlines()]
    assert [float(words[1]) for words in catches] == list(range(50, 401, 50))
    assert all(0 < float(words[3]) < 25 for words in catches)  # half of a half at capacity


@pytest.mark.slow
def test_the_debian_package_declares_what_it_needs_and_runs(ecotone):
    if shutil.which("dpkg-shlibdeps") is None or (ecotone.path.parent / "conda").exists():
        skip_for_lack_of("a build with Debian's libraries")
    shell("cpack", "--config", ecotone.path.parent / "CPackConfig.cmake")
    (package,) = Path().glob("ecotone_*.deb")
    needs = shell("dpkg-deb", "--field", package, "Depends")
    assert all(name in needs for name in ("libllvm", "libhdf5", "libsleef", "python3-xarray"))
    assert all(name in needs for name in ("libgomp", "libvtk9"))
    shell("dpkg-deb", "--extract", package, "root")
    shell("root/usr/bin/ecotone", "run", "invasion-1d")
    assert ecotone.read("results/invasion-1d").at(1200)[0] == approx(SETTLED_PREY)


def test_the_citation_and_the_recipe_have_the_programs_version(ecotone):
    for file in ("CITATION.cff", "packaging/recipe.yaml"):
        named = re.search(r"^ *version: (.*)", (ROOT / file).read_text(), re.MULTILINE)[1]
        assert ecotone("--version").stdout == f"ecotone {named}\n"

"""Runs the real program, each test in a folder of its own."""

import csv
import json
import math
import os
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest

BUILD = Path(os.environ.get("ECOTONE_BUILD", Path(__file__).parents[1] / "build"))


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="one case of each test that is not slow")


def pytest_collection_modifyitems(config, items):
    if config.getoption("quick"):
        firsts = {}
        for item in items:
            if not item.get_closest_marker("slow"):
                firsts.setdefault(item.function, item)
        items[:] = firsts.values()


def skip_for_lack_of(what):
    """Where apt provides everything, as in CI, tools/test lets nothing be skipped."""
    (pytest.fail if "ECOTONE_TESTS_SKIP_NOTHING" in os.environ else pytest.skip)(f"it needs {what}")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call():
    try:
        return (yield)
    except Exception as error:
        skip_without_netcdf(str(error))
        raise


def skip_without_netcdf(message):
    if "needs GDAL's NetCDF driver" in message:
        skip_for_lack_of("GDAL's NetCDF driver")


def read_table(path):
    def value(cell):
        try:
            return float(cell)
        except ValueError:
            return cell

    with Path(path).open(newline="") as file:
        return [{key: value(cell) for key, cell in row.items()} for row in csv.DictReader(file)]


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def within_three_errors(probability, count):
    return pytest.approx(probability, abs=3 * math.sqrt(probability * (1 - probability) / count))


def front_error(result):
    """Against the exact front of the bistable equation, at t = 100."""
    cells = result.snapshots()[100]
    exact = 1 / (1 + np.exp((cells["x"] - 25 - 100 * 0.4 / math.sqrt(2)) / math.sqrt(2)))
    return np.abs(cells["u"] - exact).max()


class Result:
    def __init__(self, folder):
        self.folder = Path(folder)
        self.record = json.loads((self.folder / "run.json").read_text())
        header = (self.folder / "totals.csv").read_text().partition("\n")[0].split(",")
        table = np.loadtxt(self.folder / "totals.csv", delimiter=",", skiprows=1, ndmin=2)
        self.totals = dict(zip(header, table.T, strict=True))

    def at(self, time):
        """The totals in the row of exactly that time."""
        (row,) = np.flatnonzero(self.totals["t"] == time)
        return [values[row] for name, values in self.totals.items() if name != "t"]

    def snapshots(self):
        """By time, each snapshot's datasets."""
        found = {}
        for path in sorted(self.folder.glob("snapshots/*.h5")):
            with h5py.File(path) as file:
                found[float(file.attrs["t"])] = {name: file[name][...] for name in file}
        return found


class Program:
    path = BUILD / "ecotone"
    read = Result
    table = staticmethod(read_table)

    def __init__(self):
        self.runs = 0

    def __call__(self, *words, status=0, program="ecotone", **options):
        done = subprocess.run(
            [self.path.with_name(program), *words],
            capture_output=True,
            text=True,
            timeout=200,
            **options,
        )
        skip_without_netcdf(done.stderr)
        assert done.returncode == status, done.stderr
        return done

    def run(self, case, *overrides, flags=(), status=0):
        self.runs += 1
        folder = f"run-{self.runs}"
        sets = [word for override in overrides for word in ("--set", override)]
        done = self("run", case, "-o", folder, *sets, *flags, status=status)
        result = Result(folder)
        result.stdout, result.stderr = done.stdout, done.stderr
        return result

    def run_text(self, text, *overrides, **options):
        Path("case.toml").write_text(text)
        return self.run("case.toml", *overrides, **options)

    def answer(self, command, case, *overrides, flags=()):
        sets = [f"--set={override}" for override in overrides]
        return json.loads(self(command, case, *sets, *flags, "--json").stdout)

    def codes(self, command, case, *overrides):
        return [finding["code"] for finding in self.answer(command, case, *overrides)["findings"]]

    def sweep(self, *words):
        """The rows of sweep.csv, each with its crossings."""
        self("sweep", *words, "-o", "sweep", "--force")
        rows, crossings = read_table("sweep/sweep.csv"), read_table("sweep/sections.csv")
        keys = list(rows[0])[: list(rows[0]).index("regime")]
        for row in rows:
            row["crossings"] = [c for c in crossings if all(c[key] == row[key] for key in keys)]
        return rows


@pytest.fixture
def ecotone(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Program()


@pytest.fixture
def hard():
    """The path of a case in tests/cases/hard."""
    return lambda name: str(Path(__file__).parent / f"cases/hard/{name}.toml")


@pytest.fixture
def lopsided(ecotone):
    """A case with unequal counts and spacings, off the origin, where u = x + 100 y + 1000 t."""
    Path("lopsided.toml").write_text("""
        title = "From $5 to $6 <&> é"
        accuracy = "unchecked"
        signed = ["u"]
        reaction = {u = 1000, "α" = 0}
        domain = {x = [-3.123456789012, 11], y = [20, 25], cells = [7, 20]}
        initial = {u = "x + 100*y", "α" = "if(x < 2 and y > 24, 1, 0)"}
        time = {end = 1, step = 0.25}
        output = {snapshot_times = [0.1, 0.6180339887498949]}
    """)
    return "lopsided.toml"


@pytest.fixture
def serve(ecotone):
    """Starts ecotone-explore on loopback, and gives its address and its process."""
    started = []

    def start(text, *words):
        Path("case.toml").write_text(text)
        command = [ecotone.path.with_name("ecotone-explore"), "case.toml", "--no-browser", *words]
        started.append(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        return started[-1].stdout.readline().strip(), started[-1]

    yield start
    for process in started:
        with process:
            process.terminate()
        assert process.returncode == 0

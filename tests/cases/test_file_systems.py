"""File systems as clusters have them: without locks, shared among machines, and full."""

import json
import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest
from pytest import approx


@pytest.fixture(scope="module")
def file_system(tmp_path_factory):
    """Gives the environment in which the program sees one of odd_file_system.cpp's kinds."""
    library = tmp_path_factory.mktemp("preloaded") / "odd.so"
    source = Path(__file__).with_name("odd_file_system.cpp")
    compiler = os.environ.get("CXX", "c++")
    subprocess.run([compiler, "-std=c++20", "-shared", "-fPIC", source, "-o", library], check=True)
    return lambda kind: {**os.environ, "LD_PRELOAD": str(library), "FILE_SYSTEM": str(kind)}


@pytest.mark.slow
def test_without_locks_a_run_is_written_resumed_and_exported(ecotone, file_system):
    lockless = file_system("lockless")
    ecotone("run", "invasion-1d", "-o", "out", "--set=time.end=100", env=lockless)
    ecotone("resume", "out", "--until=1200", env=lockless)
    assert ecotone.read("out").snapshots()[1200]["u"] == approx(0.0237668918, rel=1e-4)
    ecotone("export", "out", "--to", "out.nc", env=lockless)
    assert Path("out.nc").read_bytes().startswith(b"CDF")


def test_a_run_on_another_machine_keeps_the_folder_until_it_dies(ecotone, file_system):
    remote = file_system("remote")
    words = ["run", "spirals-2d", "-q", "-o", "out", "--set=output.formats=[]"]
    with subprocess.Popen([ecotone.path, *words], env=remote) as first:
        try:
            while first.poll() is None and not Path("out/run.json").exists():
                time.sleep(0.01)
            first.send_signal(signal.SIGSTOP)
            for second in (["resume", "out"], ["run", "leslie-gower", "-o", "out", "--force"]):
                assert "Another run" in ecotone(*second, status=2, env=remote).stderr
        finally:
            first.kill()
    ecotone("run", "leslie-gower", "-o", "out", "--force", env=remote)
    assert not list(Path("out").glob(".*"))


@pytest.mark.parametrize(
    ("words", "record", "table"),
    [
        (["sweep", "leslie-gower", "--vary=b=0.15:0.2:200"], "sweep.json", "sweep.csv"),
        (["run", "leslie-gower", "--set=output.totals_every=0.1"], "run.json", "totals.csv"),
    ],
)
def test_on_a_full_disk_the_record_says_so_and_names_resume(
    ecotone, file_system, words, record, table
):
    told = ecotone(*words, "-o", "out", status=4, env=file_system(60_000)).stderr
    facts = json.loads(Path("out", record).read_text())
    assert facts["status"] == "failed"
    for text in (told, facts["message"]):
        assert "No space left" in text
        assert "ecotone resume out" in text
    ecotone("resume", "out")
    ecotone(*words, "-o", "roomy")
    assert Path("out", table).read_bytes() == Path("roomy", table).read_bytes()


def test_the_room_kept_for_a_failure_does_not_cause_one(ecotone, file_system):
    ecotone("run", "leslie-gower", "-o", "out")
    needed = sum(file.stat().st_size for file in Path("out").iterdir())
    record = Path("out/run.json").stat().st_size
    shutil.rmtree("out")
    # This holds the results and the reserve, but not the last record's draft beside them.
    room = needed + 16384 + 3 * record // 2
    ecotone("run", "leslie-gower", "-o", "out", env=file_system(room))
    assert json.loads(Path("out/run.json").read_text())["status"] == "finished"


def test_on_a_full_disk_new_says_so_and_leaves_nothing(ecotone, file_system):
    Path("out").mkdir()
    told = ecotone("new", "out/mine", status=4, env=file_system(8000)).stderr
    assert "out/ecotone.schema.json: No space left" in told
    assert not list(Path("out").iterdir())

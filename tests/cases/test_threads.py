"""OpenMP's settings, as a cluster's user gives them."""

import contextlib
import os
import resource
import subprocess
import time
from pathlib import Path

import pytest
from conftest import skip_for_lack_of

CORES = sorted(os.sched_getaffinity(0))
PLAIN = {key: value for key, value in os.environ.items() if not key.startswith("OMP_")}
RUN = ["run", "turing-spots-2d", "--set=time.end=1e6", "--set=output.snapshot_every=1e4"]
SWEEP = ["sweep", "turing-spots-2d", "--set=time.end=1e6"]
SHORT = ["turing-spots-2d", "time.end=2"]


def cores_of_the_busy_threads(ecotone, words, count, **settings):
    """Once so many threads have each worked for a while."""
    if len(CORES) < 2:
        skip_for_lack_of("two cores")
    with subprocess.Popen([ecotone.path, *words, "-q", "-o", "out"], env=PLAIN | settings) as run:
        deadline, busy = time.monotonic() + 60, []
        while len(busy) < count and time.monotonic() < deadline and run.poll() is None:
            time.sleep(0.05)
            busy = []
            for task in Path(f"/proc/{run.pid}/task").iterdir():
                with contextlib.suppress(OSError):  # a writer may have just ended
                    ticks = int((task / "stat").read_text().rpartition(")")[2].split()[11])
                    if ticks > 25:
                        busy.append(sorted(os.sched_getaffinity(int(task.name))))
        run.kill()
    return sorted(busy)


@pytest.mark.parametrize(
    "words", [RUN, [*SWEEP, "--vary=delta=10:30:5"], [*SWEEP, "--vary=delta=20"]], ids=str
)
def test_bound_threads_each_have_their_place(ecotone, words):
    places = ",".join(f"{{{core}}}" for core in CORES[:2])
    settings = {"OMP_NUM_THREADS": "2", "OMP_PROC_BIND": "close", "OMP_PLACES": places}
    assert cores_of_the_busy_threads(ecotone, words, 2, **settings) == [CORES[:1], CORES[1:2]]


def test_by_default_no_thread_is_bound(ecotone):
    assert cores_of_the_busy_threads(ecotone, [*RUN, "--threads=2"], 2) == [CORES, CORES]


@pytest.mark.parametrize(
    ("settings", "flags", "threads"),
    [
        ({"OMP_NUM_THREADS": "3"}, [], 3),
        ({"OMP_NUM_THREADS": "3,2"}, [], 3),
        ({"OMP_NUM_THREADS": "3"}, ["--threads=5"], 5),
        ({"OMP_THREAD_LIMIT": "2"}, ["--threads=5"], 2),
        ({"OMP_DYNAMIC": "true"}, ["--threads=5"], 5),
        ({"OMP_WAIT_POLICY": "passive"}, ["--threads=2"], 2),
        ({"OMP_WAIT_POLICY": "ACTIVE", "OMP_PROC_BIND": "spread"}, ["--threads=2"], 2),
    ],
)
def test_no_setting_changes_a_bit(ecotone, monkeypatch, settings, flags, threads):
    alone = ecotone.run(*SHORT, flags=["--threads=1"])
    for name, value in settings.items():
        monkeypatch.setenv(name, value)
    result = ecotone.run(*SHORT, flags=flags)
    assert result.record["threads"] == threads
    for name in ("totals.csv", "snapshots/000001.h5", "snapshots/000001.vti"):
        assert (result.folder / name).read_bytes() == (alone.folder / name).read_bytes()


def test_the_default_is_a_thread_for_each_allowed_core_even_when_they_are_bound(ecotone):
    words = ["run", "logistic", "--force", "-o", "out"]
    ecotone(*words, env=PLAIN, preexec_fn=lambda: os.sched_setaffinity(0, CORES[:1]))
    assert ecotone.read("out").record["threads"] == 1
    counts = set()
    for settings in ({}, {"OMP_PROC_BIND": "true"}):
        ecotone(*words, env=PLAIN | settings)
        counts.add(ecotone.read("out").record["threads"])
    assert len(counts) == 1


def test_active_threads_do_not_sleep_and_passive_ones_do(ecotone):
    def sleeps(policy):
        before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_nvcsw
        words = ["run", "turing-spots-2d", "--set=time.end=200", "--set=output.formats=[]"]
        ecotone(*words, "--threads=2", "-o", policy, env=PLAIN | {"OMP_WAIT_POLICY": policy})
        return resource.getrusage(resource.RUSAGE_CHILDREN).ru_nvcsw - before

    assert sleeps("passive") > 3 * sleeps("active")


def test_a_run_goes_on_with_the_threads_that_can_be_started(ecotone):
    """Each thread's stack is as large as the limit on it, so that only a few fit."""

    def crowd():
        resource.setrlimit(resource.RLIMIT_STACK, (2**30, 2**30))
        resource.setrlimit(resource.RLIMIT_AS, (6 * 2**30, 6 * 2**30))

    words = ["run", "turing-spots-2d", "--set=time.end=2", "--threads=16", "-o", "out"]
    ecotone(*words, preexec_fn=crowd)
    assert ecotone.read("out").at(2) == ecotone.run(*SHORT).at(2)

"""Stores the results of a released program, which every later version must open and resume.

    python tests/cases/store_results.py PROGRAM tests/cases/format-2

It makes only the folders that are missing. Each run is stopped by Ctrl-C about midway, and
unbroken/ holds the record, the tables and the last snapshot of the same run left alone.
"""

import argparse
import json
import shutil
import signal
import subprocess
import tempfile
import time
from pathlib import Path

from stored_cases import COMMANDS, FILES, RUNS


def record_of(folder: Path) -> dict:
    return json.loads((folder / "run.json").read_text())


def stop_midway(words: list, folder: Path, seconds: float) -> None:
    """Where a signal lands is a matter of chance, so it may take several tries."""
    for _ in range(50):
        with subprocess.Popen([*words, "-o", folder.name], cwd=folder.parent) as run:
            while run.poll() is None and not (folder / "totals.csv").exists():
                time.sleep(0.001)
            time.sleep(seconds)
            run.send_signal(signal.SIGINT)
        record = record_of(folder)
        share = record["t"] / record["end"]
        if record["status"] == "stopped" and 0.3 < share < 0.7:
            return
        seconds *= 1.2 if share < 0.5 else 0.8
        shutil.rmtree(folder)
    raise SystemExit(f"{folder.name} could not be stopped midway; give it shorter steps.")


def store_run(program: Path, name: str, scratch: Path, store: Path) -> None:
    (scratch / f"{name}.toml").write_text(RUNS[store.name][name])
    words = [program, "run", f"{name}.toml", "--quiet", "--threads=1"]
    whole, kept = scratch / f"{name}-whole", store / "unbroken" / name
    subprocess.run([*words, "-o", whole.name], cwd=scratch, check=True)
    stop_midway(words, scratch / name, 0.4 * record_of(whole)["timings"]["solve"])
    last = sorted(whole.glob("snapshots/*.h5"))[-1:]
    for path in [whole / "run.json", *whole.glob("*.csv"), *last]:
        copy = kept / path.relative_to(whole)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(path, copy)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("program", type=Path, help="the released ecotone")
    parser.add_argument("store", type=Path, help="the folder for its format")
    arguments = parser.parse_args()
    program, store = arguments.program.resolve(), arguments.store
    # The program sees only relative paths, so that it stores none of this machine.
    with tempfile.TemporaryDirectory() as scratch:
        for name, text in FILES.items():
            Path(scratch, name).write_text(text)
        runs, commands = RUNS[store.name], COMMANDS[store.name]
        for name in [*runs, *commands]:
            if (store / name).exists():
                continue
            if name in runs:
                store_run(program, name, Path(scratch), store)
            else:
                words = [program, *commands[name], "-o", name]
                subprocess.run(words, cwd=scratch, check=True, stdout=subprocess.DEVNULL)
            shutil.copytree(Path(scratch, name), store / name)
            print(store / name)


if __name__ == "__main__":
    main()

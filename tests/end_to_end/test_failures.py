"""A process that is killed, starved or left with nowhere to write."""

import json
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support.made_up import BLACK_KARASINSKI, deal

from mortval.core.work.processes import in_processes

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc, and writes /dev/full")
MORTVAL = [sys.executable, "-m", "mortval"]
KERNEL = """
from mortval.engines.simd.jit import compiled

@compiled
def total(count):
    return sum(range(count))

print(total(101), len(total.stats.cache_hits))
"""


def shell(line):
    return subprocess.run(
        ["bash", "-c", f'"$@" {line}', "-", *MORTVAL], capture_output=True, timeout=120
    )


def busy_batch(write):
    """A running command, once it has started its workers; and their ids."""
    slow = {"model": BLACK_KARASINSKI, "engine": {"type": "lattice", "steps_per_month": 2}}
    spreads = ",".join(f"{k}bp" for k in range(30))
    command = [
        "price",
        write("deal.yaml", deal(**slow)),
        f"--vary=market.spread={spreads}",
        "--jobs=2",
    ]
    process = subprocess.Popen(
        [*MORTVAL, *command, "--format=csv"], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    )
    children = Path(f"/proc/{process.pid}/task/{process.pid}/children")
    while len(workers := children.read_text().split()) < 2:
        assert process.poll() is None
        time.sleep(0.005)
    return process, list(map(int, workers))


@pytest.mark.parametrize(("sent", "status"), [(signal.SIGTERM, 143), (signal.SIGKILL, -9)])
def test_workers_end_with_the_command(write, sent, status):
    process, _ = busy_batch(write)
    process.send_signal(sent)
    # The pipes close only when every worker has gone.
    assert process.communicate(timeout=30) == (b"", b"") and process.returncode == status


def test_a_signal_during_a_fork_is_not_lost(write):
    script = (
        "import os, signal; from mortval.cli.main import main\n"
        "os.register_at_fork(after_in_parent=lambda: signal.raise_signal(signal.SIGTERM))\n"
        "main()"
    )
    spreads = "--vary=market.spread=" + ",".join(f"{k}bp" for k in range(30))
    command = [
        sys.executable,
        "-c",
        script,
        "price",
        write("deal.yaml", deal()),
        spreads,
        "--jobs=2",
    ]
    ran = subprocess.run(command, capture_output=True, timeout=60)
    assert (ran.returncode, ran.stdout, ran.stderr) == (143, b"", b"")


def test_a_killed_worker_loses_nothing(write):
    process, workers = busy_batch(write)
    os.kill(workers[0], signal.SIGKILL)
    out, err = process.communicate(timeout=120)
    assert (process.returncode, len(out.splitlines()), err) == (
        0,
        31,
        b"30 of 30 done, 0 failed, 0 warnings\n",
    )


def double_or_die(number):
    return os.kill(os.getpid(), signal.SIGKILL) if number in (7, 45) else 2 * number


def test_only_the_item_that_kills_its_worker_fails():
    found = dict(in_processes(double_or_die, range(60), 2))
    assert found == {k: None if k in (7, 45) else 2 * k for k in range(60)}


def test_a_damaged_cache_is_compiled_again(write, tmp_path):
    script, environment = (
        write("kernel.py", KERNEL),
        os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)},
    )

    def answer():
        return subprocess.run(
            [sys.executable, script], capture_output=True, env=environment
        ).stdout.split()

    assert answer() == [b"5050", b"0"]
    for suffix, damage in (
        ("nbi", lambda x: x[:40]),
        ("nbc", lambda x: x[:900] + bytes(200) + x[1100:]),
    ):
        (file,) = tmp_path.rglob(f"*.{suffix}")
        file.write_bytes(damage(file.read_bytes()))
        assert answer() == [b"5050", b"0"]
    assert answer() == [b"5050", b"1"]


@pytest.mark.parametrize("megabytes", [200, 350])
def test_running_out_of_memory_says_so(write, megabytes):
    write(
        "tape.csv", "balance,rate,remaining_term\n" + "".join(f"100,5%,{k}\n" for k in range(1, 60))
    )
    line = f'ulimit -v {1024 * megabytes}; "$@" price tape.csv --curve 4% --model model.yaml'
    write("model.yaml", BLACK_KARASINSKI)
    ran = subprocess.run(
        ["bash", "-c", line, "-", *MORTVAL], capture_output=True, text=True, timeout=120
    )
    assert ran.returncode == 1 and ran.stderr.startswith("error: out of memory")


def test_an_output_that_cannot_be_written_is_found_first(run, write):
    kept = write("kept.csv", "precious")
    kept.chmod(0o444)
    assert (
        "read-only" in run("price", "missing.yaml", "-o", kept).err
        and kept.read_text() == "precious"
    )
    assert "cannot be written" in run("price", "missing.yaml", "-o", "/proc/out.csv").err


def test_a_closed_standard_output_is_an_error_only_if_it_is_needed(write):
    path = write("deal.yaml", deal())
    ran = shell("price deal.yaml >&-")
    assert ran.returncode == 1 and b"standard output: is closed" in ran.stderr
    assert shell("price deal.yaml -o out.json >&- 2>&- <&-").returncode == 0
    assert json.loads(path.with_name("out.json").read_text())["results"]


def test_a_full_standard_error_keeps_the_result(write):
    write("deal.yaml", deal(start="2026-01-15"))
    ran = shell("price deal.yaml --format json 2>/dev/full")
    assert ran.returncode == 0 and json.loads(ran.stdout)["results"][0]["warnings"]


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_a_pound_sign_is_read_under_the_c_locale(write, encoding):
    plain = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    settings = (
        f"--set={x}".encode(encoding)
        for x in ("loan={principal: £250, rate: 5%, term: 1y}", "name=£")
    )
    command = [*MORTVAL, "price", write("deal.yaml", deal()), *settings, "--format=json"]
    (result,) = json.loads(subprocess.run(command, capture_output=True, env=plain).stdout)[
        "results"
    ]
    assert (result["name"], result["balance"]) == ("£", 250)

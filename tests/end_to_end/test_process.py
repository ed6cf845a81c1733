"""What only a real process shows: pipes, terminals, signals, imports and installation."""

import os
import signal
import subprocess
import sys
import zipfile
from configparser import ConfigParser
from contextlib import suppress

import pytest
from support.made_up import BLACK_KARASINSKI, ROOT, deal

MORTVAL = [sys.executable, "-m", "mortval"]
POSIX = pytest.mark.skipif(os.name != "posix", reason="needs signals and pseudo-terminals")


def finished(*command, **keywords):
    return subprocess.run(command, capture_output=True, text=True, timeout=120, **keywords)


def write_batch(write, count, **keys):
    for index in range(count):
        write(f"batch/{index:03}.yaml", deal(market={"spread": f"{index}bp"}, **keys))


def test_one_lattice_deal_imports_nothing_heavy(write):
    path = write("deal.yaml", deal({"type": "par", "points": {"1y": "4%", "10y": "5%"}}))
    ran = finished(sys.executable, "-X", "importtime", *MORTVAL[1:], "price", path)
    imported = {line.split("|")[-1].strip().split(".")[0] for line in ran.stderr.splitlines()}
    assert ran.returncode == 0
    assert "numpy" in imported
    assert not imported & {"numba", "scipy", "pandas", "matplotlib", "jinja2", "xlsxwriter"}


def test_a_closed_pipe_ends_quietly(write):
    reading, writing = os.pipe()
    os.close(reading)
    command = [*MORTVAL, "cashflows", write("deal.yaml", deal())]
    ran = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, timeout=120)
    os.close(writing)
    assert (ran.returncode, ran.stderr) == (0, b"")


def test_a_long_batch_in_a_pipe_shows_no_bar_and_is_the_same_on_any_cores(write, run):
    write_batch(write, 30, term="15y")
    ran = finished(*MORTVAL, "price", "batch", "--format", "csv", "--jobs", "2")
    assert (ran.returncode, ran.stderr) == (0, "30 of 30 done, 0 failed, 0 warnings\n")
    assert ran.stdout == run("price", "batch", "--format", "csv", "--jobs", "1").out


@POSIX
@pytest.mark.parametrize("jobs", ["1", "2"])
def test_a_terminal_gets_a_bar_and_ctrl_c_ends_quietly(write, tmp_path, jobs):
    fine = {"type": "lattice", "steps_per_month": 2}
    write_batch(write, 100, term="20y", model=BLACK_KARASINSKI, engine=fine)
    screen, terminal = os.openpty()
    process = subprocess.Popen(
        [*MORTVAL, "price", "batch", "--jobs", jobs, "--output", "out.csv"],
        stderr=terminal,
        env=os.environ | {"TERM": "xterm"},
        start_new_session=True,
        # A test run in the background inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    os.close(terminal)
    shown, interrupted = b"", False
    with suppress(OSError):  # how Linux says that every process has left the terminal
        while more := os.read(screen, 4096):
            shown += more
            if b"Valuing" in shown and not interrupted:
                os.killpg(process.pid, signal.SIGINT)
                interrupted = True
    os.close(screen)
    assert process.wait(timeout=60) == 130
    assert b"Traceback" not in shown
    assert [each.name for each in tmp_path.iterdir()] == ["batch"]


def test_a_wheel_works_outside_the_checkout_with_nowhere_to_cache(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    assert finished(*build, cwd=ROOT).returncode == 0
    site = tmp_path / "site"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    assert (site / "mortval" / "py.typed").exists()
    entry_points = ConfigParser()
    entry_points.read(site.glob("*.dist-info/entry_points.txt"))
    module, function = entry_points["console_scripts"]["mortval"].split(":")
    script = f"import {module} as m; assert m.__file__.startswith({str(site)!r}); m.{function}()"
    # Root can write to a read-only folder, so a file stands wherever a cache's folder would go.
    for package in list(site.rglob("__init__.py")):
        (package.parent / "__pycache__").touch()
    folders = ("HOME", "XDG_CACHE_HOME", "XDG_CONFIG_HOME", "NUMBA_CACHE_DIR")
    blocked = dict.fromkeys(folders, str(site / "mortval" / "__pycache__"))
    outside = {"cwd": tmp_path, "env": os.environ | blocked | {"PYTHONPATH": str(site)}}
    kernel = finished(sys.executable, "-c", "import mortval.engines.lattice.kernel", **outside)
    assert (kernel.returncode, kernel.stderr) == (0, "")
    assert finished(sys.executable, "-c", script, "new", **outside).returncode == 0
    assert finished(sys.executable, "-c", script, "new", "uk", **outside).returncode == 0
    priced = finished(sys.executable, "-c", script, "price", "deal.yaml", **outside)
    assert (priced.returncode, priced.stderr) == (0, "")
    assert "Option value" in priced.stdout
    paged = finished(sys.executable, "-c", script, "price", "deal.yaml", "-oout.html", **outside)
    assert (paged.returncode, paged.stderr) == (0, "")
    assert "<svg" in (tmp_path / "out.html").read_text("utf-8")

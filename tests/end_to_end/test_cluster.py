"""A real Dask scheduler and workers, started here on loopback, give one machine's results."""

import json
import os
import socket
import subprocess
import sys
import threading
import time
from functools import partial
from pathlib import Path

import pytest
from support.made_up import book, deal, tape_rows, tape_text

import mortval
from mortval.core.work import cluster
from mortval.core.work.workers import Workers, start_workers

distributed = pytest.importorskip("distributed")


class Loopback:
    """A scheduler and its workers, each a process in an empty folder."""

    def __init__(self, folder):
        self.folder, self.processes = folder, []
        file = folder / "scheduler.json"
        self._start("scheduler", "--port=0", f"--scheduler-file={file}")
        deadline = time.monotonic() + 60
        while not (file.exists() and file.read_text().rstrip().endswith("}")):
            assert time.monotonic() < deadline, "the scheduler did not start"
            time.sleep(0.05)
        self.address = json.loads(file.read_text())["address"]

    def _start(self, kind, *arguments):
        command = [sys.executable, "-m", f"distributed.cli.dask_{kind}", *arguments]
        command += ["--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"]
        source = {"PYTHONPATH": str(Path(mortval.__file__).parent.parent)}
        self.processes.append(
            subprocess.Popen(
                command, cwd=self.folder, env=os.environ | source, stderr=subprocess.DEVNULL
            )
        )

    def add_workers(self, count):
        for _ in range(count):
            self._start("worker", self.address, "--nthreads=1", "--no-nanny")
        with distributed.Client(self.address, set_as_default=False) as client:
            client.wait_for_workers(count, timeout=60)

    def stop(self):
        for process in self.processes:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def loopback(tmp_path_factory):
    running = Loopback(tmp_path_factory.mktemp("cluster"))
    try:
        running.add_workers(2)
        yield running
    finally:
        running.stop()


@pytest.fixture
def tape(write, monkeypatch):
    """In many chunks, and under a name that means nothing in the workers' folder."""
    monkeypatch.setattr("mortval.pricing.resolve_tape._BATCH_LOANS", 1)
    return write("loans.csv", tape_text(tape_rows(18, seed=1, longest=24))).name


def full_result(result):
    return result.summary, {name: list(table) for name, table in result.tables.items()}


@pytest.mark.parametrize("command", ["price", "cashflows", "greeks", "redemption_fee"])
def test_a_tape_gives_the_same_digits(loopback, write, tape, command):
    rows = "V,9,,20,,1%,5%\nR,9,4%,24,6,1%,\n"
    write("more.csv", "id,balance,rate,remaining_term,remaining_fix,margin,cap\n" + rows)
    source = book(tape, "more.csv", prepayment="optimal")
    options = {"group_by": "remaining_term"} | ({"measures": "vega"} if command == "greeks" else {})
    compute = partial(getattr(mortval, command), source, **options)
    assert full_result(compute(scheduler=loopback.address)) == full_result(compute())


@pytest.mark.parametrize("command", [mortval.price, mortval.cashflows])
@pytest.mark.parametrize("prepayment", ["optimal", "richard-roll"])
def test_a_simulation_gives_the_same_digits(loopback, write, tape, command, prepayment):
    write(tape, tape_text(tape_rows(7, seed=2, longest=12)))
    source = book(tape, prepayment=prepayment, engine={"type": "monte-carlo", "paths": 256})
    found = command(source, scheduler=loopback.address)
    assert found["engine"] == "monte-carlo"
    assert full_result(found) == full_result(command(source, jobs=1))


def test_an_interpolated_tape_gives_the_same_digits(loopback, write):
    rows = (f"{k},100,{3 + k / 500}%,{24 + k % 2}" for k in range(1500))
    tape = write("many.csv", "\n".join(["id,balance,rate,remaining_term", *rows]))
    source = book(tape, prepayment={"type": "psa", "speed": 2})
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("mortval.pricing.resolve_tape._BATCH_LOANS", 16)
        found, here = mortval.price(source, scheduler=loopback.address), mortval.price(source)
    assert found["loans_valued"] < 200
    assert full_result(found) == full_result(here)


def test_value_at_risk_gives_the_same_digits(loopback, write, tape):
    write(tape, tape_text(tape_rows(3, seed=2, longest=12)))
    write(
        "risky.yaml",
        deal(term="1y") | {"default": {"type": "cdr", "rate": "1%", "severity": "30%"}},
    )
    source = book(tape, prepayment="richard-roll", engine={"type": "monte-carlo", "paths": 256})
    source["book"]["positions"] += [{"deal": "risky.yaml"}, {"amount": 9, "index": "market"}]
    compute = partial(mortval.var, source, horizon="2m", paths=6000)
    assert full_result(compute(scheduler=loopback.address)) == full_result(compute())


def test_a_folder_gives_the_same_report_with_its_errors(loopback, tape, write, run):
    for index, rate in enumerate(("4%", "5%", "many", "6%")):
        write(f"deals/{index}.yaml", deal(rate=rate, term="2y"))
    write("deals/matured.yaml", deal(age="20y"))
    write("deals/book.yaml", book(f"../{tape}"))
    command = ("price", "deals", "--format", "json")
    ran = run(*command, "--scheduler", loopback.address)
    assert ran == run(*command)
    assert (ran.status, len(ran.json["results"]), len(ran.json["errors"])) == (2, 4, 2)


def test_both_workers_take_part(loopback):
    with start_workers(None, loopback.address) as workers:
        found = workers.map(lambda _: time.sleep(0.01) or os.getpid(), range(40))
    assert set(found) == {worker.pid for worker in loopback.processes[1:]}


def test_the_version_check_covers_the_engines(monkeypatch):
    before, read = cluster.fingerprint(), Path.read_text

    def edited(file, *arguments):
        return read(file, *arguments) + "#" * (file.parent.name == "lattice")

    monkeypatch.setattr(Path, "read_text", edited)
    assert cluster.fingerprint.__wrapped__() != before


def test_another_version_is_refused(loopback, tape, monkeypatch):
    monkeypatch.setattr(cluster, "fingerprint", lambda: "another")
    with pytest.raises(mortval.InputError, match="lacks this version"):
        mortval.price(book(tape), scheduler=loopback.address)


def answer_as_a_web_server(listening):
    with listening.accept()[0] as connection:
        connection.sendall(b"HTTP/1.1 400 Bad Request\r\n\r\n")
        connection.recv(1024)


@pytest.mark.parametrize("port", ["closed", "silent", "another service"])
def test_an_unreachable_scheduler_is_a_clear_error(tape, write, run, monkeypatch, port):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.3)
    source = write("book.yaml", book(tape))
    with socket.socket() as ours:  # bound, so that nothing else can answer there
        ours.bind(("127.0.0.1", 0))
        if port != "closed":
            ours.listen()
        if port == "another service":
            threading.Thread(target=answer_as_a_web_server, args=[ours], daemon=True).start()
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        ran = run("price", source, "--scheduler", address)
    assert (ran.status, ran.out, ran.err.count("\n")) == (2, "", 1)
    assert f"no Dask scheduler answers at {address}; check" in ran.err
    assert "has no port" in run("price", source, "--scheduler", "127.0.0.1").err


def test_a_worker_stopped_in_mid_run_loses_nothing(loopback, tape, monkeypatch):
    """This comes last, as it leaves one worker."""
    expected, victim, each = (
        full_result(mortval.price(book(tape))),
        loopback.processes[1],
        Workers.each,
    )
    monkeypatch.setattr(cluster, "_MOST_ITEMS_A_TASK", 1)
    counted = []

    def slowly_and_with_a_loss(self, function, items):
        for outcome in each(self, lambda item: time.sleep(0.05) or function(item), items):
            counted.append(outcome)
            if len(counted) == 3:
                victim.kill()
            yield outcome

    monkeypatch.setattr(Workers, "each", slowly_and_with_a_loss)
    assert full_result(mortval.price(book(tape), scheduler=loopback.address)) == expected
    assert victim.wait(5) < 0
    assert len(counted) >= 18

"""Fixtures for writing files and running the command."""

import json
from dataclasses import dataclass

import pytest
import yaml

from mortval.cli.main import tune_process

tune_process()  # as the command does, which also makes the tests quicker


@dataclass(frozen=True)
class Ran:
    """What a command left behind."""

    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def write(tmp_path, monkeypatch):
    """write(name, text or bytes or dict) saves a file in an empty working folder."""
    monkeypatch.chdir(tmp_path)

    def save(name, content):
        if isinstance(content, dict):
            content = yaml.safe_dump(content, sort_keys=False)
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def run(capsys, monkeypatch):
    """run("price", file, ...) runs the command in this process, which spares its start-up."""
    from mortval.cli.app import run as command

    monkeypatch.setenv("MORTVAL_DEBUG", "1")

    def call(*arguments):
        capsys.readouterr()
        status = command([str(each) for each in arguments])
        return Ran(status, *capsys.readouterr())

    return call


LEAST_WORK = {
    "pricing.path_count._FIRST_PATHS": 1,
    "pricing.path_count._DEFAULT_TARGET": float("inf"),
    "analytics.hedge.candidates._EXPIRIES": ((5, 12),),
    "analytics.hedge.candidates.PROFILE_SHIFTS": (0.01,),
    "analytics.hedge.risks.PROFILE_SHIFTS": (0.01,),
    "analytics.hedge.risks._TWISTS": {},
    "analytics.hedge.run._RESAMPLES": 2,
    "analytics.horizon.regression.valuer._FIT_PATHS": 64,
    "analytics.var.self_check._CHECKED": 2,
    "analytics.var.self_check._REFINED_EFFORT": 1,
    "analytics.var.measures._MOST_COMPONENTS": 1,
}


@pytest.fixture
def least_work(monkeypatch):
    """The fewest paths and scenarios, for a test that asks only whether a command runs."""
    for target, replacement in LEAST_WORK.items():
        monkeypatch.setattr(f"mortval.{target}", replacement)

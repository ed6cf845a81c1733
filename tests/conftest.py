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

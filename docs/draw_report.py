"""Redraws the README's picture of a report, with Chromium: `python docs/draw_report.py`."""

import os
import subprocess
import tempfile
from pathlib import Path

from mortval.cli.app import run

DOCS = Path(__file__).resolve().parent

os.chdir(DOCS.parent)
with tempfile.TemporaryDirectory() as folder:
    page = Path(folder, "loan.html")
    run(["price", "deals/us-mortgage.yaml", "--fair-rate", "--output", str(page)])
    flags = ["--headless", "--hide-scrollbars", "--disable-background-networking"]
    flags += ["--no-sandbox"] * (os.geteuid() == 0)  # Chromium has no sandbox for root
    picture = ["--window-size=820,815", f"--screenshot={DOCS / 'report.png'}"]
    subprocess.run(["chromium", *flags, *picture, page.as_uri()], check=True)

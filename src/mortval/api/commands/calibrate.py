"""The `calibrate` command, and saving its fit. Other commands never import this."""

from pathlib import Path

from mortval.analytics.calibrate import Calibration, calibrate
from mortval.api.run import Command, Outcome
from mortval.deal.requirements import missing_for_calibrate
from mortval.files.saving import as_yaml
from mortval.files.writing import write_whole

CALIBRATE = Command(
    "calibrate", missing_for_calibrate, calibrate, takes_market_files=True, fits=True
)


def save_fit(outcome: Outcome, path: Path) -> None:
    """Write the fitted curve and model, unless the fit failed."""
    if isinstance(outcome.result, Calibration):
        note = outcome.result.summary.get("calibration")
        write_whole(path, as_yaml(outcome.result.fitted, str(note or "")), outcome.inputs)

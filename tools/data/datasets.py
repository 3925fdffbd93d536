"""Where the public recordings are, and which patients may be used for what."""

from __future__ import annotations

import os
from pathlib import Path

from edge.errors import EdgeError

DATA_VARIABLE = "EDGE_TRIAGE_DATA"

# mitdb by patient (de Chazal et al. 2004). The paced records belong to neither half.
DS1 = (
    "101", "106", "108", "109", "112", "114", "115", "116", "118", "119", "122",
    "124", "201", "203", "205", "207", "208", "209", "215", "220", "223", "230",
)  # fmt: skip
DS2 = (
    "100", "103", "105", "111", "113", "117", "121", "123", "200", "202", "210",
    "212", "213", "214", "219", "221", "222", "228", "231", "232", "233", "234",
)  # fmt: skip
# Records 201 and 202 are one person, so 201 is never trained or tuned on.
MITDB_TRAIN = (*(name for name in DS1 if name != "201"), "102", "104")
MITDB_TEST = (*DS2, "107", "217")
MITDB_ALL = tuple(sorted({*MITDB_TRAIN, *MITDB_TEST, "201"}))

NOISES = ("bw", "em", "ma")
NOISE_TRAIN_S = 20 * 60  # the rest of each nstdb noise is for tests


def folder(dataset: str) -> Path:
    """The folder of one data set, or an error that says how to provide it."""
    root = os.environ.get(DATA_VARIABLE)
    if not root or not (Path(root) / dataset).is_dir():
        raise EdgeError(
            f"The data set '{dataset}' is missing. Put it in a folder of that name, and point "
            f"{DATA_VARIABLE} at the folder above it (see docs/reference/data.md)."
        )
    return Path(root) / dataset


def record_names(dataset: str) -> list[str]:
    return sorted(header.stem for header in folder(dataset).glob("*.hea"))


def alternate(dataset: str, *, test: bool) -> list[str]:
    """Half of a set in which each record is one patient: every second record is for tests."""
    return record_names(dataset)[test::2]


def bidmc_names(*, test: bool) -> list[str]:
    """Half of bidmc, by patient: 06-09, 20-23 and 38-39 are one patient each."""
    first_of_patient = {7: 6, 8: 6, 9: 6, 21: 20, 22: 20, 23: 20, 39: 38}
    names = [name for name in record_names("bidmc") if not name.endswith("n")]
    numbers = (int(name.removeprefix("bidmc")) for name in names)
    return [
        name
        for name, number in zip(names, numbers, strict=True)
        if (first_of_patient.get(number, number) % 2 == 1) == test
    ]

"""The public sets: whose they are, where they come from, and what of them is needed."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

PHYSIONET = "https://physionet.org/files"
_ODC_BY = "ODC-By 1.0"
_NONE_STATED = "none stated"


@dataclass(frozen=True, kw_only=True)
class PublicSet:
    name: str  # of its folder
    content: str
    authors: str
    licence: str = _ODC_BY
    records: int | None = None  # in the whole set
    record_glob: str = "*.hea"
    project: str | None = None  # on PhysioNet, with its version
    wanted: str = r"[^/]+\.(hea|dat|atr)"  # the project's files to fetch, as a pattern
    files: tuple[str, ...] = ()  # or these alone, whether or not they have a checksum
    elsewhere: str | None = None  # the address of a set that PhysioNet does not serve

    @property
    def source(self) -> str:
        return self.elsewhere or f"https://physionet.org/content/{self.project}/"

    def records_in(self, root: Path) -> int:
        return sum(1 for _ in (root / self.name).glob(self.record_glob))


_SETS = (
    PublicSet(
        name="mitdb",
        content="MIT-BIH Arrhythmia",
        authors="Moody and Mark 2001",
        records=48,
        project="mitdb/1.0.0",
    ),
    PublicSet(
        name="svdb",
        content="MIT-BIH Supraventricular Arrhythmia",
        authors="Greenwald 1990",
        records=78,
        project="svdb/1.0.0",
    ),
    PublicSet(
        name="nstdb",
        content="MIT-BIH Noise Stress Test",
        authors="Moody et al. 1984",
        records=15,
        project="nstdb/1.0.0",
    ),
    PublicSet(
        name="cudb",
        content="Creighton Ventricular Tachyarrhythmia",
        authors="Nolle et al. 1986",
        records=35,
        project="cudb/1.0.0",
    ),
    PublicSet(
        name="vfdb",
        content="MIT-BIH Malignant Ventricular Ectopy",
        authors="Greenwald 1986",
        records=22,
        project="vfdb/1.0.0",
    ),
    PublicSet(
        name="afdb-annotations",
        content="MIT-BIH Atrial Fibrillation, without signals",
        authors="Moody and Mark 1983",
        records=25,
        project="afdb/1.0.0",
        wanted=r"[^/]+\.(hea|qrs|atr)",
    ),
    PublicSet(
        name="cinc2017-125hz",
        content="PhysioNet/CinC Challenge 2017",
        authors="Clifford et al. 2017",
        records=8528,
        project="challenge-2017/1.0.0",
        files=("training2017.zip", "REFERENCE-v3.csv"),
    ),
    PublicSet(
        name="challenge2015-excerpt",
        content="PhysioNet/CinC Challenge 2015",
        authors="Clifford et al. 2015",
        records=750,
        project="challenge-2015/1.0.0",
        files=("training.zip",),
    ),
    PublicSet(
        name="challenge2016-excerpt",
        content="PhysioNet/CinC Challenge 2016, heart sounds",
        authors="Liu et al. 2016",
        records=3240,
        record_glob="training-?/*.wav",
        project="challenge-2016/1.0.0",
        files=("training.zip",),
    ),
    PublicSet(
        name="bidmc",
        content="BIDMC PPG and Respiration",
        authors="Pimentel et al. 2016",
        licence="its LICENSE file",
        records=53,
        record_glob="*[0-9].hea",
        project="bidmc/1.0.0",
        wanted=r"[^/]+\.(hea|dat|breath)|LICENSE",
    ),
    PublicSet(
        name="ludb",
        content="Lobachevsky University ECG",
        authors="Kalyakulina et al. 2020",
        records=200,
        project="ludb/1.0.1",
        wanted=r"data/[^/]+|ludb\.csv|LICENSE\.txt",
    ),
    PublicSet(
        name="mimic-perform-af",
        content="MIMIC PERform AF",
        authors="Charlton et al. 2022",
        licence="ODbL 1.0",
        records=35,
        elsewhere="https://zenodo.org/records/6807403",
    ),
    PublicSet(
        name="chdb",
        content="ECG of a low-cost sensor, with breaths counted",
        authors="Simjanoska et al.",
        licence=_NONE_STATED,
        records=2,
        record_glob="database_?.mat",
        elsewhere="https://github.com/bojanakoteska/ECG-derived-vital-parameters",
    ),
    PublicSet(
        name="liu2022-excerpt",
        content="PPG in six rhythms",
        authors="Liu et al. 2022",
        licence=_NONE_STATED,
        record_glob="*.npz",
        elsewhere="https://github.com/zdzdliu/PPGArrhythmiaDetection",
    ),
)
SETS = {each.name: each for each in _SETS}

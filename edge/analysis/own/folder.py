"""Read a folder of an integrator's models, and give each its place in the engine."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from pathlib import Path

from edge.analysis.own.window_model import BEATS, FINDING, RHYTHM, TASKS, WindowModel
from edge.errors import EdgeError, Notice
from edge.inference import BACKENDS, Model
from edge.inference.manifest import FILE_NAME, Contract
from edge.inference.model import contract_fault, load_folder, refusal, shipped_contracts

MOST_MODELS = 32


@dataclass
class OwnModels:
    retrained: dict[str, Model] = field(default_factory=dict)  # by the name of the shipped model
    by_task: dict[str, WindowModel] = field(default_factory=dict)  # of beats and of rhythm
    findings: list[WindowModel] = field(default_factory=list)
    roles: list[Notice] = field(default_factory=list)  # for the operator
    _tasks: dict[str, str] = field(default_factory=dict)

    @property
    def beats(self) -> WindowModel | None:
        return self.by_task.get(BEATS)

    @property
    def rhythm(self) -> WindowModel | None:
        return self.by_task.get(RHYTHM)

    def add(self, name: str, model: Model) -> None:
        """Raises ValueError, with the cause, if the model has no place."""
        contract = model.manifest.contract
        if contract.task != FINDING and self._tasks.setdefault(contract.task, name) != name:
            raise ValueError(f"'{self._tasks[contract.task]}' has the task {contract.task} too")
        if shipped := _retrains(contract):
            self.retrained[shipped] = model
        elif contract.task == FINDING:
            self.findings.append(WindowModel(name, model))
        else:
            self.by_task[contract.task] = WindowModel(name, model)
        role = (
            "adds a finding" if contract.task == FINDING else f"replaces ours for {contract.task}"
        )
        self.roles.append(Notice(f"The model '{name}' ({model.backend}) {role}.", warning=False))


def read_own_models(directory: str | os.PathLike[str] | None, backend: str) -> OwnModels:
    """`directory` is one model's folder, or holds several. Any fault is an EdgeError."""
    own = OwnModels()
    for folder in () if directory is None else _model_folders(Path(directory)):
        try:
            own.add(Path(os.path.abspath(folder)).name, load_folder(folder, backend))  # noqa: PTH100
        except ValueError as error:
            raise refusal(folder, error) from error
    return own


def _retrains(contract: Contract) -> str | None:
    """The shipped model whose inputs this one takes, and whose whole contract it must keep."""
    steps = [entry.preprocessing for entry in contract.inputs]
    for name, ours in shipped_contracts().items():
        if ours.task != contract.task:
            continue
        if ours.task not in TASKS or steps == [entry.preprocessing for entry in ours.inputs]:
            if fault := contract_fault(contract, ours):
                raise ValueError(fault)
            return name
    return None


def _model_folders(directory: Path) -> list[Path]:
    try:
        if (directory / FILE_NAME).exists():
            return [directory]
        inner = sorted(p for p in directory.iterdir() if p.is_dir() and p.name[0] not in "._")
        folders = [folder for folder in inner if (folder / FILE_NAME).exists()]
        others = [directory, *(folder for folder in inner if folder not in folders)]
        # Float files may lie beside converted folders, but a folder of them has lost its manifest.
        bare = [p for f in others[bool(folders) :] for b in BACKENDS for p in f.glob(f"*.{b}")]
    except OSError as error:
        raise EdgeError(
            f"Cannot read models from {directory}: {error.strerror}. "
            f"Give a folder that holds {FILE_NAME}, or a folder of such folders."
        ) from error
    if bare or not folders:
        what = f"{bare[0]} has no {FILE_NAME} beside it" if bare else f"{directory} holds no model"
        raise EdgeError(f"{what}. `edge-tools convert` makes a model's folder.")
    if len(folders) > MOST_MODELS:
        raise EdgeError(f"{directory} holds {len(folders)} models. Keep to {MOST_MODELS}.")
    return folders

"""Integrators' models, made with the real command, and records to feed them."""

import json

import numpy as np
from click.testing import CliRunner

from edge_tools.cli.main import main
from firmware_bridge.simulator import simulate


def tools(*arguments):
    """`edge-tools`, in this process, which has the libraries loaded already."""
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def last_line(result):
    return json.loads(result.stdout.splitlines()[-1])


def convert(graph, folder, *options, data=None):
    scratch = folder.parent
    scratch.mkdir(exist_ok=True)
    if data is None:
        data = [scratch / "rows.npz"]
        np.savez(data[0], **graph.rows(80))
    return tools("convert", graph.save(scratch / "float.onnx"), *data, "--out", folder, *options)


def converted(graph, folder, *options, data=None):
    result = convert(graph, folder, *options, data=data)
    assert result.exit_code == 0, result.output
    return folder


def write_record(stem, samples):
    both = np.stack([samples.ecg * 1000, samples.ppg / np.abs(samples.ppg).max() * 30000], axis=1)
    np.round(both).astype("<i2").tofile(stem.with_suffix(".dat"))
    signals = (
        f"{stem.name}.dat 16 1000/{u} 16 0 0 0 0 {n}" for u, n in (("mV", "II"), ("NU", "PLETH"))
    )
    stem.with_suffix(".hea").write_text(
        "\n".join([f"{stem.name} 2 125 {samples.count}", *signals, ""])
    )
    return stem


def write_patients(folder, rates=(55, 150, 65, 140), seconds=40):
    folder.mkdir(exist_ok=True)
    for seed, rate in enumerate(rates):
        write_record(folder / f"patient{seed}", simulate(seconds, seed, heart_rate=rate))
    return folder

import dataclasses

import numpy as np
import onnx
import pytest
from ai_edge_litert.interpreter import Interpreter

from edge.errors import EdgeError
from edge.inference import BACKENDS, load_model
from edge.inference.manifest import Output
from edge_tools.export import export_model
from tests.inference.graphs import Graph, classifier


def u_net(g):
    top = g.op("Relu", g.conv("x", 8, 4, 5, pads=[2, 2]))
    low = g.op("MaxPool", top, kernel_shape=[2], strides=[2])
    low = g.op("Relu", g.conv(low, 8, 8, 3, pads=[1, 1]))
    both = g.op("Concat", upsample(g, low, 2), top, axis=1)
    g.conv(both, 3, 16, 3, pads=[1, 1])


def upsample(g, source, factor, mode="nearest"):
    how = {"coordinate_transformation_mode": "asymmetric", "nearest_mode": "floor"}
    return g.op("Resize", source, "", g.constant([1, 1, factor]), mode=mode, **how)


def view(g):
    """x.view(x.size(0), -1), as PyTorch exports it."""
    batch = g.op("Gather", g.op("Shape", "x"), g.constant([0], np.int64))
    shape = g.op("Concat", batch, g.constant([-1], np.int64), axis=0)
    g.dense(g.op("Reshape", "x", shape), 3, 120)


def shared_before_relu(g):
    x = g.conv("x", 4, 4, 1)
    g.op("Add", g.op("Relu", x), x)


def switched_off_channel(g):
    g.op("Conv", "x", g.constant([[[1e-12]] * 4, [[1]] * 4]), g.constant([3, 0]))


NETWORKS = {
    "strided": lambda g: g.conv("x", 6, 4, 5, strides=[3], pads=[1, 1]),
    "causal dilated": lambda g: g.conv("x", 6, 4, 3, dilations=[4], pads=[8, 0]),
    "same padding": lambda g: g.conv("x", 6, 4, 4, auto_pad="SAME_UPPER"),
    "depthwise": lambda g: g.conv("x", 8, 1, 3, group=4, strides=[2], dilations=[2], pads=[2, 2]),
    "no bias": lambda g: g.op("Conv", "x", g.weights(3, 4, 3)),
    "norm before relu": lambda g: g.op("Relu", g.norm(g.conv("x", 6, 4, 3), 6)),
    "norm after relu": lambda g: g.norm(g.op("Relu", g.conv("x", 6, 4, 3)), 6),
    "max pool": lambda g: g.op("MaxPool", "x", kernel_shape=[3], strides=[2], pads=[1, 1]),
    "ceil pool": lambda g: g.op("MaxPool", "x", kernel_shape=[4], strides=[4], ceil_mode=1),
    "average pool": lambda g: g.op("AveragePool", "x", kernel_shape=[3], strides=[2]),
    "global average": lambda g: g.dense(g.op("Flatten", g.op("GlobalAveragePool", "x")), 3, 4),
    "global max": lambda g: g.op("GlobalMaxPool", g.conv("x", 6, 4, 3)),
    "mean": lambda g: g.op("ReduceMean", "x", axes=[-1], keepdims=0),
    "residual": lambda g: g.op("Relu", g.op("Add", g.conv("x", 4, 4, 3, pads=[1, 1]), "x")),
    "pad": lambda g: g.op("Pad", "x", g.constant([0, 0, 3, 0, 0, 1], np.int64)),
    "upsample": lambda g: upsample(g, "x", 3),
    "fold": lambda g: g.op("Reshape", "x", g.constant([-1, 12, 10], np.int64)),
    "matmul": lambda g: g.op(
        "Add", g.weights(5), g.op("MatMul", g.op("Flatten", "x"), g.weights(120, 5))
    ),
    "view": view,
    "shared before relu": shared_before_relu,
    "switched-off channel": switched_off_channel,
    "u-net": u_net,
}


def check_parity(graph, directory):
    rows = graph.rows(100)
    graph.export(directory / "net", rows)
    expected = graph.run(rows)
    lite, runtime = (load_model("net", b, directory=directory).run(rows) for b in BACKENDS)
    step = (max(expected.max(), 0) - min(expected.min(), 0)) / 255
    for result in (lite, runtime):
        assert result.shape == expected.shape
        assert np.abs(result - expected).max() < 8 * step
        assert np.abs(result - expected).mean() < 1.5 * step
    assert np.abs(lite - runtime).max() < 2.5 * step
    assert np.abs(lite - runtime).mean() < 0.2 * step


@pytest.mark.parametrize("name", NETWORKS)
def test_both_int8_files_follow_the_float_model(name, tmp_path):
    graph = Graph(x=(4, 30))
    NETWORKS[name](graph)
    check_parity(graph, tmp_path)


@pytest.mark.parametrize("batch", ["batch", 1])
def test_several_inputs_whatever_batch_size_was_exported(batch, tmp_path):
    graph = classifier()
    graph.batch = batch
    check_parity(graph, tmp_path)


def test_files_hold_integers_that_cannot_saturate_without_vnni(tmp_path):
    graph = classifier()
    graph.export(tmp_path / "net", graph.rows(10))
    tensors = Interpreter(str(tmp_path / "net/model.tflite")).get_tensor_details()
    assert {tensor["dtype"] for tensor in tensors} == {np.int8, np.int32}
    model = onnx.load(tmp_path / "net/model.onnx")
    onnx.checker.check_model(model, full_check=True)
    weights = [onnx.numpy_helper.to_array(w) for w in model.graph.initializer if len(w.dims) == 3]
    assert [w.dtype for w in weights] == [np.int8] * 3
    assert all(2 * 255 * int(np.abs(w).max()) < 2**15 for w in weights)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda g: g.op("Erf", g.op("Tanh", "x")), "operator Erf, Tanh"),
        (lambda g: upsample(g, "x", 2, "linear"), "Resize .* whole repeats"),
        (lambda g: g.conv("x", 4, 2, 3, group=2), "Conv .* groups"),
        (lambda g: g.op("Concat", "x", "x", axis=2), "Concat .* axis"),
        (lambda g: g.op("Add", "x", g.op("GlobalMaxPool", "x")), "Add .* broadcasting"),
        (lambda g: g.op("AveragePool", "x", kernel_shape=[3], pads=[1, 1]), "not counted"),
    ],
)
def test_what_cannot_be_converted_is_named(build, cause, tmp_path):
    graph = Graph(x=(4, 30))
    build(graph)
    with pytest.raises(EdgeError, match=cause):
        graph.export(tmp_path / "net", graph.rows(4))
    assert not (tmp_path / "net").exists()


def test_bad_calibration_contract_or_file_is_refused(tmp_path):
    graph, folder, path = classifier(), tmp_path / "net", tmp_path / "net.onnx"
    rows = graph.rows(4)
    for bad in (graph.rows(0), {"wave": rows["wave"]}, {**rows, "extra": rows["extra"][:2]}):
        with pytest.raises(EdgeError, match="Calibration needs"):
            graph.export(folder, bad)
    with pytest.raises(EdgeError, match="NaN"):
        graph.export(folder, {**rows, "extra": rows["extra"] * np.nan})
    other = dataclasses.replace(graph.contract(), output=Output((5,), "logits"))
    with pytest.raises(EdgeError, match="output has shape"):
        export_model(path, rows, other, folder)
    path.write_text("not a model")
    with pytest.raises(EdgeError, match="Cannot read"):
        export_model(path, rows, graph.contract(), folder)

import dataclasses

import numpy as np
import onnx
import pytest
from ai_edge_litert.interpreter import Interpreter
from onnx import helper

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


def image(g, axis):
    return g.op("Unsqueeze", "x", g.integers(axis))


def swap(g, source):
    return g.op("Transpose", source, perm=[0, 2, 1])


def keras_block(g):
    """A 2-D convolution between transposes, batch norm as Mul and Add, and a flattened Dense."""
    x = g.op("Conv", image(g, 2), g.weights(6, 4, 1, 5), strides=[1, 2], auto_pad="SAME_UPPER")
    x = swap(g, g.op("Squeeze", x, g.integers(2)))
    x = g.op("Relu", g.op("Add", g.op("Mul", x, g.weights(1, 1, 6)), g.weights(6)))
    x = g.op("Add", g.op("MatMul", x, g.weights(6, 2)), g.weights(2))
    g.op("MatMul", g.op("Reshape", x, g.integers(-1, 30)), g.weights(30, 3))


def squeeze_excite(g):
    gate = g.op("Sigmoid", g.dense(g.op("ReduceMean", "x", axes=[2], keepdims=0), 4, 4))
    gate = g.op("Expand", g.op("Unsqueeze", gate, g.integers(2)), g.op("Shape", "x"))
    g.op("Mul", gate, "x")


def gelu(g):
    x = g.conv("x", 4, 4, 3)
    erf = g.op("Erf", g.op("Div", x, g.constant(2**0.5)))
    g.op("Mul", g.op("Mul", x, g.op("Add", erf, g.constant(1))), g.constant(0.5))


def wider_shortcut(g):
    padded = swap(g, g.op("Pad", swap(g, "x"), g.integers(0, 0, 1, 0, 0, 3)))
    g.op("Add", g.conv("x", 8, 4, 1), padded)


def squeeze_if(g):
    """x.squeeze(-1), as PyTorch exports it when it does not know the size."""
    x = g.op("GlobalMaxPool", "x")
    single = g.op("Equal", g.op("Gather", g.op("Shape", x), g.integers(2)), g.integers(1))
    branches = {
        f"{name}_branch": helper.make_graph(
            [helper.make_node(operator, [x], [name])],
            name,
            [],
            [helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, None)],
        )
        for name, operator in (("then", "Flatten"), ("else", "Identity"))
    }
    g.dense(g.op("If", single, **branches), 3, 4)


def linear(g, **how):
    g.op("Resize", "x", "", g.constant([1, 1, 2.5]), mode="linear", **how)


def activation(operator, **attributes):
    return lambda g: g.op(operator, g.norm(g.conv("x", 6, 4, 3), 6), **attributes)


def transposed(within=3, **how):
    return lambda g: g.op("ConvTranspose", "x", g.weights(4, within, 5), **how)


ACTIVATIONS = (
    "LeakyRelu",
    "Elu",
    "Selu",
    "Sigmoid",
    "Tanh",
    "HardSigmoid",
    "HardSwish",
    "Softplus",
)
NETWORKS = {
    **{operator: activation(operator) for operator in ACTIVATIONS},
    "relu6": lambda g: g.op("Clip", g.op("Mul", "x", g.constant(5)), *map(g.constant, (0, 6))),
    "clip": lambda g: g.op("Clip", g.conv("x", 6, 4, 3), *map(g.constant, (-0.5, 1))),
    "clip above 0": lambda g: g.op("Clip", "x", *map(g.constant, (0.5, 1))),
    "prelu": lambda g: g.op("PRelu", "x", g.weights(4, 1)),
    "prelu over time": lambda g: g.op("PRelu", "x", g.weights(4, 30)),
    "silu": lambda g: g.op("Mul", g.op("Sigmoid", "x"), "x"),
    "gelu": gelu,
    "activation of padding": lambda g: g.op(
        "Sigmoid", g.op("Pad", "x", g.integers(0, 0, 2, 0, 0, 2))
    ),
    "keras": keras_block,
    "squeeze-excite": squeeze_excite,
    "gate over time": lambda g: g.op("Mul", "x", g.op("ReduceMax", "x", axes=[1])),
    "difference": lambda g: g.op("Sub", "x", g.op("GlobalAveragePool", "x")),
    "sum": lambda g: g.op("ReduceSum", "x", g.integers(2)),
    "positions": lambda g: g.op("Add", "x", g.weights(4, 30)),
    "wider shortcut": wider_shortcut,
    "squeeze if": squeeze_if,
    "grouped": lambda g: g.conv("x", 6, 2, 3, group=2, strides=[2]),
    "norm before conv": lambda g: g.conv(g.norm("x", 4), 6, 4, 3, pads=[1, 1]),
    "relu after pool": lambda g: g.op(
        "Relu", g.op("MaxPool", g.conv("x", 6, 4, 3), kernel_shape=[2])
    ),
    "same average": lambda g: g.op("AveragePool", "x", kernel_shape=[4], auto_pad="SAME_UPPER"),
    "ceil average": lambda g: g.op("AveragePool", "x", kernel_shape=[4], strides=[4], ceil_mode=1),
    "reflect": lambda g: g.op("Pad", "x", g.integers(0, 0, 3, 0, 0, 2), mode="reflect"),
    "slice": lambda g: g.op("Slice", "x", g.integers(1, 3), g.integers(3, -2), g.integers(1, 2)),
    "join in time": lambda g: g.op("Concat", "x", g.conv("x", 4, 4, 3), axis=2),
    "uneven upsample": lambda g: upsample(g, "x", 1.7),
    "linear": linear,
    "linear to corners": lambda g: linear(g, coordinate_transformation_mode="align_corners"),
    "transposed": transposed(strides=[2], pads=[2, 2], output_padding=[1]),
    "transposed same": transposed(strides=[2], auto_pad="SAME_UPPER"),
    "transposed groups": transposed(group=2, strides=[3], dilations=[2]),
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


def check_parity(graph, directory, slack=1):
    rows = graph.rows(100)
    graph.export(directory / "net", rows)
    expected = graph.run(rows)
    lite, runtime = (load_model("net", b, directory=directory).run(rows) for b in BACKENDS)
    step = (max(expected.max(), 0) - min(expected.min(), 0)) / 255
    for result in (lite, runtime):
        assert result.shape == expected.shape
        assert np.abs(result - expected).max() < 8 * slack * step
        assert np.abs(result - expected).mean() < 1.5 * step
    assert np.abs(lite - runtime).max() < 2.5 * slack * step
    assert np.abs(lite - runtime).mean() < 0.2 * step


@pytest.mark.parametrize("name", NETWORKS)
def test_both_int8_files_follow_the_float_model(name, tmp_path):
    graph = Graph(x=(4, 30))
    NETWORKS[name](graph)
    # One step before an activation can be several after it.
    check_parity(graph, tmp_path, slack=2 if name in ACTIVATIONS else 1)


@pytest.mark.parametrize("batch", ["batch", 1, 3])
def test_several_inputs_whatever_batch_size_was_exported(batch, tmp_path):
    graph = classifier()
    graph.batch = batch
    check_parity(graph, tmp_path)


@pytest.mark.parametrize("name", ["keras", "squeeze-excite", "wider shortcut", "linear", "u-net"])
def test_a_fixed_batch_of_several_rows(name, tmp_path):
    graph = Graph(batch=4, x=(4, 30))
    NETWORKS[name](graph)
    check_parity(graph, tmp_path)


def test_a_sum_that_calibration_never_sees_above_zero(tmp_path):
    graph = Graph(x=(4, 30))
    far_below = graph.op("Add", graph.conv("x", 4, 4, 1), graph.constant(-1000))
    graph.op("Relu", graph.op("Add", far_below, "x"))
    rows = graph.rows(10)
    graph.export(tmp_path / "net", rows)
    for backend in BACKENDS:
        assert not load_model("net", backend, directory=tmp_path).run(rows).any()


def test_attributes_of_an_old_opset(tmp_path):
    graph = Graph(opset=9, x=(4, 30))
    x = graph.op("Pad", graph.op("Clip", "x", min=0.0, max=1.5), pads=[0, 0, 1, 0, 0, 1])
    graph.op("Upsample", x, graph.constant([1, 1, 2]), mode="linear")
    check_parity(graph, tmp_path)


def test_a_network_that_mixes_its_rows_is_refused(tmp_path):
    graph = Graph(batch=2, x=(4, 30))
    graph.op("Gather", graph.conv("x", 4, 4, 3), graph.integers(1, 0))
    with pytest.raises(EdgeError, match="other answers"):
        graph.export(tmp_path / "net", graph.rows(4))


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
        (lambda g: g.op("Sin", g.op("Relu", g.op("Cos", "x"))), "Cos .*; Sin "),
        (lambda g: g.op("Floor", g.op("Max", "x", g.conv("x", 4, 4, 1))), "Floor .*; Max with two"),
        (lambda g: g.op("Div", "x", g.conv("x", 4, 4, 1)), "Div with two signals"),
        (lambda g: g.conv(g.op("Softmax", "x", axis=1), 4, 4, 1), "Softmax with layers after"),
        (lambda g: g.op("Softmax", "x"), "Softmax with an axis other than the classes"),
        (lambda g: g.op("Conv", image(g, 1), g.weights(2, 1, 3, 3)), "Conv with two dimensions"),
        (
            lambda g: g.op("Pad", "x", g.integers(0, 0, 1, 0, 0, 1), g.constant(2)),
            "Pad with a fill",
        ),
        (
            lambda g: g.op("Sub", "x", g.op("ReduceMean", "x", axes=[0])),
            "ReduceMean with the batch",
        ),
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

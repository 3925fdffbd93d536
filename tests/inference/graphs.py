"""Float ONNX graphs with random weights, and their export."""

import numpy as np
import onnx
from onnx import helper

from edge.inference.manifest import Contract, Input, Output, Window
from edge.inference.onnx_runtime import open_session
from edge_tools.export import export_model


class Graph:
    def __init__(self, batch="batch", opset=17, **inputs):
        self.batch, self.opset, self.inputs = batch, opset, inputs
        self.nodes, self.constants = [], []
        self.random = np.random.default_rng(0)

    def constant(self, values, dtype=np.float32):
        name = f"c{len(self.constants)}"
        self.constants.append(onnx.numpy_helper.from_array(np.asarray(values, dtype), name))
        return name

    def integers(self, *values):
        return self.constant(values, np.int64)

    def weights(self, *shape):
        return self.constant(self.random.normal(size=shape) / np.sqrt(np.prod(shape[1:])))

    def op(self, operator, *inputs, **attributes):
        name = f"t{len(self.nodes)}"
        self.nodes.append(helper.make_node(operator, inputs, [name], **attributes))
        return name

    def conv(self, source, out, within, kernel, **attributes):
        weights = self.weights(out, within, kernel)
        return self.op("Conv", source, weights, self.weights(out), **attributes)

    def dense(self, source, out, within):
        return self.op("Gemm", source, self.weights(out, within), self.weights(out), transB=1)

    def norm(self, source, channels):
        parts = [self.constant(self.random.uniform(0.5, 2, channels)) for _ in range(4)]
        return self.op("BatchNormalization", source, *parts)

    def rows(self, count):
        return {
            name: self.random.uniform(-1, 2, (count, *shape)).astype(np.float32)
            for name, shape in self.inputs.items()
        }

    def serialised(self):
        def end(name, shape):
            return helper.make_tensor_value_info(name, onnx.TensorProto.FLOAT, shape)

        inputs = [end(name, [self.batch, *shape]) for name, shape in self.inputs.items()]
        outputs = [end(self.nodes[-1].output[0], None)]
        graph = helper.make_graph(self.nodes, "test", inputs, outputs, self.constants)
        opsets = [helper.make_opsetid("", self.opset)]
        return helper.make_model(graph, opset_imports=opsets, ir_version=8).SerializeToString()

    def save(self, path):
        path.write_bytes(self.serialised())
        return path

    def run(self, rows):
        session = open_session(self.serialised())
        count = len(next(iter(rows.values())))
        batch = 1 if self.batch == "batch" else self.batch
        feeds = ({name: rows[name][[i] * batch] for name in rows} for i in range(count))
        return np.concatenate([session.run(None, feed)[0][:1] for feed in feeds])

    def contract(self):
        inputs = tuple(Input(name, shape, "ecg", ()) for name, shape in self.inputs.items())
        output = Output(self.run(self.rows(1)).shape[1:], "values")
        return Contract("test", 125, Window("time", 32, 0), inputs, output, ())

    def export(self, folder, rows):
        return export_model(self.save(folder.with_suffix(".onnx")), rows, self.contract(), folder)


def classifier():
    g = Graph(wave=(2, 32), extra=(5,))
    x = g.op("Relu", g.norm(g.conv("wave", 8, 2, 5, strides=[2], pads=[2, 2]), 8))
    x = g.op("Concat", g.op("Flatten", x), "extra", axis=1)
    g.dense(g.op("Relu", g.dense(x, 16, 133)), 4, 16)
    return g


def pace(samples=500, rate=125):
    """Two logits, slow and fast, by the share of time near a steep edge. As Keras lays it out."""
    g = Graph(signal=(samples, 1))
    x = g.op("Transpose", "signal", perm=[0, 2, 1])
    slope = g.op("Abs", g.op("Conv", x, g.constant([[[-1] + [0] * (rate // 125 - 1) + [1]]])))
    steep = g.op("Clip", g.op("Sub", g.op("Mul", slope, g.constant(20)), g.constant(4)), *ends(g))
    near = g.op("MaxPool", steep, kernel_shape=[rate // 5])
    share = g.op("Flatten", g.op("GlobalAveragePool", near))
    g.op("Softmax", g.op("Gemm", share, g.constant([[-10, 10]]), g.constant([4, -4])))
    return g


def ends(g):
    return g.constant(0), g.constant(1)


def always(*logits, samples=250):
    g = Graph(signal=(1, samples))
    mean = g.op("Flatten", g.op("GlobalAveragePool", "signal"))
    g.op("Gemm", mean, g.constant([[0] * len(logits)]), g.constant(logits))
    return g

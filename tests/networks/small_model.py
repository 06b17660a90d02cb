"""A small ONNX model with LaMa's inputs and output, for tests that cannot download it."""

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper


def write_small_model(path, colour=None, side=512, image_name="image"):
    """Write the model and return its path. It paints the hole in an RGB `colour`, or else in the mean of the rest."""
    numbers = {"one": 1, "white": 255, "colour": np.reshape(colour or (0, 0, 0), (1, 3, 1, 1))}
    steps = [
        ("Sub", ["one", "mask"], "known"),
        ("Mul", [image_name, "white"], "levels"),
        ("Mul", ["levels", "known"], "kept"),
        ("GlobalAveragePool", ["kept"], "sum"),
        ("GlobalAveragePool", ["known"], "share"),
        ("Div", ["sum", "share"], "mean"),
        ("Mul", ["mask", "colour" if colour else "mean"], "painted"),
        ("Add", ["kept", "painted"], "output"),
    ]
    image, mask, output = (
        helper.make_tensor_value_info(name, TensorProto.FLOAT, ["batch", channels, side, side])
        for name, channels in ((image_name, 3), ("mask", 1), ("output", 3))
    )
    graph = helper.make_graph(
        [helper.make_node(kind, inputs, [result]) for kind, inputs, result in steps],
        "small",
        [image, mask],
        [output],
        [numpy_helper.from_array(np.array(value, np.float32), name) for name, value in numbers.items()],
    )
    onnx.save(helper.make_model(graph, ir_version=8, opset_imports=[helper.make_opsetid("", 17)]), str(path))
    return path

"""Weights of pretrained networks, and two networks run on the CPU by ONNX Runtime."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from sklearn.preprocessing import normalize

from problems._sets.needs import hub_file, module

MINILM, RESNET = "Xenova/all-MiniLM-L6-v2", "timm/resnet18.a1_in1k"
_MOST_TOKENS = 32
_BATCH = 32
#: ImageNet's channels, as the network was trained on them.
_MEAN, _DEVIATION = np.array([[0.485, 0.456, 0.406], [0.229, 0.224, 0.225]], np.float32)


def weights(model: str, tensor: str) -> np.ndarray:
    with module("safetensors").safe_open(hub_file(model, "model.safetensors"), "np") as file:
        return file.get_tensor(tensor).astype(np.float32, copy=False)


def tokenizer(settings: Path) -> Any:
    loaded = module("tokenizers").Tokenizer.from_file(str(settings))
    return loaded.compile() if hasattr(loaded, "compile") else loaded  # since tokenizers 1.0


def minilm() -> Callable[[Sequence[str]], np.ndarray]:
    """Texts -> the mean of the last layer over each one's first 32 tokens, at length 1."""
    splitter = tokenizer(hub_file(MINILM, "tokenizer.json"))
    session = _session(str(hub_file(MINILM, "onnx/model.onnx")))

    def tokens_of(text: str) -> list[int]:
        *start, end = (token for token in splitter.encode(text).ids if token)  # 0 pads
        return [*start[: _MOST_TOKENS - 1], end]

    def embed(texts: Sequence[str]) -> np.ndarray:
        tokens = [tokens_of(text) for text in texts]
        lengths = np.array([len(each) for each in tokens])
        means = np.empty((len(texts), 384), np.float32)
        for length in np.unique(lengths):  # Batches of one length need no padding.
            rows = np.flatnonzero(lengths == length)
            for batch in np.split(rows, range(_BATCH, len(rows), _BATCH)):
                ids = np.array([tokens[row] for row in batch], np.int64)
                inputs = {"attention_mask": np.ones_like(ids), "token_type_ids": np.zeros_like(ids)}
                means[batch] = session.run(None, {"input_ids": ids, **inputs})[0].mean(axis=1)
        return normalize(means)

    return embed


def resnet() -> Callable[[np.ndarray], np.ndarray]:
    """Images (n x height x width x 3, from 0 to 1) -> the 512 pooled features of ResNet-18."""
    tensors = module("safetensors.numpy").load_file(hub_file(RESNET, "model.safetensors"))
    session = _session(_ResNet18(tensors).as_onnx())

    def embed(images: np.ndarray) -> np.ndarray:
        planes = ((images - _MEAN) / _DEVIATION).transpose(0, 3, 1, 2)
        batches = np.split(planes, range(_BATCH, len(planes), _BATCH))
        features = [session.run(None, {"images": batch})[0] for batch in batches]
        return np.concatenate(features).mean(axis=(2, 3))

    return embed


class _ResNet18:
    """The network of He et al. (2016) as an ONNX graph, which spares installing PyTorch."""

    def __init__(self, tensors: dict[str, np.ndarray]) -> None:
        self._onnx, self._tensors = module("onnx"), tensors
        self._nodes: list[Any] = []

    def as_onnx(self) -> bytes:
        x = self._node("Relu", self._convolution("images", "conv1", "bn1", stride=2))
        x = self._node("MaxPool", x, kernel_shape=[3, 3], strides=[2, 2], pads=[1] * 4)
        for layer in (1, 2, 3, 4):
            x = self._block(x, f"layer{layer}.0", stride=min(layer, 2))
            x = self._block(x, f"layer{layer}.1", stride=1)

        helper, used = self._onnx.helper, {name for node in self._nodes for name in node.input}
        images, features = (
            helper.make_tensor_value_info(name, self._onnx.TensorProto.FLOAT, [None] * 4)
            for name in ("images", x)
        )
        constants = [
            self._onnx.numpy_helper.from_array(tensor, name)
            for name, tensor in self._tensors.items()
            if name in used
        ]
        graph = helper.make_graph(self._nodes, "resnet18", [images], [features], constants)
        model = helper.make_model(graph, opset_imports=[helper.make_opsetid("", 17)], ir_version=8)
        return model.SerializeToString()

    def _block(self, x: str, name: str, stride: int) -> str:
        y = self._node("Relu", self._convolution(x, f"{name}.conv1", f"{name}.bn1", stride))
        y = self._convolution(y, f"{name}.conv2", f"{name}.bn2", stride=1)
        if stride > 1:
            x = self._convolution(x, f"{name}.downsample.0", f"{name}.downsample.1", stride)
        return self._node("Relu", self._node("Add", x, y))

    def _convolution(self, x: str, name: str, norm: str, stride: int) -> str:
        padding = self._tensors[f"{name}.weight"].shape[-1] // 2
        x = self._node("Conv", x, f"{name}.weight", strides=[stride] * 2, pads=[padding] * 4)
        parts = ("weight", "bias", "running_mean", "running_var")
        return self._node("BatchNormalization", x, *(f"{norm}.{part}" for part in parts))

    def _node(self, operator: str, *inputs: str, **attributes: Any) -> str:
        output = f"node{len(self._nodes)}"
        self._nodes.append(self._onnx.helper.make_node(operator, inputs, [output], **attributes))
        return output


def _session(model: str | bytes) -> Any:
    runtime = module("onnxruntime")
    options = runtime.SessionOptions()
    # It ignores OMP_NUM_THREADS, which every other library here obeys.
    wish = os.environ.get("OMP_NUM_THREADS", "")
    options.intra_op_num_threads = int(wish) if wish.isdecimal() else 0
    return runtime.InferenceSession(model, options, providers=["CPUExecutionProvider"])

"""Write the click model's two ONNX graphs, and compare them with torch: `make click-graphs`.

The graphs hold no weights: those are read from the model's own safetensors file when it is loaded.
"""

import io
import json
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import torch
from huggingface_hub import hf_hub_download
from PIL import Image
from safetensors.torch import load_file
from transformers import Sam2Config, Sam2Model

from inpaint_engine.networks.runtime import import_runtime
from inpaint_engine.objects.network import DECODER, ENCODER, LEVELS, SIDE, Network, normalised
from inpaint_engine.objects.weights import MODEL
from inpaint_engine.samples import rocket

_OPSET = 17
_TOLERANCE = 1e-3
_PROMPTS = {  # Points, whether each is included, and a box, as rows and columns in the square
    "click": ([(600, 515)], [True], None),
    "click and exclusion": ([(600, 515), (350, 515)], [True, False], None),
    "box": ([], [], [(290, 480), (990, 550)]),
    "click in a box": ([(600, 515)], [True], [(290, 480), (990, 550)]),
}


class Encoder(Sam2Model):
    def forward(self, pixels: torch.Tensor) -> list[torch.Tensor]:
        fine, middle, coarse = self.vision_encoder(pixels).fpn_hidden_states
        decoder, no_memory = self.mask_decoder, self.no_memory_embedding.view(1, -1, 1, 1)
        return [decoder.conv_s0(fine), decoder.conv_s1(middle), coarse + no_memory]


class Decoder(Sam2Model):
    """It takes a box as two points with labels of their own, so that one graph serves every prompt."""

    def forward(self, places: torch.Tensor, labels: torch.Tensor, *levels: torch.Tensor) -> list[torch.Tensor]:
        prompts = self.prompt_encoder
        logits, qualities, *_ = self.mask_decoder(
            image_embeddings=levels[-1],
            image_positional_embeddings=self.get_image_wide_positional_embeddings(),
            sparse_prompt_embeddings=prompts._embed_points(places[None, None], labels[None, None], pad=False),
            dense_prompt_embeddings=prompts.no_mask_embed.weight.view(1, -1, 1, 1),
            multimask_output=True,
            high_resolution_features=levels[:-1],
        )
        return [logits[0, 0], qualities[0, 0]]


def read_model(kind: type[Sam2Model], weights: Path) -> Sam2Model:
    settings = json.loads(Path(hf_hub_download(MODEL.repository, "config.json", revision=MODEL.revision)).read_bytes())
    parts = ("vision_config", "prompt_encoder_config", "mask_decoder_config")  # The rest is for video.
    model = kind(Sam2Config(**{part: settings[part] for part in parts}, attn_implementation="eager"))
    if missing := model.load_state_dict(load_file(weights), strict=False).missing_keys:
        raise SystemExit(f"{weights} lacks {missing}.")
    return model.eval()


def export(
    module: torch.nn.Module, inputs: dict[str, torch.Tensor], outputs: list[str], **options: Any
) -> onnx.ModelProto:
    """Trace a module. Nothing is folded, so that each weight keeps its name and its values."""
    content = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # The tracer warns of each fixed size.
        torch.onnx.export(
            module.eval(),
            tuple(inputs.values()),
            content,
            input_names=list(inputs),
            output_names=outputs,
            opset_version=_OPSET,
            dynamo=False,
            do_constant_folding=False,
            **options,
        )
    return onnx.load_from_string(content.getvalue())


def save_without_weights(model: onnx.ModelProto, path: Path) -> None:
    """Fold the sums on shapes, which would slow each load. Then mark each weight as external, and list their names."""
    weights = list(model.graph.initializer)
    names = [tensor.name for tensor in weights]
    model.graph.ClearField("initializer")  # As inputs, they cannot be folded.
    model.graph.input.extend(
        onnx.helper.make_tensor_value_info(each.name, each.data_type, each.dims) for each in weights
    )
    runtime = import_runtime()
    options = runtime.SessionOptions()
    options.graph_optimization_level = runtime.GraphOptimizationLevel.ORT_ENABLE_BASIC  # It suits any processor.
    options.optimized_model_filepath = str(path)
    runtime.InferenceSession(model.SerializeToString(), options, ["CPUExecutionProvider"])
    folded = onnx.load(path).graph
    model.graph.CopyFrom(folded)
    del model.graph.input[-len(weights) :]
    for tensor in weights:
        onnx.external_data_helper.set_external_data(tensor, MODEL.file)
        tensor.ClearField("raw_data")
    model.graph.initializer.extend(weights)
    path.write_bytes(model.SerializeToString())
    path.with_suffix(".json").write_text(json.dumps(names, indent=0) + "\n")
    print(f"{path.name}: {path.stat().st_size / 1e6:.2f} MB, without its {len(names)} tensors")


def compare(model: Sam2Model, network: Network, square: np.ndarray) -> None:
    """Check the graphs against the library's own way through the model, for each kind of prompt."""
    features, expected = network.encode(square), model.get_image_embeddings(torch.from_numpy(normalised(square)))
    pairs = {f"{level} features": (features[level], each) for level, each in zip(LEVELS, expected, strict=True)}
    for name, (points, includes, box) in _PROMPTS.items():
        prompts = {}
        if points:
            prompts["input_points"] = torch.tensor([[points]]).flip(-1).float()
            prompts["input_labels"] = torch.tensor([[includes]]).long()
        if box:
            prompts["input_boxes"] = torch.tensor(box).flip(-1).float().view(1, 1, 4)
        answer = model(image_embeddings=expected, multimask_output=True, **prompts)
        logits, qualities = network.decode(features, np.array(points), includes, box and np.array(box))
        pairs[f"{name}, logits"] = logits, answer.pred_masks[0, 0]
        pairs[f"{name}, qualities"] = qualities, answer.iou_scores[0, 0]
    for name, (ours, theirs) in pairs.items():
        difference = np.abs(ours - theirs.numpy()).max()
        print(f"{name}: within {difference:.1g} of torch")
        if not difference < _TOLERANCE:
            raise SystemExit("The graphs differ from the model.")


@torch.no_grad()
def main() -> None:
    weights = MODEL.path()
    encoder, decoder = read_model(Encoder, weights), read_model(Decoder, weights)
    square = np.asarray(Image.fromarray(rocket()[0]).resize((SIDE, SIDE), Image.Resampling.BILINEAR))
    pixels = torch.from_numpy(normalised(square))
    save_without_weights(export(encoder, {"pixels": pixels}, list(LEVELS)), ENCODER)
    prompt = {"places": torch.zeros(2, 2), "labels": torch.tensor([1, -1])}
    inputs = prompt | dict(zip(LEVELS, encoder(pixels), strict=True))
    any_count = {name: {0: "count"} for name in prompt}
    save_without_weights(export(decoder, inputs, ["logits", "qualities"], dynamic_axes=any_count), DECODER)
    compare(read_model(Sam2Model, weights), Network(weights), square)


if __name__ == "__main__":
    main()

"""The line model: it proposes the cuts of a line, and reads its Latin, digits and punctuation."""

import numpy as np
import torch
from torch.nn import functional

from edge_ocr.arrays import Array
from edge_ocr.recognise import frames
from edge_ocr_export.line_samples import line_shards
from edge_ocr_export.quantise import FloatLayer, Geometry
from edge_ocr_export.stack import Stack, fit
from edge_ocr_export.workspace import Workspace

LAYERS = (
    Geometry(16, (7, 7), (3, frames.FRAME_WIDTH), (2, 2)),
    Geometry(32, (3, 3), (2, 1), (1, 1)),
    Geometry(32, (3, 3), (2, 1), (1, 1)),
    Geometry(96, (4, 1)),
    Geometry(80, (1, 3), padding=(0, 1)),
    Geometry(80, (1, 3), padding=(0, 2), dilation=2),
    Geometry(80, (1, 3), padding=(0, 4), dilation=4),
    Geometry(80, (1, 3), padding=(0, 7), dilation=7),
    Geometry(frames.FRAME_OUTPUTS, (1, 1)),
)
WINDOWS = 20
WINDOW = 128  # frames
EDGE = 3  # frames at a window's ends, whose characters are cut off, are not scored
REUSE = 4  # how often a frame is seen


def _batch(shards: list[Array], random: np.random.Generator, windows: int) -> tuple[Array, Array]:
    picks = zip(
        random.integers(len(shards), size=windows),
        random.integers(len(shards[0]) - WINDOW, size=windows),
        strict=True,
    )
    batch = np.stack([shards[shard][start : start + WINDOW] for shard, start in picks])
    return batch["ink"].reshape(windows, WINDOW * frames.FRAME_WIDTH, -1).swapaxes(1, 2), batch


def _loss(outputs: torch.Tensor, batch: Array) -> torch.Tensor:
    outputs = outputs.float()[:, :, 0, EDGE:-EDGE].transpose(1, 2)
    labels = torch.from_numpy(batch["label"][:, EDGE:-EDGE].astype(np.int64))
    starts = torch.from_numpy(batch["start"].astype(np.float32))
    near = functional.max_pool1d(starts, 3, 1, 1)
    cuts = torch.stack([starts, near], 2)[:, EDGE:-EDGE]
    classes = outputs[..., : frames.START]
    total = classes.logsumexp(2)
    surprise = total - classes.gather(2, labels[..., None])[..., 0]
    # Keeping the total near 0 keeps the outputs within the range of their 7 bits.
    class_loss = (surprise + 0.003 * total.square()).mean()
    return class_loss + 2 * functional.binary_cross_entropy_with_logits(
        outputs[..., frames.START :], cuts
    )


def train_line_model(workspace: Workspace, steps: int) -> list[FloatLayer]:
    seed = workspace.recipe.seed
    shards = line_shards(workspace, max(steps * WINDOWS * WINDOW // REUSE, 4 * WINDOW))
    torch.manual_seed(seed)
    model = Stack(LAYERS)

    def loss_at(step: int) -> torch.Tensor:
        ink, batch = _batch(shards, np.random.default_rng([seed, step]), WINDOWS)
        return _loss(model(ink), batch)

    checkpoint = workspace.path("line-model", workspace.identity, steps, LAYERS)
    fit(model, loss_at, steps, checkpoint.with_suffix(".pt"), "line model")
    return model.folded(_batch(shards, np.random.default_rng(seed), 128)[0])

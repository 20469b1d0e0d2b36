"""The second opinion: a small convolutional embedding, with one prototype for each character."""

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from edge_ocr.arrays import Array
from edge_ocr_export.glyph_samples import NOT_TEXT, glyph_shards
from edge_ocr_export.quantise import FloatLayer, Geometry
from edge_ocr_export.stack import Stack, fit
from edge_ocr_export.workspace import Workspace

DIMENSIONS = 64
LAYERS = (
    Geometry(32, (5, 5), (2, 2), (2, 2)),
    Geometry(48, (3, 3), (2, 2), (1, 1)),
    Geometry(48, (3, 3), padding=(1, 1)),
    Geometry(96, (3, 3), (2, 2), (1, 1)),
    Geometry(96, (3, 3), padding=(1, 1)),
    Geometry(48, (1, 1)),
    Geometry(DIMENSIONS, (5, 5)),
)
BATCH = 256
NATS_PER_COSINE = 32.0
REJECT_COSINE = 0.55  # "not text" is a class that is always this near, and needs no prototype
MARGIN = 0.04
RIVALS = 3072  # each step scores this many classes, since all of them would double its cost


class Embedding(nn.Module):
    def __init__(self, classes: int) -> None:
        super().__init__()
        self.stack = Stack(LAYERS)
        self.prototypes = nn.Parameter(torch.randn(classes, DIMENSIONS) * 0.15)

    def loss(self, samples: Array, classes: Array) -> torch.Tensor:
        """`classes` is sorted and has every label of the samples."""
        vectors = functional.normalize(self.stack(samples["glyph"]).flatten(1).float())
        prototypes = functional.normalize(self.prototypes[torch.from_numpy(classes)])
        is_text = samples["label"] != NOT_TEXT
        target = torch.from_numpy(np.where(is_text, classes.searchsorted(samples["label"]), -1) + 1)
        with torch.autocast("cpu", enabled=False):
            logits = functional.pad(vectors * NATS_PER_COSINE, (0, 1), value=1.0) @ self._rivals(
                prototypes
            )
            logits[torch.arange(len(target)), target] -= MARGIN * NATS_PER_COSINE
            return functional.cross_entropy(logits, target)

    @staticmethod
    def _rivals(prototypes: torch.Tensor) -> torch.Tensor:
        """The prototypes as columns, after one whose product with any vector is the rejection."""
        rivals = functional.pad(prototypes, (0, 1, 1, 0))
        rivals[0, -1] = REJECT_COSINE * NATS_PER_COSINE
        return rivals.T


def train_second_opinion(workspace: Workspace, steps: int) -> tuple[list[FloatLayer], Array]:
    """The layers, and a unit prototype for each of the workspace's characters."""
    shards, seed = glyph_shards(workspace), workspace.recipe.seed
    count = len(workspace.characters)
    torch.manual_seed(seed)
    model = Embedding(count)
    per_shard = max(1, len(shards[0]) // BATCH)
    nearest = np.zeros((count, 0), np.int64)

    def loss_at(step: int) -> torch.Tensor:
        nonlocal nearest
        random = np.random.default_rng([seed, step])
        lap, place = divmod(step, per_shard * len(shards))
        start = (place % per_shard * BATCH + lap * 97) % max(1, len(shards[0]) - BATCH)
        samples = shards[place // per_shard][start : start + BATCH]
        if step % 500 == 0 or not nearest.size:
            nearest = _nearest_classes(model.prototypes)
        labels = samples["label"][samples["label"] != NOT_TEXT]
        # A label's look-alikes are the rivals that teach most.
        classes = np.union1d(nearest[labels], labels)
        others = random.integers(count, size=max(0, RIVALS - len(classes)))
        return model.loss(samples, np.union1d(classes, others))

    checkpoint = workspace.path("second-opinion", workspace.identity, len(shards), steps, LAYERS)
    fit(model, loss_at, steps, checkpoint.with_suffix(".pt"), "second opinion")
    prototypes = functional.normalize(model.prototypes).detach().numpy()
    return model.stack.folded(shards[0]["glyph"][:1024]), prototypes


@torch.no_grad()
def _nearest_classes(prototypes: torch.Tensor, count: int = 8) -> Array:
    unit = functional.normalize(prototypes)
    return torch.cat([(part @ unit.T).topk(count).indices for part in unit.split(512)]).numpy()

"""The reader: a network that finds the characters of a strip, and an embedding to name each by."""

import functools
import math

import cv2
import numpy as np
import torch
from torch import nn
from torch.nn import functional

from edge_ocr.arrays import Array
from edge_ocr.pack import LANGUAGES, Pack, load_pack, shipped_pack
from edge_ocr.pack import reader_outputs as field
from edge_ocr.pack.combine import restricted, united
from edge_ocr.pack.reader_outputs import EMBEDDING, FRAME_OUTPUTS
from edge_ocr.recognise.glyphs import GLYPH_SIDE
from edge_ocr.strip import FRAME_WIDTH, STRIP_EM, STRIP_HEIGHT, Pose
from edge_ocr_export.learning.front_ends import gabor
from edge_ocr_export.learning.linear import extract
from edge_ocr_export.learning.quantise import FloatLayer, Geometry
from edge_ocr_export.learning.stack import Stack, fit
from edge_ocr_export.recipe import Training
from edge_ocr_export.samples.line_samples import LineMaker, SampleLine
from edge_ocr_export.samples.typeset import EITHER_WIDTH, ICON
from edge_ocr_export.workspace import Workspace, cached

LAYERS = (
    Geometry(32, (7, 7), (3, 3), (2, 2)),
    Geometry(64, (3, 4), (2, 2), (1, 1)),
    Geometry(64, (3, 3), padding=(1, 1), residual=True),
    Geometry(96, (3, 3), (2, 1), (1, 1)),
    Geometry(96, (3, 3), padding=(1, 1), residual=True),
    Geometry(208, (4, 1)),
    Geometry(208, (1, 3), padding=(0, 1), residual=True),
    Geometry(208, (1, 3), padding=(0, 2), dilation=2, residual=True),
    Geometry(208, (1, 3), padding=(0, 4), dilation=4, residual=True),
    Geometry(FRAME_OUTPUTS, (1, 1)),
)
ROWS, FRAMES = 24, 96  # of a batch
# By turns, the rows are whole or cut into so many windows, as those between settled cells are.
PIECES = (0, 0, 0, 6, 0, 0, 0, 8, 0, 0, 0, 12, 0, 0, 8)
NATS_PER_COSINE = 32.0
REJECT_COSINE = 0.5  # "no character" is a class that is always this near, and needs no prototype
MARGIN = 0.04
HARD_FRAMES = 32  # in a batch, which look most like characters' middles and are not
SHAPE_FEATURES = 192
PROTOTYPE_LENGTH = 5.0  # about where it starts, before it is normalised
# Adam would swell the faint push that a rare character's prototype gets from every other print.
ADAM_EPSILON = 2e-4
# A frame is in a character's middle if it is this near: a share of the width, or so many pixels.
MIDDLE_SHARE, MIDDLE_PIXELS = 0.2, 4.0
_FLAGS = {
    field.CENTRE: 4.0,
    field.SPACED: 2.5,
    field.WIDE: 0.1,
    field.INVERSE: 0.2,
    field.PICTURE: 0.5,
}
_MEASURES = {
    field.OFFSET: 0.25,
    field.WIDTH: 0.25,
    field.TOP: 0.1,
    field.BOTTOM: 0.1,
    field.MIDDLE: 0.1,
    field.SIZE: 0.1,
}


def frame_targets(line: SampleLine, frames: int) -> tuple[Array, Array]:
    """Each frame's fields, NaN where any value will do, and the glyph whose middle it is, or -1."""
    x = (np.arange(frames) + 0.5) * FRAME_WIDTH
    boxes = np.array([glyph[1:5] for glyph in line.placed])
    middles, widths = (boxes[:, 0] + boxes[:, 2]) / 2, np.maximum(boxes[:, 2] - boxes[:, 0], 4)
    rows = [
        (
            glyph.char == ICON,
            np.nan if glyph.spaced is None or not at or line.pose(glyph) else glyph.spaced,
            glyph.wide if glyph.char in EITHER_WIDTH else np.nan,
            line.pose(glyph),
        )
        for at, glyph in enumerate(line.placed)
    ]
    nearest = np.abs(x[:, None] - middles).argmin(1)
    icon, spaced, wide, pose = np.array(rows, float)[nearest].T
    offset, width, box = middles[nearest] - x, widths[nearest], boxes[nearest]
    beyond = np.abs(offset) - np.maximum(MIDDLE_SHARE * width, MIDDLE_PIXELS)
    cut_off = (box[:, 2] > frames * FRAME_WIDTH + 1) & (icon == 0)
    central = (beyond <= 0) & (icon == 0) & ~cut_off
    middle = line.middles[np.minimum(x.astype(int), len(line.middles) - 1)]
    of_glyph = {
        field.OFFSET: offset,
        field.WIDTH: width / field.USUAL_WIDTH,
        field.TOP: box[:, 1] - STRIP_HEIGHT / 2,
        field.BOTTOM: box[:, 3] - STRIP_HEIGHT / 2,
        field.SPACED: spaced,
        field.WIDE: wide,
        field.MIDDLE: middle - STRIP_HEIGHT / 2,
        field.SIZE: np.full(frames, line.em / STRIP_EM),
        field.INVERSE: (x >= line.inverse[0]) & (x < line.inverse[1]),
        field.POSE: pose,
    }
    targets = np.full((frames, FRAME_OUTPUTS), np.nan, np.float32)
    for name, values in of_glyph.items():
        values = (
            np.log2(values) * field.UNITS_PER_OCTAVE[name]
            if name in field.UNITS_PER_OCTAVE
            else values
        )
        targets[central, name] = values[central] / field.PIXELS_PER_UNIT.get(name, 1)
    open_question = cut_off | ((beyond > 0) & (beyond < 0.08 * width) & (icon == 0))
    targets[:, field.CENTRE] = np.where(open_question, np.nan, central)
    targets[:, field.PICTURE] = icon * (np.abs(offset) < width / 2)
    return targets[:, EMBEDDING:], np.where(central, nearest, -1)


def _in_windows(
    ink: Array, targets: Array, owners: Array, labels: list[int], pieces: int
) -> tuple[Array, Array, list[int]]:
    """The rows in pieces. `targets` is changed to ask nothing of a glyph that is cut."""
    frames = FRAMES // pieces
    offsets, octaves = (targets[..., name - EMBEDDING] for name in (field.OFFSET, field.WIDTH))
    middles = (np.arange(FRAMES) % frames + 0.5) * FRAME_WIDTH
    middles = middles + offsets * field.PIXELS_PER_UNIT[field.OFFSET]
    reach = field.USUAL_WIDTH * 2 ** (octaves / field.UNITS_PER_OCTAVE[field.WIDTH]) / 2
    targets[middles - reach < STRIP_EM / 2, field.SPACED - EMBEDDING] = np.nan
    cut = (middles - reach < -1) | (middles + reach > frames * FRAME_WIDTH + 1)
    targets[cut] = np.nan
    kept, owners = np.unique(np.append(-1, np.where(cut, -1, owners)), return_inverse=True)
    parts = np.stack(np.split(ink, pieces, 2), 1).reshape(ROWS * pieces, STRIP_HEIGHT, -1, 1)
    return parts, owners[1:] - 1, [labels[at] for at in kept[1:]]


class Batches:
    """Rows of lines laid end to end. A batch depends on its step alone."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._classes = {char: at for at, char in enumerate(workspace.characters)}

    @functools.cached_property
    def _maker(self) -> LineMaker:
        return LineMaker(self._workspace, self._workspace.faces, 0)

    def __call__(self, step: int) -> dict[str, Array]:
        maker = self._maker
        maker.random.seed(f"reader {self._workspace.recipe.seed} {step}")
        ink = np.zeros((ROWS, STRIP_HEIGHT, FRAMES * FRAME_WIDTH, 1), np.uint8)
        targets = np.full((ROWS, FRAMES, FRAME_OUTPUTS - EMBEDDING), np.nan, np.float32)
        owners, labels = np.full((ROWS, FRAMES), -1), list[int]()
        for row in range(ROWS):
            at = 0
            while FRAMES - at > 9:
                line = maker.any_line((FRAMES - at) * FRAME_WIDTH / STRIP_EM - 0.7)
                frames = min(line.strip.shape[1] // FRAME_WIDTH, FRAMES - at)
                columns = frames * FRAME_WIDTH
                ink[row, :, at * FRAME_WIDTH :, 0][:, :columns] = line.strip[:, :columns] >> 1
                targets[row, at : at + frames], glyphs = frame_targets(line, frames)
                for number in np.unique(glyphs[glyphs >= 0]).tolist():
                    if line.pose(glyph := line.placed[number]) == Pose.UPRIGHT:
                        owners[row, at : at + frames][glyphs == number] = len(labels)
                        labels.append(self._classes[glyph.char])
                at += frames
        if pieces := PIECES[step % len(PIECES)]:
            ink, owners, labels = _in_windows(ink, targets, owners, labels, pieces)
        shares = np.random.default_rng(step).exponential(size=ROWS * FRAMES) ** 2 + 1e-3
        return {
            "ink": ink,
            "targets": targets.reshape(ROWS * FRAMES, -1),
            "owners": owners.ravel(),
            "shares": shares.astype(np.float32),
            "labels": np.array(labels, np.int64),
        }


def shape_features(workspace: Workspace) -> Array:
    """For each character, the main components of its mean Gabor features."""

    def make() -> Array:
        total = np.zeros((len(workspace.characters), 1024), np.float32)
        faces = [face for face in workspace.faces if face.style != "Latin"]
        for face in faces[:: max(1, len(faces) // 16)]:
            small = [
                cv2.resize(c[3:-3, 3:-3], (GLYPH_SIDE,) * 2, interpolation=cv2.INTER_AREA)
                for c in workspace.cells(face)
            ]
            total += extract(gabor(), np.array(small) >> 1)
        total /= np.linalg.norm(total, axis=1, keepdims=True) + 1e-6
        total -= total.mean(0)
        variances, axes = np.linalg.eigh(total.T @ total)
        main = total @ axes[:, -SHAPE_FEATURES:] / (variances[-SHAPE_FEATURES:] + 1e-9) ** 0.35
        return np.asarray(main / main.std(), np.float32)

    return np.array(cached(workspace.path("shapes", workspace.identity), make))


class Reader(nn.Module):
    """A prototype is a function of the character's shape, which rare ones learn from common ones,
    plus a correction of its own."""

    def __init__(self, shapes: Array) -> None:
        super().__init__()
        self.stack = Stack(LAYERS)
        self._shapes = torch.from_numpy(shapes) / math.sqrt(SHAPE_FEATURES)
        self.from_shape = nn.Parameter(torch.randn(SHAPE_FEATURES, EMBEDDING) * 0.6)
        self.corrections = nn.Parameter(torch.zeros(len(shapes), EMBEDDING))

    def prototypes(self) -> torch.Tensor:
        return functional.normalize(self._shapes @ self.from_shape + self.corrections)

    @torch.no_grad()
    def start_from(self, pack: Pack, characters: str, calibration: Array) -> None:
        """Take over the pack's reader. A character that it lacks starts from its shape alone."""
        assert pack.reader
        self.stack.unfold(pack.reader.layers, calibration, 1 / field.LEVELS_PER_UNIT)
        known = restricted(pack.reader, pack.characters, characters).dictionary
        classes = torch.tensor(known.classes.astype(np.int64))
        prototypes = functional.normalize(torch.tensor(known.prototypes()).float())
        prototypes *= PROTOTYPE_LENGTH
        self.from_shape.copy_(torch.linalg.lstsq(self._shapes[classes], prototypes).solution)
        self.corrections[classes] = prototypes - self._shapes[classes] @ self.from_shape

    def forward(self, batch: dict[str, Array]) -> dict[str, torch.Tensor]:
        outputs = self.stack(batch["ink"]).permute(0, 2, 3, 1).reshape(-1, FRAME_OUTPUTS)
        targets = torch.from_numpy(batch["targets"])
        with torch.autocast("cpu", enabled=False):
            return {
                "names": self._naming_loss(outputs, targets, batch),
                **_field_losses(outputs, targets),
            }

    def _naming_loss(
        self, outputs: torch.Tensor, targets: torch.Tensor, batch: dict[str, Array]
    ) -> torch.Tensor:
        owners, shares, labels = (
            torch.from_numpy(batch[k]) for k in ("owners", "shares", "labels")
        )
        owned, embeddings = owners >= 0, outputs[:, :EMBEDDING]
        vectors = torch.zeros(len(labels), EMBEDDING).index_add(
            0, owners[owned], embeddings[owned] * shares[owned, None]
        )
        false_odds = (
            outputs[:, field.CENTRE].detach().where(targets[:, field.CENTRE - EMBEDDING] == 0, -99)
        )
        hard = false_odds.topk(HARD_FRAMES).indices
        vectors = functional.normalize(torch.cat([vectors, embeddings[hard]]))
        rivals = functional.pad(self.prototypes(), (0, 0, 0, 1))
        rejection = torch.zeros(len(rivals))
        rejection[-1] = REJECT_COSINE * NATS_PER_COSINE
        wanted = functional.pad(labels, (0, HARD_FRAMES), value=len(rivals) - 1)
        logits = torch.addmm(rejection, vectors * NATS_PER_COSINE, rivals.T)
        # The margin is taken off outside the graph, where it costs no copy of the gradient.
        logits.data[torch.arange(len(labels)), labels] -= MARGIN * NATS_PER_COSINE
        surprise = functional.cross_entropy(logits, wanted, reduction="none")
        total = surprise[: len(labels)].sum() + 0.2 * surprise[len(labels) :].sum()
        return total / max(len(labels), 1) + 1e-3 * embeddings.square().mean()


def _field_losses(outputs: torch.Tensor, targets: torch.Tensor) -> dict[str, torch.Tensor]:
    fields, known, targets = outputs[:, EMBEDDING:], ~targets.isnan(), targets.nan_to_num()
    counts = known.sum(0).clamp(min=1)
    flags = (
        functional.binary_cross_entropy_with_logits(fields, targets, reduction="none") * known
    ).sum(0) / counts
    errors = (functional.smooth_l1_loss(fields, targets, reduction="none", beta=0.3) * known).sum(
        0
    ) / counts
    pose = field.POSE - EMBEDDING
    poses = fields[known[:, pose], pose : pose + len(Pose)]
    turns = functional.cross_entropy(poses, targets[known[:, pose], pose].long())
    return {
        "flags": torch.stack([w * flags[at - EMBEDDING] for at, w in _FLAGS.items()]).sum(),
        "boxes": torch.stack([w * errors[at - EMBEDDING] for at, w in _MEASURES.items()]).sum(),
        "poses": 0.4 * turns + 1e-3 * poses.logsumexp(1).square().mean(),
    }


def train_reader(workspace: Workspace, plan: Training) -> tuple[list[FloatLayer], Array]:
    """The layers, and a unit prototype for each of the workspace's characters."""
    torch.manual_seed(workspace.recipe.seed)
    model, batches = Reader(shape_features(workspace)), Batches(workspace)
    whole = [step for step, pieces in enumerate(PIECES) if not pieces][:6]
    path = workspace.path("reader-ranges", workspace.identity)
    ink = np.array(cached(path, lambda: np.concatenate([batches(n)["ink"] for n in whole])))
    if plan.from_shipped:
        shipped = united(*(load_pack(shipped_pack(language)) for language in LANGUAGES))
        model.start_from(shipped, workspace.characters, ink)
    checkpoint = workspace.path("reader", workspace.identity, plan, LAYERS).with_suffix(".pt")
    fit(model, batches, plan, checkpoint, "reader", ADAM_EPSILON)
    return model.stack.folded(ink), model.prototypes().detach().numpy()

"""The finder: a network that says where text is, and its size, direction and polarity."""

import functools
import itertools
import math

import cv2
import numpy as np
import torch
from torch import nn
from torch.nn import functional

from edge_ocr.arrays import Array, Picture
from edge_ocr.find.finder import BORDER
from edge_ocr.find.pyramid import CELL_CHANNELS, Pyramid, halved
from edge_ocr.pack import finder_outputs as field
from edge_ocr.pack import load_pack, shipped_pack
from edge_ocr.pack.finder_outputs import SPOT
from edge_ocr_export.learning.quantise import FloatLayer, Geometry
from edge_ocr_export.learning.stack import Stack, fit
from edge_ocr_export.recipe import Training
from edge_ocr_export.samples.line_samples import Workshop
from edge_ocr_export.samples.scenes import SIDE, Scene, SceneMaker
from edge_ocr_export.workspace import Workspace, cached

_SAME = (1, 1)
LAYERS = (
    Geometry(32, (4, 4), (2, 2), _SAME),
    Geometry(16, (3, 3), padding=_SAME, then="keep"),
    Geometry(32, (3, 3), (2, 2), _SAME),
    Geometry(32, (3, 3), padding=_SAME, residual=True, then="keep"),
    Geometry(64, (3, 3), (2, 2), _SAME),
    Geometry(64, (3, 3), padding=_SAME, residual=True),
    Geometry(64, (3, 3), padding=_SAME, residual=True),
    Geometry(32, (1, 1), then="merge"),
    Geometry(32, (3, 3), padding=_SAME, residual=True),
    Geometry(16, (1, 1), then="merge"),
    Geometry(32, (3, 3), padding=_SAME),
    Geometry(field.SPOT_OUTPUTS, (1, 1)),
)
CROPS, CROP = 12, 256  # of a batch
OVERHANG = 16  # pixels by which a crop may pass the picture's edge
SHARD = 250  # scenes
STEPS_PER_SHARD = 300  # so a scene is cropped about 14 times
RECENT_SHARDS = 24
# Cores must be found between the middle two ems, and must not be outside the outer two.
EM_LIMITS = (5.0, 7.0, 28.0, 38.0)
FAR_SHARE, SMALL_SHARE = 0.08, 0.15  # of the crops
OPEN = 255  # in a mask: any answer will do

SAMPLE = np.dtype(
    [
        ("luma", "u1", (SIDE, SIDE)),
        ("chroma", "u1", (2, SIDE // 2, SIDE // 2)),
        ("masks", "u1", (3, SIDE // 2, SIDE // 2)),  # 0 to 128: cores, level rules, upright rules
        ("fields", "f2", (5, SIDE // SPOT, SIDE // SPOT)),  # SIZE to SMALL
    ]
)


def _corners(start: complex, end: complex, height: float, inset: float, zoom: float) -> Array:
    """A rectangle along a segment, as OpenCV draws it with four bits of fraction."""
    length = abs(end - start) + 1e-6
    along = (end - start) / length if length > 1e-3 else 1
    # OpenCV fills the pixels on the outline too.
    ahead = along * max((length / 2 - inset) * zoom - 0.5, 0.1)
    across = along * 1j * max(height / 2 * zoom - 0.5, 0.1)
    middle = (start + end) / 2 * zoom - 0.5 - 0.5j
    points = (
        middle - ahead - across,
        middle + ahead - across,
        middle + ahead + across,
        middle - ahead + across,
    )
    return np.array(
        [(round(16 * point.real), round(16 * point.imag)) for point in points], np.int32
    )


def sample_of(scene: Scene) -> tuple[Array, ...]:
    """The fields of a SAMPLE."""
    masks, unsure = np.zeros((2, 3, SIDE, SIDE), np.uint8)
    owners = np.zeros((SIDE // SPOT,) * 2, np.int32)
    small = np.zeros(owners.shape, np.uint8)
    rows = [(0.0, 0.0, 0.0, 0.0)]
    for start, end, em, light, certain in scene.lines:
        inset = min(field.CORE_INSET_EM * em, abs(end - start) / 2 - 0.25 * em)
        wanted = certain and EM_LIMITS[1] <= em <= EM_LIMITS[2]
        if wanted:
            cv2.fillConvexPoly(
                masks[0], _corners(start, end, field.CORE_HEIGHT_EM * em, inset, 1), (128,), shift=4
            )
        elif EM_LIMITS[0] <= em <= EM_LIMITS[3]:
            cv2.fillConvexPoly(unsure[0], _corners(start, end, em, 0, 1), (255,), shift=4)
        place = _corners(start, end, max(0.9 * em, 6), min(inset, 0), 1 / SPOT)
        cv2.fillConvexPoly(owners, place, (len(rows),), shift=4)
        if em < field.SMALL_EM:
            cv2.fillConvexPoly(
                small, place, (1 if certain and em < field.SMALL_EM - 1.2 else 2,), shift=4
            )
        twice = ((end - start) / (abs(end - start) + 1e-6)) ** 2 * field.DIRECTION_LENGTH
        size = field.UNITS_PER_OCTAVE * math.log2(em / field.USUAL_EM)
        rows.append((size, twice.real, twice.imag, float(light)))
    for start, end, certain in scene.rules:
        which = 1 + (abs((end - start).imag) > abs((end - start).real))
        slanted = min(abs((end - start).imag), abs((end - start).real)) > 0.55 * abs(end - start)
        if certain and not slanted:
            cv2.fillConvexPoly(masks[which], _corners(start, end, 4, -1, 1), (128,), shift=4)
        for plane in (1, 2) if slanted else () if certain else (which,):
            cv2.fillConvexPoly(unsure[plane], _corners(start, end, 8, -2, 1), (255,), shift=4)
    halves = np.array([halved(mask) for mask in masks])
    halves[(halves == 0) & (unsure[:, ::2, ::2] > 0)] = OPEN
    fields = np.array(rows, np.float16)[owners].transpose(2, 0, 1)
    luma, red, blue = cv2.split(cv2.cvtColor(scene.picture, cv2.COLOR_RGB2YCrCb))
    return (
        luma,
        np.array([halved(np.asarray(plane, np.uint8)) for plane in (blue, red)]),
        halves,
        np.array([*fields, np.where(small == 2, np.nan, small)]),
    )


class Batches:
    """Crops of scenes, which are made as they are needed. A batch depends on its step alone."""

    def __init__(self, workspace: Workspace, steps: int) -> None:
        self._workspace, self._size = workspace, min(SHARD, steps)

    @functools.cached_property
    def _shop(self) -> Workshop:
        return Workshop(self._workspace, self._workspace.faces, 0)

    def _shard(self, number: int) -> Array:
        def make() -> Array:
            self._shop.random.seed(f"finder {self._workspace.recipe.seed} {number}")
            maker = SceneMaker(self._shop, self._size // 3)
            return np.array([sample_of(maker.scene()) for _ in range(self._size)], SAMPLE)

        return cached(
            self._workspace.path("scenes", self._workspace.identity, self._size, number), make
        )

    def __call__(self, step: int) -> dict[str, Array]:
        random = np.random.default_rng([self._workspace.recipe.seed, step])
        newest = step // STEPS_PER_SHARD + (self._size == SHARD)
        numbers = random.integers(max(0, newest - RECENT_SHARDS), newest + 1, CROPS)
        crops = [_crop(self._shard(int(n))[random.integers(self._size)], random) for n in numbers]
        return dict(
            zip(("cells", "masks", "fields"), map(np.array, zip(*crops, strict=True)), strict=True)
        )


def _crop(sample: Array, random: np.random.Generator) -> tuple[Array, Array, Array]:
    """Mirrored, turned or reversed, text is still text."""
    planes = [
        sample["luma"][None],
        sample["chroma"],
        sample["masks"],
        sample["fields"].astype(np.float32),
    ]
    for axis in (1, 2):
        if random.random() < 0.3:
            planes = [np.flip(plane, axis) for plane in planes]
            planes[3][2] *= -1
    if random.random() < 0.17:
        planes = [plane.swapaxes(1, 2) for plane in planes]
        planes[2] = planes[2][[0, 2, 1]]
        planes[3][1] *= -1
    (luma,), chroma, masks, fields = planes
    if random.random() < 0.12:
        luma, fields[3] = 255 - luma, 1 - fields[3]
    chroma = chroma[::-1] if random.random() < 0.2 else chroma
    if random.random() < FAR_SHARE:
        return _from_afar(Pyramid(Picture(luma, tuple(chroma))), fields, random)
    if random.random() < SMALL_SHARE:
        return _small_pictures(Picture(luma, tuple(chroma)), masks, fields, random)
    left, top = (random.integers(-OVERHANG, SIDE - CROP + OVERHANG + 1, 2) // SPOT * SPOT).tolist()
    cells = Pyramid(Picture(luma, tuple(chroma))).contrasts(0, left, top, CROP, CROP)

    def window(maps: Array, step: int) -> Array:
        padded = np.pad(maps, [(0, 0), *[(OVERHANG // step,) * 2] * 2])
        return padded[:, (top + OVERHANG) // step :, (left + OVERHANG) // step :][
            :, : CROP // step, : CROP // step
        ]

    return cells, window(masks, 2), window(fields, SPOT)


def _small_pictures(
    picture: Picture, masks: Array, fields: Array, random: np.random.Generator
) -> tuple[Array, Array, Array]:
    """Parts of the scene side by side, each as a whole picture. Large type is met at such sizes."""
    cells = np.empty((CROP // 2, CROP // 2, CELL_CHANNELS), np.uint8)
    own_masks = np.zeros((3, CROP // 2, CROP // 2), np.uint8)
    own_fields = np.zeros((5, CROP // SPOT, CROP // SPOT), np.float32)
    tile, cores = int(random.choice((64, 64, 128))), np.argwhere(masks[0] == 128)
    for y, x in itertools.product(range(0, CROP, tile), repeat=2):
        height, width = (random.integers(tile // 3, tile - BORDER, 2) // SPOT * SPOT).tolist()
        corner = random.integers(0, SIDE - tile, 2)
        if len(cores) and random.random() < 0.7:
            corner = 2 * random.choice(cores) - random.uniform(0.1, 0.9, 2) * (height, width)
        top, left = (corner.clip(0, SIDE - tile).astype(int) // SPOT * SPOT).tolist()

        def part(maps: Array, step: int, at: tuple[int, ...] = (top, left, height, width)) -> Array:
            row, column, rows, columns = (side // step for side in at)
            return maps[..., row : row + rows, column : column + columns]

        small = Picture(part(picture.luma, 1), tuple(part(plane, 2) for plane in picture.chroma))
        seen = Pyramid(small).contrasts(0, -BORDER, -BORDER, tile, tile)
        cells[y // 2 : (y + tile) // 2, x // 2 : (x + tile) // 2] = seen
        place = y + BORDER, x + BORDER, height, width
        part(own_masks, 2, place)[:] = part(masks, 2)
        part(own_fields, SPOT, place)[:] = part(fields, SPOT)
    return cells, own_masks, own_fields


def _from_afar(
    pyramid: Pyramid, fields: Array, random: np.random.Generator
) -> tuple[Array, Array, Array]:
    """The whole scene at coarser levels, side by side. A block of tiny text is no line."""
    cells = np.empty((CROP // 2, CROP // 2, CELL_CHANNELS), np.uint8)
    masks, wanted = (
        np.full((3, CROP // 2, CROP // 2), OPEN, np.uint8),
        np.zeros((5, CROP // SPOT, CROP // SPOT), np.float32),
    )
    side = CROP // 2
    for level, (y, x) in zip(
        (1, 2, 3, 4), ((0, 0), (0, side), (side, 0), (side, side)), strict=True
    ):
        left, top = (random.integers(-2, 10 if level == 1 else 0, 2) * SPOT).tolist()
        cells[y // 2 :, x // 2 :][: side // 2, : side // 2] = pyramid.contrasts(
            level, left, top, side, side
        )
        ems = np.where(
            fields[1:3].any(0),
            field.USUAL_EM * 2 ** (fields[0] / field.UNITS_PER_OCTAVE - level),
            0,
        )
        step = 1 << level
        ems = np.pad(ems.reshape(len(ems) // step, step, -1, step).max((1, 3)), (2, side))
        ems = ems[2 + top // SPOT :, 2 + left // SPOT :][: side // SPOT, : side // SPOT]
        legible = cv2.dilate((ems >= EM_LIMITS[0]).astype(np.uint8), np.ones((3, 3), np.uint8))
        masks[0, y // 2 :, x // 2 :][: side // 2, : side // 2] = OPEN * legible.repeat(2, 0).repeat(
            2, 1
        )
        wanted[4, y // SPOT :, x // SPOT :][: len(ems), : len(ems)] = np.where(ems > 0, np.nan, 0)
    return cells, masks, wanted


class Finder(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.stack = Stack(LAYERS, CELL_CHANNELS)

    def forward(self, batch: dict[str, Array]) -> dict[str, torch.Tensor]:
        outputs, fields = self.stack(batch["cells"]), torch.from_numpy(batch["fields"])
        masks = functional.pixel_unshuffle(torch.from_numpy(batch["masks"]), 2)
        known, truth = masks != OPEN, (masks / 128).clamp(max=1)
        cores = truth[:, :4] * known[:, :4]
        level, upright = (truth[:, at : at + 4].unflatten(1, (2, 2)) for at in (4, 8))
        rules = torch.cat([level.mean(2), upright.mean(1)], 1)
        rules_known = torch.cat(
            [known[:, at : at + 4].all(1, True).expand(-1, 2, -1, -1) for at in (4, 8)], 1
        )
        inside = cores.mean(1, True)

        def flags(first: int, wanted: torch.Tensor, weight: torch.Tensor) -> torch.Tensor:
            odds = outputs[:, first : first + wanted.shape[1]]
            return functional.binary_cross_entropy_with_logits(
                odds, wanted, weight.float().expand_as(odds)
            )

        errors = functional.smooth_l1_loss(
            outputs[:, field.SIZE : field.LIGHT], fields[:, :3], reduction="none", beta=0.2
        )
        errors = (errors * inside).mean((0, 2, 3))
        # Short lines have few spots, and are the ones that get lost.
        rare = 1 + 1.5 * cores * (1 - 2.5 * functional.avg_pool2d(inside, 9, 1, 4)).clamp(min=0)
        return {
            "cores": 10 * flags(field.CORE, cores, known[:, :4] * rare),
            "sizes": 3 * errors[0],
            "angles": 1.6 * errors[1:].sum(),
            "light": 2 * flags(field.LIGHT, fields[:, 3:4], inside),
            "small": 1.5 * flags(field.SMALL, fields[:, 4:].nan_to_num(), ~fields[:, 4:].isnan()),
            "rules": 6 * flags(field.LEVEL_RULE, rules, rules_known),
        }


def train_finder(workspace: Workspace, plan: Training) -> list[FloatLayer]:
    torch.manual_seed(workspace.recipe.seed)
    model, batches = Finder(), Batches(workspace, plan.steps)
    cells = np.concatenate([batches(step)["cells"] for step in range(4)])
    if plan.from_shipped:
        shipped = load_pack(shipped_pack(workspace.recipe.language)).finder
        assert shipped
        model.stack.unfold(shipped, cells, 1 / field.LEVELS_PER_UNIT)
    checkpoint = workspace.path("finder", workspace.identity, plan, LAYERS).with_suffix(".pt")
    fit(model, batches, plan, checkpoint, "finder")
    return model.stack.folded(cells)

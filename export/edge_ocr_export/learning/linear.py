"""The linear path: front end, projection, and prototypes in font-group dictionaries."""

from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from edge_ocr.arrays import Array
from edge_ocr.errors import UsageError
from edge_ocr.pack.layers import TILE_ROWS, ZERO_LEVEL, Layer
from edge_ocr.pack.network import Network
from edge_ocr.pack.parts import BOTH_GROUPS, COST_STEPS, WEIGHT_ONE, Classifier, Dictionary
from edge_ocr.recognise.glyphs import GLYPH_SIDE
from edge_ocr_export.learning.front_ends import FRONT_ENDS
from edge_ocr_export.learning.mce import train_mce
from edge_ocr_export.learning.projection import Projection, class_means, fit_projection
from edge_ocr_export.learning.quantise import FloatLayer, Geometry, quantise_layer
from edge_ocr_export.recipe import Linear
from edge_ocr_export.samples.frequencies import commonness
from edge_ocr_export.samples.glyph_samples import NOT_TEXT, glyph_shards
from edge_ocr_export.workspace import Workspace, cached

K_MEANS_ROUNDS = 6
POOLED_SAMPLES = 20  # how many samples the pooled variance counts for, beside a prototype's own


class Features(NamedTuple):
    values: Array
    labels: Array  # the pack's classes
    groups: Array  # each sample's font group


class FloatLinear(NamedTuple):
    """The linear path before it is quantised."""

    front_end: list[Layer]
    projection: Projection
    prototypes: Array
    classes: Array
    groups: Array
    weights: Array | None = None  # of each prototype's dimensions


def front_end_of(settings: Linear) -> list[Layer]:
    if settings.front_end not in FRONT_ENDS:
        raise UsageError(f"linear.front_end: must be one of {', '.join(FRONT_ENDS)}")
    return FRONT_ENDS[settings.front_end]()


def extract(front_end: list[Layer], glyphs: Array) -> Array:
    """The features of normalised glyphs, by the runtime's own kernels."""
    return Network(front_end).run(np.ascontiguousarray(glyphs)).reshape(len(glyphs), -1)


def pack_classes(workspace: Workspace, characters: str) -> Array:
    """The pack's class for each label, or NOT_TEXT. The last entry serves NOT_TEXT itself."""
    classes = {char: at for at, char in enumerate(characters)}
    return np.array([*(classes.get(char, NOT_TEXT) for char in workspace.characters), NOT_TEXT])


def training_features(workspace: Workspace, characters: str) -> Features:
    """The samples in the styles that the font groups name. The reader has the others."""
    settings, front_end = workspace.recipe.linear, front_end_of(workspace.recipe.linear)
    styles = {style: at for at, group in enumerate(settings.font_groups) for style in group}
    face_groups = np.array([styles.get(face.style, -1) for face in workspace.faces])
    to_class, parts, wanted = pack_classes(workspace, characters), [], settings.samples
    for shard in tqdm(glyph_shards(workspace), "features", unit="shard", mininterval=5):
        labels, groups = to_class[shard["label"]], face_groups[shard["face"]]
        if len(chosen := np.flatnonzero((labels != NOT_TEXT) & (groups >= 0))[:wanted]):
            parts.append(
                (extract(front_end, shard["glyph"][chosen]), labels[chosen], groups[chosen])
            )
        if not (wanted := wanted - len(chosen)):
            break
    return Features(*map(np.concatenate, zip(*parts, strict=True)))


def cluster(vectors: Array, labels: Array, count: int) -> tuple[Array, Array]:
    """k-means with up to `count` means within each label. Gives the means and their labels."""
    slots = (labels.max() + 1) * count
    member = labels * count + np.arange(len(labels)) % count
    for _ in range(K_MEANS_ROUNDS if count > 1 else 0):
        means, sizes = class_means(vectors, member, slots)
        means[sizes == 0] = np.inf
        distances = [((vectors - means[labels * count + k]) ** 2).sum(1) for k in range(count)]
        member = labels * count + np.argmin(distances, axis=0)
    means, sizes = class_means(vectors, member, slots)
    return means[sizes > 0], np.flatnonzero(sizes) // count


def variance_weights(vectors: Array, labels: Array, prototypes: Array, owners: Array) -> Array:
    """Reciprocal variances about each prototype, whose label `owners` gives in rising order.

    Each row has the same product. Otherwise a character that varies much would be near to all.
    """
    first, last = (np.searchsorted(owners, labels, side) for side in ("left", "right"))
    choices = np.minimum(first + np.arange((last - first).max())[:, None], last - 1)
    nearest = np.argmin([((vectors - prototypes[c]) ** 2).sum(1) for c in choices], axis=0)
    member = np.minimum(first + nearest, last - 1)
    squares = (vectors - prototypes[member]) ** 2
    variances, sizes = class_means(squares, member, len(prototypes))
    logs = np.log(variances * sizes[:, None] + POOLED_SAMPLES * squares.mean(0) + 1e-9)
    return np.exp(logs.mean(1, keepdims=True) - logs).astype(np.float32)


def fit_linear(settings: Linear, features: Features, grouped: Array) -> FloatLinear:
    """`grouped` flags the classes that get prototypes for each font group."""
    values, labels, groups = features
    groups = np.where(grouped[labels] & (len(settings.font_groups) > 1), groups, BOTH_GROUPS)
    # Differences between the font groups are the prototypes' to keep, not the projection's to lose.
    subclasses = labels * (BOTH_GROUPS + 1) + groups
    projection = fit_projection(settings.projection, values, subclasses, settings.levels[2])
    prototypes, owners = cluster(projection(values), subclasses, settings.prototypes)
    classes, groups = np.divmod(owners, BOTH_GROUPS + 1)
    if settings.mce_epochs:
        projection, prototypes = train_mce(
            values,
            labels,
            projection,
            prototypes,
            classes,
            settings.mce_epochs,
            settings.mce_transform,
        )
    model = FloatLinear(front_end_of(settings), projection, prototypes, classes, groups)
    if not settings.variance_weights:
        return model
    weights = variance_weights(projection(values), subclasses, prototypes, owners)
    return model._replace(weights=weights)


def train_linear(workspace: Workspace, characters: str) -> FloatLinear:
    recipe, settings = workspace.recipe, workspace.recipe.linear

    def fit() -> Array:
        frequencies = commonness(workspace)[[workspace.characters.index(c) for c in characters]]
        ranks = np.argsort(np.argsort(-frequencies, kind="stable"))
        grouped = ranks < (settings.grouped_characters or len(characters))
        model = fit_linear(settings, training_features(workspace, characters), grouped)
        parts = [*model.projection, *(part for part in model[2:] if part is not None)]
        return np.array(tuple(parts), [(f"f{n}", p.dtype, p.shape) for n, p in enumerate(parts)])

    path = workspace.path("linear", workspace.identity, recipe.samples.count, characters, settings)
    saved = cached(path, fit)
    mean, matrix, *dictionary = (np.array(saved[name]) for name in saved.dtype.names or ())
    return FloatLinear(front_end_of(settings), Projection(mean, matrix), *dictionary)


def quantise_linear(model: FloatLinear, settings: Linear) -> Classifier:
    """Its distances have no costs yet: calibration gives them."""
    shape = Network(model.front_end).output_shape(GLYPH_SIDE, GLYPH_SIDE) or ()
    mean, matrix = model.projection
    spare = -matrix.shape[1] % TILE_ROWS  # the kernels make dimensions 16 at a time
    matrix, prototypes = (np.pad(m, ((0, 0), (0, spare))) for m in (matrix, model.prototypes))
    step = float(np.quantile(np.abs(prototypes).max(1), 0.995)) / (ZERO_LEVEL - 4)
    dimensions = matrix.shape[1]
    layer = FloatLayer(
        Geometry(dimensions, (shape[0], shape[1])),
        matrix.T.reshape(-1, *shape),
        -mean @ matrix,
        mean,
    )
    projection = quantise_layer(layer, 1, step, ZERO_LEVEL, mean.reshape(shape))
    levels = np.clip(np.round(prototypes / step), -ZERO_LEVEL, ZERO_LEVEL - 1).astype(np.int8)
    weights = None
    if model.weights is not None:
        weights = np.pad(model.weights * WEIGHT_ONE, ((0, 0), (0, spare)))
        weights = weights.round().clip(1, 255).astype(np.uint8)
    dictionary = Dictionary(
        **Dictionary.tables(levels, model.classes, model.groups, settings.levels[0]),
        costs=np.zeros(COST_STEPS, np.int16),
        levels=[*settings.levels[:2], dimensions],
        shortlists=settings.shortlists,
        weights=weights,
    )
    return Classifier([*model.front_end, projection], dictionary)

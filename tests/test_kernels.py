"""Every instruction set gives the same bytes: those of numpy, and those of every other CPU."""

import os
import re
import shutil
import subprocess
import sys

import fuzzer
import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from edge_ocr import native
from edge_ocr.errors import UsageError
from edge_ocr.pack.layers import RESCALE_BITS, ZERO_LEVEL, Layer
from edge_ocr.pack.network import Network
from edge_ocr.pack.parts import COST_STEPS, Dictionary
from edge_ocr.recognise.matcher import NEAREST, Matcher
from edge_ocr_export.learning.quantise import STRETCH, FloatLayer, Geometry, quantise_stack

ROUNDS = 40
every_set = pytest.mark.parametrize("instruction_set", native.instruction_sets())


@every_set
@pytest.mark.parametrize("largest", [127, 14])
@pytest.mark.parametrize(
    ("outputs", "kernel", "stride", "padding", "dilation"),
    [
        (16, (1, 1), (1, 1), (0, 0), 1),
        (32, (3, 3), (2, 1), (1, 1), 1),
        (112, (7, 5), (3, 3), (2, 2), 1),
        (16, (2, 3), (1, 2), (3, 1), 1),
        (48, (1, 3), (1, 1), (0, 4), 4),
    ],
)
def test_convolution_equals_numpy(
    instruction_set, outputs, kernel, stride, padding, dilation, largest
):
    random = np.random.default_rng(1)
    layers, images = [], random.integers(0, 128, (9, 11, 13), np.uint8)
    levels = images[..., None].astype(np.int64)
    for _ in range(2):  # the first has one channel, and the second has many
        weights = random.integers(
            -largest, largest + 1, (outputs, *kernel, levels.shape[3]), np.int8
        )
        wide = np.pad(levels, [(0, 0), (padding[0],) * 2, (padding[1],) * 2, (0, 0)])
        reach = kernel[0], (kernel[1] - 1) * dilation + 1
        windows = sliding_window_view(wide, reach, (1, 2))[:, :: stride[0], :: stride[1]]
        sums = np.einsum("nyxcij,oijc->nyxo", windows[..., ::dilation], weights.astype(np.int64))
        bias, ceiling = random.integers(0, 999, outputs), int(sums.std())
        multiplier = (127 << RESCALE_BITS) // ceiling
        rescale = np.array(np.broadcast_arrays(bias, ceiling, multiplier), np.int32)
        layers.append(Layer.convolution(weights, rescale, stride, padding, dilation))
        levels = np.clip(sums + bias, 0, ceiling) * multiplier >> RESCALE_BITS
    assert len(np.unique(levels)) > 50
    network = Network(layers, instruction_set)
    assert bool(network.stretches[1]) == (largest < 127)
    np.testing.assert_array_equal(network.run(images), levels)


@every_set
@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("lane_sum", "stretch"), [(258, 12), (259, 8)])
def test_16_bit_sums_are_used_up_to_the_very_limit(instruction_set, sign, lane_sum, stretch):
    weights = np.zeros((16, 1, 1, 48), np.int8)
    weights[..., [0, 1, 44]] = sign * np.array([100, 100, lane_sum - 200])
    rescale = np.repeat(np.int32([[50 - sign * 127 * lane_sum], [127], [1 << RESCALE_BITS]]), 16, 1)
    network = Network([Layer.convolution(weights, rescale, (1, 1), (0, 0), 1)], instruction_set)
    assert network.stretches == [stretch]
    assert (network.run(np.full((1, 1, 5, 48), 127, np.uint8)) == 50).all()


def test_a_merge_doubles_the_image_and_adds_the_one_that_was_kept():
    images = np.random.default_rng(3).integers(0, 128, (9, 8, 12, 16), np.uint8)
    rescale = np.repeat(np.int32([[0], [127], [1 << RESCALE_BITS]]), 16, 1)
    same = np.eye(16, dtype=np.int8)[:, None, None]
    copy, halve = (Layer.convolution(same, rescale, (n, n), (0, 0), 1) for n in (1, 2))
    keep, merge = Layer("keep"), Layer("merge")
    expected = images[:, ::4, ::4]
    for kept in images[:, ::2, ::2], images:
        expected = np.minimum(expected.repeat(2, 1).repeat(2, 2) + kept, 127)
    network = Network([copy, keep, halve, keep, halve, merge, merge])
    np.testing.assert_array_equal(network.run(images), expected)
    assert network.output_shape(8, 10) is None
    assert Network([copy, halve, merge]).output_shape(8, 12) is None


def test_training_leaves_weights_that_can_be_summed_in_16_bits():
    random = np.random.default_rng(4)
    shapes = Geometry(32, (3, 3)), Geometry(32, (1, 3), dilation=2), Geometry(16, (1, 1))
    layers = [
        FloatLayer(g, random.normal(0, 0.1, (g.outputs, *g.kernel, 32)), *np.ones((2, g.outputs)))
        for g in shapes
    ]
    quantised = quantise_stack(layers, 0.1)
    assert Network(quantised).stretches[:2] == [STRETCH] * 2
    assert all(np.abs(layer.filters()).mean() > 8 for layer in quantised)


@every_set
@pytest.mark.parametrize(
    ("levels", "shortlist", "count"), [([12, 28, 40], 256, 250), ([40, 40, 40], NEAREST, 700)]
)
def test_matching_that_may_miss_nothing_equals_a_full_search(
    instruction_set, levels, shortlist, count
):
    random = np.random.default_rng(2)
    prototypes = random.integers(-64, 64, (count, 40), np.int8)
    prototypes[-40:] = prototypes[:40]  # of two that tie, the first wins
    vectors = random.integers(0, 128, (30, 40), np.uint8)
    tables = Dictionary.tables(prototypes, np.arange(count), np.zeros(count), levels[0])
    costs = np.zeros(COST_STEPS, np.int16)
    dictionary = Dictionary(**tables, costs=costs, levels=levels, shortlists=[shortlist] * 2)
    nearest = Matcher(dictionary, instruction_set=instruction_set).nearest(vectors)
    distances = ((vectors[:, None].astype(int) - ZERO_LEVEL - prototypes) ** 2).sum(2)
    np.testing.assert_array_equal(nearest[:, 0], distances.argsort(kind="stable")[:, :NEAREST])
    np.testing.assert_array_equal(nearest[:, 1], np.sort(distances)[:, :NEAREST])


def test_a_set_that_the_cpu_lacks_is_refused(monkeypatch):
    monkeypatch.setenv("EDGE_OCR_KERNELS", "mmx")
    with pytest.raises(UsageError, match=r"this CPU runs portable.* not 'mmx'"):
        native.instruction_set()


@pytest.mark.skipif("avx2" not in native.instruction_sets(), reason="needs AVX2")
@pytest.mark.parametrize(("chosen", "library"), [("", "libeocr-avx2.so"), ("ssse3", "libeocr.so")])
def test_the_library_follows_the_instruction_set(chosen, library):
    code = "from edge_ocr import native; print(native._library()._name)"
    environment = {**os.environ, "EDGE_OCR_KERNELS": chosen}
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment, text=True)
    assert printed.strip().endswith(library)


def test_the_fuzzer_calls_every_entry_point():
    package = fuzzer.ROOT / "edge_ocr"
    bindings = "".join(path.read_text("utf-8") for path in package.rglob("*.py"))
    bound = set(re.findall(r'kernel\(\s*"(\w+)"', bindings))
    called = set(re.findall(r"(\w+)\(", "".join(path.read_text() for path in fuzzer.SOURCES)))
    assert len(bound) > 20
    assert not bound - called


@pytest.fixture(scope="module")
def digests():
    return fuzzer.run([fuzzer.build()], ROUNDS)[1]


def needs(*tools):
    return pytest.mark.skipif(not all(map(shutil.which, tools)), reason=f"needs {tools}")


def case(compiler, emulator, cpu, wide, sets):
    return pytest.param(
        compiler, emulator, cpu, wide, sets, id=cpu, marks=needs(compiler, emulator)
    )


AARCH64 = "aarch64-linux-gnu-gcc", "qemu-aarch64"


@needs("cc")
@pytest.mark.parametrize(
    ("compiler", "emulator", "cpu", "wide", "sets"),
    [
        case("arm-linux-gnueabi-gcc", "qemu-arm", "arm1176", False, "portable armv6"),
        case("arm-linux-gnueabihf-gcc", "qemu-arm", "cortex-a7", True, "portable armv6 neon"),
        case(*AARCH64, "cortex-a53", False, "portable neon"),
        case(*AARCH64, "cortex-a76", False, "portable neon neon-dot"),
    ],
)
def test_every_kernel_gives_the_same_bytes_on_arm(digests, compiler, emulator, cpu, wide, sets):
    command = [emulator, "-cpu", cpu, fuzzer.build(compiler, wide=wide)]
    assert fuzzer.run(command, ROUNDS) == (sets.split(), digests)


@needs("cc", "qemu-x86_64")
@pytest.mark.skipif("avx2" not in native.instruction_sets(), reason="needs AVX2")
def test_every_kernel_gives_the_same_bytes_on_other_x86_cpus(digests):
    assert fuzzer.run([fuzzer.build(wide=True)], ROUNDS)[1] == digests
    old_cpu = ["qemu-x86_64", "-cpu", "Nehalem", fuzzer.build()]
    assert fuzzer.run(old_cpu, ROUNDS) == (["portable", "ssse3"], digests)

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

ROUNDS = 60
every_set = pytest.mark.parametrize("instruction_set", native.instruction_sets())


@every_set
@pytest.mark.parametrize(
    ("outputs", "kernel", "stride", "padding", "dilation"),
    [
        (16, (1, 1), (1, 1), (0, 0), 1),
        (32, (3, 3), (2, 1), (1, 1), 1),
        (112, (7, 5), (3, 3), (2, 2), 1),
        (48, (1, 3), (1, 1), (0, 4), 4),
    ],
)
def test_convolution_equals_numpy(instruction_set, outputs, kernel, stride, padding, dilation):
    random = np.random.default_rng(1)
    layers, images = [], random.integers(0, 128, (9, 11, 13), np.uint8)
    levels = images[..., None].astype(np.int64)
    for _ in range(2):  # the first has one channel, and the second has many
        weights = random.integers(-127, 128, (outputs, *kernel, levels.shape[3]), np.int8)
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
    np.testing.assert_array_equal(Network(layers, instruction_set).run(images), levels)


@every_set
def test_matching_with_full_shortlists_equals_a_full_search(instruction_set):
    random = np.random.default_rng(2)
    prototypes = random.integers(-64, 64, (250, 40), np.int8)
    vectors = random.integers(0, 128, (20, 40), np.uint8)
    tables = Dictionary.tables(prototypes, np.arange(250), np.zeros(250), first_level=12)
    costs = np.zeros(COST_STEPS, np.int16)
    dictionary = Dictionary(**tables, costs=costs, levels=[12, 28, 40], shortlists=[256, 256])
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

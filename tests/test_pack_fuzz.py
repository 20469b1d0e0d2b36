"""A damaged pack with a valid checksum is refused in one line, or else it reads without harm.

CI runs this under the sanitizers too. For a longer run, set FUZZ_ROUNDS.
"""

import copy
import json
import os
import random
import zlib
from pathlib import Path

import numpy as np
import pytest
from pages import render

import edge_ocr
from edge_ocr.pack import container, shipped_pack

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "30"))
NUMBERS = [
    -(2**63),
    -1,
    0,
    1,
    2,
    3,
    4,
    16,
    64,
    65,
    256,
    512,
    4096,
    2**31 - 1,
    2**31,
    2**32,
    10**400,
]
OTHERS = [
    None,
    True,
    0.5,
    1e308,
    float("nan"),
    "",
    "x\n",
    "\ud800",
    "unit",
    "keep",
    "merge",
    "int32",
    [],
    [[]],
    {},
]


PACKS = {
    "shipped": shipped_pack("zh-Hans"),
    "format 1": Path(__file__).parent / "release" / "packs" / "taught.eocr",
}


@pytest.fixture(scope="module", params=PACKS)
def original(request):
    return PACKS[request.param].read_bytes()


def directory_of(data):
    size = container.HEADER.unpack_from(data)[-1]
    return json.loads(data[container.HEADER.size :][:size])


def sealed(directory, tables):
    """A file whose header suits these bytes, whatever they are."""
    body = directory + b" " * (-(container.HEADER.size + len(directory)) % container.ALIGNMENT)
    body += tables
    fields = zlib.crc32(body), container.HEADER.size + len(body), len(directory)
    return container.HEADER.pack(container.MAGIC, container.FORMAT_VERSION, *fields) + body


def table_bytes(data):
    end = container.HEADER.size + container.HEADER.unpack_from(data)[-1]
    return data[end + -end % container.ALIGNMENT :]


def places(node):
    """Each container in the tree, with each of its keys."""
    for key in list(node) if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list) and key != "record":
            yield from places(node[key])


def change_value(tree, chance):
    parent, key = chance.choice(list(places(tree)))
    old, kind = parent[key], chance.random()
    if kind < 0.1:
        del parent[key]
    elif kind < 0.2 and isinstance(parent, list):
        parent.insert(key, copy.deepcopy(old))
    elif kind < 0.6 and type(old) is int:
        parent[key] = old + chance.choice([-64, -4, -1, 1, 4, 64, old])
    else:
        parent[key] = copy.deepcopy(chance.choice(NUMBERS + OTHERS))


def wrong_setting(data, chance):
    directory = directory_of(data)
    tables = directory.pop("tables")
    change_value(directory, chance)
    return sealed(json.dumps({**directory, "tables": tables}).encode(), table_bytes(data))


def wrong_table_entry(data, chance):
    directory = directory_of(data)
    change_value(directory["tables"], chance)
    return sealed(json.dumps(directory).encode(), table_bytes(data))


def wrong_table_values(data, chance):
    settings, tables = container.decode(memoryview(data))
    name = chance.choice([name for name, table in tables.items() if table.size])
    tables[name] = tables[name].copy()
    raw = tables[name].reshape(-1).view(np.uint8)
    start = chance.randrange(len(raw))
    part = raw[start : start + chance.choice([1, 4, 100, len(raw)])]
    noise = np.frombuffer(chance.randbytes(len(part)), np.uint8)
    part[:] = chance.choice([0, 0x7F, 0x80, 0xFF, noise])
    return container.encode(settings, tables)


def wrong_bytes(data, chance):
    directory, tables = bytearray(json.dumps(directory_of(data)).encode()), table_bytes(data)
    directory[chance.randrange(len(directory))] = chance.choice(b'0123456789-[]{}",:e.\xff\0')
    return sealed(bytes(directory), tables[: chance.choice([None, chance.randrange(len(tables))])])


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize(
    "damage", [wrong_setting, wrong_table_entry, wrong_table_values, wrong_bytes]
)
def test_a_damaged_pack_is_refused_or_harmless(original, damage, tmp_path):
    line, refusals = render(["山谷里的果园 A4 纸"], size=20, margin=8), 0
    for seed in range(ROUNDS):
        path = tmp_path / f"{seed}.eocr"
        path.write_bytes(damage(original, random.Random(seed)))
        try:
            engine = edge_ocr.Engine(pack=path, threads=1)
        except edge_ocr.PackError as error:
            assert str(error).startswith(str(path))
            assert "\n" not in str(error)
            refusals += 1
        else:
            lines = engine.read(line, layout="line").pages[0].lines
            assert all(0 <= found.confidence <= 1 for found in lines), seed
        path.unlink()
    assert refusals, "the damage must reach the checks"
    assert refusals < ROUNDS or damage is not wrong_table_values, "and the kernels"

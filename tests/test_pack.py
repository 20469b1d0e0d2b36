import dataclasses
import struct

import numpy as np
import pytest

from edge_ocr.errors import PackError, UsageError
from edge_ocr.pack import (
    LANGUAGES,
    container,
    load_pack,
    pack_bytes,
    parse_pack,
    schema,
    shipped_pack,
)
from edge_ocr.pack.layers import tile, untile


@pytest.fixture(scope="module")
def data():
    return shipped_pack("zh-Hans").read_bytes()


def refusal(tmp_path, data):
    path = tmp_path / "bad.eocr"
    path.write_bytes(data)
    with pytest.raises(PackError) as raised:
        load_pack(path)
    message = str(raised.value)
    assert message.startswith(str(path)) and "\n" not in message
    return message


def hanzi_of(codes, encoding):
    decoded = (code.to_bytes(2, "big").decode(encoding, "ignore") for code in codes)
    return {char for char in decoded if len(char) == 1 and "\u4e00" <= char <= "\u9fff"}


@pytest.mark.parametrize("language", LANGUAGES)
def test_a_shipped_pack_is_small_and_whole(language):
    pack = load_pack(shipped_pack(language))
    assert pack.size < 2_000_000
    assert pack.language == language and pack.language_model and pack.record["faces"]
    assert not any("Fandol" in face or "Kingnam" in face for face in pack.record["faces"])
    for classifier in (*pack.classifiers.values(), pack.reader):
        assert set(classifier.dictionary.classes) == set(range(len(pack.characters)))


def test_the_packs_cover_their_standards():
    simplified, traditional = (set(load_pack(shipped_pack(name)).characters) for name in LANGUAGES)
    gb2312 = hanzi_of(range(0xB0A1, 0xF7FF), "gb2312")
    big5 = hanzi_of(range(0xA440, 0xC67F), "big5")
    assert (len(gb2312), len(big5)) == (6763, 5401)
    assert gb2312 <= simplified and big5 <= traditional
    assert sum(char >= "\u3400" for char in simplified - gb2312) >= 300


def test_a_pack_is_written_back_as_it_was_read(data):
    assert pack_bytes(load_pack(shipped_pack("zh-Hans"))) == data


def test_tiles_hold_any_matrix():
    matrix = np.arange(19 * 6).reshape(19, 6).astype(np.int8)
    assert tile(matrix).shape == (2, 2, 16, 4)
    assert np.array_equal(untile(tile(matrix))[:19, :6], matrix)


def test_damage_is_named(tmp_path, data):
    assert "not an edge-ocr pack" in refusal(tmp_path, b"")
    assert "not an edge-ocr pack" in refusal(tmp_path, b"\x89PNG" + bytes(100))
    assert "should have" in refusal(tmp_path, data[:-1])
    assert "checksum" in refusal(tmp_path, data[:-1] + bytes([data[-1] ^ 1]))
    newer = struct.pack("<I", container.FORMAT_VERSION + 1)
    assert "newer" in refusal(tmp_path, data[:8] + newer + data[12:])


@pytest.mark.parametrize(
    ("table", "change"),
    [
        ("linear.dictionary.classes", lambda table: table + 60_000),
        ("linear.dictionary.codes", lambda table: table[:-1]),
        ("reader.dictionary.codes", lambda table: table[:, :-1]),
        ("reader.dictionary.codes", lambda table: table.astype(np.uint16)),
        ("reader.dictionary.values", lambda table: table[:, :-1]),
        ("reader.dictionary.values", lambda table: table[:-2]),
        ("reader.dictionary.whole", lambda table: np.ones((1, table.shape[1]), np.int8)),
        ("language_model.rows", lambda table: table + 1),
        ("reader.1.weights", lambda table: table[:, :-1]),
        ("finder.0.rescale", lambda table: table * 2),
    ],
)
def test_tables_that_disagree_are_refused_despite_a_right_checksum(tmp_path, data, table, change):
    settings, tables = container.decode(memoryview(data))
    tables[table] = change(tables[table])
    assert "damaged pack" in refusal(tmp_path, container.encode(settings, tables))


@pytest.mark.parametrize("kind", ["keep", "merge"])
def test_a_finder_whose_branches_do_not_meet_is_refused(kind):
    pack = load_pack(shipped_pack("zh-Hans"))
    pack.finder.remove(next(layer for layer in pack.finder if layer.kind == kind))
    with pytest.raises(PackError, match="the finder does not fit"):
        pack_bytes(pack)


def test_prototypes_take_four_bits_and_those_taught_later_keep_eight():
    pack = load_pack(shipped_pack("zh-Hans"))
    old = pack.reader.dictionary
    taught = np.random.default_rng(1).integers(-127, 128, (3, old.levels[2]), np.int8)
    prototypes = np.vstack([old.prototypes(), taught])
    rest = (np.append(table, [0] * 3) for table in (old.classes, old.groups))
    pack.reader.dictionary = old.holding(prototypes, *rest)
    data = pack_bytes(pack)
    tables = container.decode(memoryview(data))[1]
    assert tables["reader.dictionary.codes"].nbytes == old.prototypes().nbytes // 2
    assert np.array_equal(tables["reader.dictionary.whole"], taught)
    assert np.array_equal(parse_pack(data).reader.dictionary.prototypes(), prototypes)


def test_optional_parts_may_be_absent(tmp_path):
    pack = load_pack(shipped_pack("zh-Hans"))
    bare = dataclasses.replace(pack, finder=None, reader=None, language_model=None, extras={})
    (tmp_path / "bare.eocr").write_bytes(pack_bytes(bare))
    loaded = load_pack(tmp_path / "bare.eocr")
    assert loaded.finder is None and loaded.reader is None and loaded.language_model is None
    assert schema.flatten(loaded)[0] == schema.flatten(bare)[0]


def test_missing_packs_are_named(tmp_path):
    with pytest.raises(PackError, match=r"none\.eocr: cannot open"):
        load_pack(tmp_path / "none.eocr")
    with pytest.raises(UsageError, match="zh-Hans, zh-Hant"):
        shipped_pack("fr")

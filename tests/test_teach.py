"""edge-ocr teach"""

import dataclasses
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pages import LINES, font_path, render
from PIL import ImageOps

import edge_ocr
from edge_ocr.cli import main
from edge_ocr.pack import load_pack, pack_bytes, shipped_pack
from edge_ocr.pack.parts import WEIGHT_ONE, Classifier
from edge_ocr.teach import typeface
from edge_ocr.teach.font import Font
from edge_ocr.teach.labelled import align, text_file_of
from edge_ocr.teach.subset import cut_down
from edge_ocr.teach.words import listed_words, pairs_of

PACK = load_pack(shipped_pack("zh-Hans"))
SANS, SERIF = str(font_path()), str(font_path(serif=True))
NEW = "".join(char for char in "鬱籲釁灪爨癵驫麤齾" if char not in PACK.characters)[:3]
ABSENT = "\U00013000"  # a hieroglyph


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def teach(capsys):
    def run(*arguments, output="new.eocr"):
        return main(["teach", *arguments, "-o", output]), capsys.readouterr().err

    return run


def read(image, pack="new.eocr"):
    return edge_ocr.read(image, pack=pack, layout="line").text.strip()


def label(name, image, text, encoding="utf-8"):
    Path(name).parent.mkdir(exist_ok=True)
    image.save(f"{name}.png")
    Path(f"{name}.gt.txt").write_bytes(f"{text}\r\n".encode(encoding))


def test_characters_from_one_face_read_in_another(teach):
    text = f"村民{NEW[0]}先生和{NEW[1:]}的果园"
    assert teach("characters", NEW, "--font", SANS)[0] == 0
    assert load_pack("new.eocr").characters == PACK.characters + NEW
    assert read(render([text], serif=True)) == text
    assert read(render(LINES[1:2])) == LINES[1]


def test_new_letters_and_signs_read_within_words(teach):
    assert teach("characters", "ß♀", "--font", SANS, "--font", SERIF)[0] == 0
    for text in ("Die Straße", "性别♀年龄38", "Bob和Ben"):
        assert read(render([text], 30)) == text


def test_characters_from_images(teach):
    for number, char in enumerate(NEW):
        label(f"glyphs/{number}", render([char], 70, serif=True), char, "utf-16")
    assert teach("characters", "--images", "glyphs")[0] == 0
    assert read(render([f"城里{NEW}市场"])) == f"城里{NEW}市场"
    # What an image shows is whatever the user says, in any plane of Unicode.
    assert teach("characters", "𠮷", "--images", "glyphs/0.png", output="other.eocr")[0] == 0
    assert read(render([f"城里{NEW[0]}市场"]), "other.eocr") == "城里𠮷市场"


def test_a_character_that_a_font_lacks_is_named(teach):
    status, message = teach("characters", NEW + ABSENT, "--font", SANS)
    assert status == 1 and f"lacks {ABSENT}\n" in message and not Path("new.eocr").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "gb18030"])
def test_lists_in_any_encoding_give_the_same_pack(teach, encoding):
    Path("list.txt").write_bytes("山 谷\r\n１２，\r".encode(encoding))
    assert teach("subset", "--file", "list.txt")[0] == 0
    assert set(load_pack("new.eocr").characters) == set("山谷12,")


def test_a_subset_is_small_and_reads_only_its_characters(teach):
    status, message = teach("subset", "合计元角.0123456789", ABSENT)
    assert status == 0 and f"lacks {ABSENT}" in message
    assert load_pack("new.eocr").size < PACK.size / 2.2
    assert read(render(["合计3907.58元"])) == "合计3907.58元"
    assert read(render(["山里的果园本日应收款合计58元整"])) == "合计58元"


def test_a_subset_keeps_a_finder_that_is_not_the_shipped_one():
    assert cut_down(PACK, "山", print).finder is None
    first = dataclasses.replace(PACK.finder[0], tables=dict(PACK.finder[0].tables))
    first.tables["weights"] = first.tables["weights"] // 2
    own = dataclasses.replace(PACK, finder=[first, *PACK.finder[1:]])
    assert cut_down(own, "山", print).finder is own.finder


def test_a_subset_keeps_a_squared_unit_as_its_letters(teach):
    assert teach("subset", "0123456789℃")[0] == 0
    assert read(render(["36℃"])) == "36°C"


@pytest.mark.parametrize("characters", ["7", "山"])
def test_a_subset_may_lack_hanzi_or_marks(teach, characters):
    assert teach("subset", characters)[0] == 0
    assert read(render([characters * 3])) == characters * 3


def bigrams_of(pack):
    model, chars = pack.language_model, pack.characters
    triples = zip(*pairs_of(model), model.bigrams.tolist(), strict=True)
    return {chars[first] + chars[second]: cost for first, second, cost in triples}


def test_a_subset_keeps_its_bigrams():
    kept = set(PACK.characters[::3])
    wanted = {pair: cost for pair, cost in bigrams_of(PACK).items() if kept.issuperset(pair)}
    assert wanted and bigrams_of(cut_down(PACK, "".join(kept), print)) == wanted


def test_a_listed_word_wins_where_shapes_leave_doubt(teach):
    for twin in NEW[:2]:
        label(f"glyphs/{ord(twin)}", render([NEW[0]]), twin)
    assert teach("characters", "--images", "glyphs", output="twins.eocr")[0] == 0
    Path("words.txt").write_text(f"张{NEW[0]}\n李{NEW[1]}\n{ABSENT}山\n", "utf-8")
    status, message = teach("words", "words.txt", "--pack", "twins.eocr")
    assert status == 0 and f"lacks {ABSENT}" in message
    assert read(render([f"张{NEW[0]}和李{NEW[0]}"])) == f"张{NEW[0]}和李{NEW[1]}"
    added = bigrams_of(load_pack("new.eocr")).items() ^ bigrams_of(PACK).items()
    assert {pair for pair, _ in added} == {f"张{NEW[0]}", f"李{NEW[1]}"}


def test_word_lists_of_other_tools_are_understood():
    text = '# drugs\n"阿莫西林",30\n布洛芬\t12.5\n维生素Ｃ、布洛芬；B12\n'
    assert listed_words(text) == ["阿莫西林", "布洛芬", "维生素C", "B12"]


class MirroredFont(Font):
    """A face that no pack has seen."""

    def cell(self, char):
        cell = super().cell(char)
        return cell if cell is None else np.ascontiguousarray(cell[:, ::-1])


def test_a_font_teaches_its_hanzi_and_its_digits():
    text = "就把苹果装上货车3479运往城里的市场"
    pack = cut_down(PACK, text + PACK.characters[::40] + "0123456789", print)
    Path("old.eocr").write_bytes(pack_bytes(pack))
    taught = typeface.adapt_to_font(pack, MirroredFont(SANS), print)
    Path("new.eocr").write_bytes(pack_bytes(taught))
    mirrored = ImageOps.mirror(render([text[::-1]], 30))
    assert "3479" not in (before := read(mirrored, "old.eocr")) and "运往城" not in before
    assert read(mirrored) == text
    assert read(render([text[:8]])) == text[:8]


def test_labelled_lines_teach_their_characters_and_wrong_ones_are_left_out(teach):
    for number, line in enumerate([*LINES, f"村民{NEW[0]}先生的 red apple"]):
        label(f"lines/{number}", render([line]), line, "gb18030")
    label("lines/wrong", render(LINES[:1]), "完全不相干之文字")
    render(LINES[:1]).save("lines/bare.png")
    status, message = teach("typeface", "--lines", "lines")
    assert status == 0 and f"added {NEW[0]}" in message
    assert "wrong.png: left out" in message and "bare.png: left out" in message
    text = f"货车上的{NEW[0]}先生买了48箱fresh fruit和别的东西"
    assert read(render([text], 28)) == text


def test_variance_weights_follow_their_prototypes(teach):
    dictionary = PACK.linear.dictionary
    weights = np.full(dictionary.prototypes().shape, WEIGHT_ONE, np.uint8)
    linear = Classifier(PACK.linear.layers, dataclasses.replace(dictionary, weights=weights))
    weighted = dataclasses.replace(PACK, linear=linear)
    Path("old.eocr").write_bytes(pack_bytes(cut_down(weighted, LINES[1], print)))
    assert teach("characters", NEW, "--font", SANS, "--pack", "old.eocr")[0] == 0
    assert read(render([f"城里{NEW}市场"])) == f"城里{NEW}市场"


def test_nothing_is_replaced(teach):
    Path("old.eocr").write_bytes(data := pack_bytes(cut_down(PACK, "山谷", print)))
    status, message = teach("subset", "山", "--pack", "old.eocr", output="old.eocr")
    assert status == 2 and "exists" in message and Path("old.eocr").read_bytes() == data


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["characters", "山"], 2, "--font"),
        (["characters", "山", "--font", "gone.ttf"], 1, "gone.ttf: No such file"),
        (["characters", "山", "--font", "empty.txt"], 1, "empty.txt: not a font"),
        (["characters", "山", "--font", f"{SANS}#9"], 1, "face 9"),
        (["characters", "山", "--images", "blank.png"], 1, "blank.png: the image is blank"),
        (["typeface", "--lines", "."], 1, "blank.gt.txt"),
        (["subset", "empty.txt"], 2, "--file empty.txt"),
        (["subset", ABSENT], 2, "has none of"),
        (["words", "empty.txt"], 1, "empty.txt: the file has no words"),
        (["words", "word.txt", "--pack", "bare.eocr"], 2, "no language model"),
    ],
)
def test_wrong_calls_get_one_line(teach, arguments, status, cause):
    Path("empty.txt").touch()
    Path("word.txt").write_text("山谷", "utf-8")
    render([" "]).save("blank.png")
    Path("bare.eocr").write_bytes(pack_bytes(dataclasses.replace(PACK, language_model=None)))
    given_status, message = teach(*arguments)
    assert given_status == status and cause in message and message.count("\n") == 1
    assert not Path("new.eocr").exists()


def test_text_files_are_found_as_tesseract_and_kraken_name_them():
    names = [text_file_of(Path(name)).name for name in ("a.tif", "a.bin.png", "a.1.png")]
    assert names == ["a.gt.txt", "a.gt.txt", "a.1.gt.txt"]


def fewest_edits(truth, text):
    if not truth or not text:
        return len(truth + text)
    paired = fewest_edits(truth[1:], text[1:]) + (truth[0] != text[0])
    return min(paired, 1 + fewest_edits(truth[1:], text), 1 + fewest_edits(truth, text[1:]))


@given(st.text("山谷a", max_size=6), st.text("山谷a", max_size=6))
def test_alignment_takes_the_fewest_edits(truth, text):
    pairs = align(truth, text)
    for side, string in enumerate((truth, text)):
        assert [pair[side] for pair in pairs if pair[side] is not None] == [*range(len(string))]
    edits = sum(None in (a, b) or truth[a] != text[b] for a, b in pairs)
    assert edits == fewest_edits(truth, text)

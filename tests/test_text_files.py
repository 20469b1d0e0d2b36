"""Users' text files, and the files that we write."""

import codecs

import pytest

from edge_ocr.cli import main
from edge_ocr.errors import InputError
from edge_ocr.system.atomic import atomic_write
from edge_ocr.system.text import read_text

TEXT = "张𠮷 3 号\n髙桥\n"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "gb18030"])
def test_every_way_of_saving_reads_alike(encoding, mark, end, tmp_path):
    (path := tmp_path / "a.txt").write_bytes((mark + TEXT.replace("\n", end)).encode(encoding))
    assert read_text(path) == TEXT


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("专业", "gb18030"),
        ("学校\n", "gb18030"),
        ("café 25°", "utf-8"),
        ("α", "utf-8"),
        ("abc", "utf-16-be"),
        ("", "utf-8"),
    ],
)
def test_short_texts_that_fit_two_encodings(text, encoding, tmp_path):
    (path := tmp_path / "a.txt").write_bytes(text.encode(encoding))
    assert read_text(path) == text


@pytest.mark.parametrize("language", ["zh-Hans", "zh-Hant"])
@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("高雄市\n陳大文\n發票號碼\n", "big5"),
        ("深水埗大埔道，九龍中心\n", "big5hkscs"),
        ("高雄市\n陳大文\n發票號碼\n", "gbk"),
        ("市场监督管理所\n营业执照\n", "gbk"),
    ],
)
def test_big5_is_told_from_gb18030(text, encoding, language, tmp_path):
    (path := tmp_path / "a.txt").write_bytes(text.encode(encoding))
    assert read_text(path, language) == text


@pytest.mark.parametrize(
    ("text", "encoding", "language"),
    [("珺玥", "gbk", "zh-Hans"), ("北京", "gbk", "zh-Hans"), ("臺", "big5", "zh-Hant")],
)
def test_the_language_settles_a_short_text(text, encoding, language, tmp_path):
    (path := tmp_path / "a.txt").write_bytes(text.encode(encoding))
    assert read_text(path, language) == text


def test_a_text_that_could_be_either_is_not_guessed(tmp_path):
    (path := tmp_path / "a.txt").write_bytes("中文".encode("big5"))
    with pytest.raises(InputError, match=r"or Big5 \(中文\); save it as UTF-8"):
        read_text(path)


def test_words_in_big5_teach_the_same_pack(tmp_path):
    for encoding in ("utf-8", "big5"):
        (folder := tmp_path / encoding).mkdir()
        (words := folder / "words.txt").write_text("鹽埕區\n鼓山\n", encoding)
        assert main(["teach", "words", f"{words}", "--lang=zh-Hant", f"-o{folder}/a.eocr"]) == 0
    assert (tmp_path / "big5/a.eocr").read_bytes() == (tmp_path / "utf-8/a.eocr").read_bytes()


@pytest.mark.parametrize(
    "data",
    [b"\xff\xff\xff", codecs.BOM_UTF8 + b"\xb0\xa1", bytes(8), "张三李四王五".encode() + b"\xe9a"],
)
def test_what_is_no_text_is_refused(data, tmp_path):
    (path := tmp_path / "a.txt").write_bytes(data)
    with pytest.raises(InputError, match=r"a\.txt: not text"):
        read_text(path)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (path := tmp_path / "a.txt").write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt), atomic_write(path) as stream:
        stream.write(b"new")
        stream.flush()
        assert path.read_bytes() == b"old"
        raise KeyboardInterrupt
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]


def test_a_replaced_file_keeps_its_mode_and_its_links(tmp_path):
    (path := tmp_path / "a.txt").touch(0o600)
    (link := tmp_path / "link").symlink_to(path)
    with atomic_write(link, sync=True) as stream:
        stream.write(b"new")
    assert (path.read_bytes(), path.stat().st_mode & 0o777) == (b"new", 0o600)
    assert link.is_symlink()

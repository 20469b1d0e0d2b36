"""Users' text files, and the files that we write."""

import codecs

import pytest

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

"""A PDF input loses nothing when it gets its text."""

import io
import os
import subprocess
import sys

import pytest
from inputs import encode
from pages import LINES, render
from pdfs import (
    HELVETICA,
    Maker,
    assert_sound,
    looks_the_same,
    pdfium,
    pdfium_text,
    poppler,
    pypdf,
    searchable,
)

from edge_ocr import Engine
from edge_ocr.cli import main
from edge_ocr.system.apart import call_apart
from edge_ocr.writers.pdf.file import text_string

ENGINE = Engine(profile="desktop", threads=1)
PICTURE = render(LINES[:1])
JPEG = encode(PICTURE, "JPEG", quality=90)
SIZE = (360, 140)
SIGNATURE = {"FT": "/Sig", "T": b"seal", "V": {"ByteRange": [0, 1, 2, 3], "Contents": b"\0"}}


def scan(maker):
    return maker.image(PICTURE, (0, 70, 360, 70), JPEG, Filter="/DCTDecode")


def rich_pdf(value=b"12345.67"):
    """Three scanned pages, with one of each thing that a PDF can hold beside them."""
    maker = Maker()
    file = maker.file
    pages = [file.reserve() for _ in range(3)]
    layer, field = file.add({"Type": "/OCG", "Name": b"draft"}), file.reserve()
    maker.resources = {"Properties": {"Off": layer}}
    maker.add_font("#CB#CE", HELVETICA | {"Name": "/#CB#CE#CC#E5"})  # names in GBK
    fonts = {"Font": {"H": HELVETICA}}
    shown = b"BT /H 14 Tf 4 8 Td (%s) Tj ET" % value
    look = file.add_deflated(shown, Subtype="/Form", BBox=[0, 0, 150, 30], Resources=fonts)
    widget = {"Subtype": "/Widget", "Rect": [20, 20, 170, 50], "Parent": field, "AP": {"N": look}}
    widget = file.add(widget | {"F": 4, "P": pages[1]})
    file.add({"FT": "/Tx", "T": b"amount", "V": value, "Kids": [widget]}, field)
    link = file.add({"Subtype": "/Link", "Rect": [0, 0, 9, 9], "Border": [0, 0, 0], "Dest": b"end"})
    for ref, notes in zip(pages, ([], [widget, link], []), strict=True):
        hidden = "/OC /Off BDC BT /#CB#CE 40 Tf 180 20 Td (DRAFT) Tj ET EMC"
        maker.page(scan(maker) + hidden + " BT 3 Tr /H 9 Tf (old) Tj ET", SIZE, ref, Annots=notes)
    outline, first, second = (file.reserve() for _ in range(3))
    file.add({"First": first, "Last": first, "Count": 2}, outline)
    children = {"First": second, "Last": second, "Count": 1}
    file.add({"Title": b"one", "Parent": outline, "Dest": [pages[0], "/Fit"], **children}, first)
    file.add({"Title": text_string("附录"), "Parent": first, "Dest": b"end"}, second)
    attachment = {"F": b"a.xml", "EF": {"F": file.add_deflated(b"<invoice/>")}}
    return maker.data(
        info={"Title": text_string("果园(上)"), "CreationDate": b"D:20200102030405Z"},
        AcroForm={"Fields": [field], "DA": b"/H 0 Tf", "DR": fonts},
        OCProperties={"OCGs": [layer], "D": {"OFF": [layer]}},
        PageLabels={"Nums": [0, {"S": "/r"}, 2, {"S": "/D", "P": b"A-", "St": 7}]},
        Names={
            "Dests": {"Names": [b"end", [pages[2], "/XYZ", 0, 100.5, 0]]},
            "EmbeddedFiles": {"Names": [b"a.xml", attachment]},
        },
        Outlines=outline,
        Metadata=file.add_stream({"Type": "/Metadata", "Subtype": "/XML"}, [b"<x>kept</x>"]),
        Lang=b"zh-CN",
        ViewerPreferences={"Duplex": "/Simplex"},
        Unheard={"Of": [1e-5, "true"]},
    )


def opened(data, password=None):
    return pypdf.PdfReader(io.BytesIO(data), strict=True, password=password)


def assert_keeps_its_entries(reader):
    root = reader.root_object
    assert (root["/Lang"], root["/ViewerPreferences"]) == ("zh-CN", {"/Duplex": "/Simplex"})
    assert root["/Unheard"]["/Of"] == [1e-5, True]
    assert root["/Metadata"].get_data() == b"<x>kept</x>"
    assert (reader.metadata.title, reader.metadata.creation_date.year) == ("果园(上)", 2020)
    assert reader.attachments["a.xml"][0] == b"<invoice/>"
    assert reader.get_fields()["amount"]["/V"] == "12345.67"


def rewritten(data, **options):
    pikepdf = pytest.importorskip("pikepdf")
    if "encryption" in options:
        options["encryption"] = pikepdf.Encryption(owner="owner", **options["encryption"])
    with pikepdf.open(io.BytesIO(data)) as pdf:
        options["object_stream_mode"] = pikepdf.ObjectStreamMode.generate
        pdf.save(stream := io.BytesIO(), fix_metadata_version=False, **options)
    return stream.getvalue()


@pytest.mark.parametrize("options", [None, {}, {"linearize": True}], ids=str)
def test_a_whole_pdf_keeps_every_byte_and_gains_its_text(tmp_path, options):
    original = rich_pdf() if options is None else rewritten(rich_pdf(), **options)
    data, notices = searchable(ENGINE, original)
    assert (data[: len(original)], notices) == (original, [])
    assert_keeps_its_entries(opened(data))
    assert opened(data).page_labels == ["i", "ii", "A-7"]
    assert looks_the_same(data, original, (2, 2))
    assert poppler(data).split() == [LINES[0], LINES[0], "12345.67", LINES[0]]
    assert "12345.67" not in pdfium_text(data, 2)  # it is the field's, and not the page's
    assert_sound(data, tmp_path)


def test_chosen_pages_keep_what_belongs_to_them(tmp_path):
    data, _ = searchable(ENGINE, original := rich_pdf(), pages="2-3")
    assert_keeps_its_entries(reader := opened(data))
    assert (data.count(JPEG), reader.page_labels) == (2, ["ii", "A-7"])
    assert b"/#CB#CE#CC#E5" in data
    (bookmark,) = reader.outline
    assert (bookmark.title, bookmark.top) == ("附录", 100.5)
    assert reader.get_destination_page_number(bookmark) == 1
    assert looks_the_same(data, original, (1, 2))
    assert not opened(searchable(ENGINE, original, pages=1)[0]).get_fields()
    assert_sound(data, tmp_path)


def test_merged_pdfs_keep_their_own_values_layers_and_links(tmp_path):
    second = rich_pdf(b"890.00")
    data, _ = searchable(ENGINE, encode(PICTURE), rich_pdf(), second, pages="1-3")
    assert_keeps_its_entries(reader := opened(data))
    assert reader.get_fields()["amount-2"]["/V"] == "890.00"
    assert reader.page_labels == ["1", *["i", "ii", "A-7"] * 2]
    targets = [reader.get_destination_page_number(each[0]) for each in reader.outline[1::2]]
    assert targets == [3, 6]
    assert (
        reader.pages[5]["/Annots"][1].get_object()["/Dest"][0] == reader.pages[6].indirect_reference
    )
    assert len(list(reader.attachment_list)) == 2
    assert looks_the_same(data, second, (6, 2))
    assert_sound(data, tmp_path)


OLD = "BT /H 9 Tf 20 100 Td (wr ong) Tj (te xt) ' ET "
SEEN = "BT /H 12 Tf 20 30 Td (Page 1) Tj ET "
INLINE = "q 9 0 0 9 300 9 cm BI /W 2 /H 1 /BPC 8 /CS /G ID \x80\x40 EI Q "


@pytest.mark.parametrize(
    "content",
    [
        lambda maker: f"{scan(maker)} q 3 Tr {OLD} Q {SEEN} {INLINE}",
        lambda maker: f"{scan(maker)} {maker.form(maker.form(f'3 Tr {OLD}') + SEEN)}",
        lambda maker: f"{scan(maker)} 3 Tr {maker.form(OLD)} 0 Tr {SEEN}",
        lambda maker: f"{OLD} {scan(maker)} {SEEN}",
    ],
    ids=["invisible", "in forms", "in a mode that a form inherits", "under the picture"],
)
def test_ours_replaces_hidden_text_and_visible_text_stays_once(content):
    maker = Maker()
    data = original = maker.page(content(maker), SIZE).data()
    for _ in range(2):  # and our own text is replaced in turn
        data, _ = searchable(ENGINE, data)
        assert sorted(poppler(data).split()) == sorted(["Page", "1", LINES[0]])
        assert looks_the_same(data, original)


def test_hidden_text_that_places_visible_text_does_not_move_it():
    maker = Maker()
    content = scan(maker) + "BT /H 12 Tf 20 30 Td 3 Tr (gap) Tj 0 Tr (Page 1) Tj ET"
    original = maker.page(content, SIZE).data()
    assert looks_the_same(searchable(ENGINE, original)[0], original)


@pytest.mark.parametrize("pages", [None, "2-3"])
@pytest.mark.parametrize(
    "lock",
    [{"user": "芝麻", "R": 6}, {"user": "", "R": 4, "metadata": False}, {"user": "a", "R": 4}],
    ids=str,
)
def test_encryption_stays(tmp_path, lock, pages):
    password = lock["user"]
    original = rewritten(rich_pdf(), encryption=lock)
    data, notices = searchable(Engine(password=password), original, pages=pages)
    assert (JPEG in data, notices) == (False, [])
    assert pdfium_text(data, 1, "owner").split()[0] == LINES[0]
    with pytest.importorskip("pikepdf").open(io.BytesIO(data), password=password) as pdf:
        assert pdf.is_encrypted
        assert (pdf.docinfo.Title, pdf.Root.Metadata.read_bytes()) == ("果园(上)", b"<x>kept</x>")
    assert_sound(data, tmp_path, password)


def test_an_earlier_result_is_known_as_ours_and_replaced(tmp_path):
    (path := tmp_path / "in.pdf").write_bytes(rich_pdf())
    call = ["read", "--threads=1", "-o", str(tmp_path / "a.pdf"), str(path)]
    assert [main(call), main(call)] == [0, 0]


def test_a_merged_file_says_that_it_is_not_encrypted():
    locked = rewritten(rich_pdf(), encryption={"user": ""})
    data, notices = searchable(ENGINE, locked, encode(PICTURE))
    assert notices == ["in.pdf: it is encrypted, and the result is not"]
    assert_keeps_its_entries(opened(data))


def test_a_signature_that_will_not_hold_is_reported(tmp_path, capfd):
    def signed(content):
        maker = Maker()
        maker.page(content(maker), SIZE)
        return maker.data(AcroForm={"Fields": [maker.file.add(SIGNATURE)]})

    (path := tmp_path / "signed.pdf").write_bytes(signed(scan))
    assert main(["read", str(path), "-o", str(tmp_path / "out.pdf")]) == 0
    assert "signed.pdf: its digital signature does not cover" in capfd.readouterr().err
    typed = signed(lambda maker: SEEN)
    assert searchable(ENGINE, typed) == (typed, [])
    assert ["does not hold" in each for each in searchable(ENGINE, typed, typed)[1]] == [True] * 2


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"a mail header\n" + data,
        lambda data: data.replace(b"startxref\n", b"startxref\n1"),
        lambda data: data[: data.rindex(b"startxref")],
    ],
)
def test_a_damaged_pdf_that_viewers_show_comes_out_sound(tmp_path, damage):
    data, notices = searchable(ENGINE, damage(rich_pdf()))
    assert (notices, pdfium_text(data).split()[0]) == ([], LINES[0])
    assert_keeps_its_entries(opened(data))
    assert_sound(data, tmp_path)


def test_a_file_that_pypdf_cannot_decrypt_goes_through_pdfium(monkeypatch):
    locked = rewritten(rich_pdf(), encryption={"user": ""})
    monkeypatch.setattr(pypdf.PdfReader, "decrypt", lambda *_: 1 / 0)
    data, notices = searchable(ENGINE, locked)
    assert notices == ["in.pdf: it is encrypted, and the result is not"]
    assert opened(data).get_fields()["amount"]["/V"] == "12345.67"
    assert pdfium_text(data).split()[0] == LINES[0]


def test_a_pdf_that_cannot_be_copied_keeps_its_looks_and_says_so(monkeypatch):
    monkeypatch.setattr(pypdf.PdfReader, "read", lambda *_: 1 / 0)
    data, (notice,) = searchable(ENGINE, rich_pdf(), pages=1)
    assert "cannot be copied (division by zero)" in notice
    assert pdfium_text(data) == LINES[0]
    assert pdfium.PdfDocument(data)[0].get_size() == pytest.approx(SIZE, abs=0.5)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks for this")
@pytest.mark.parametrize("count", [1, 2])
def test_on_a_tight_budget_pypdf_leaves_with_its_process(tmp_path, count):
    (path := tmp_path / "in.pdf").write_bytes(rich_pdf())
    script = "import sys; from edge_ocr.cli import main; sys.exit(main() or 'pypdf' in sys.modules)"
    call = [sys.executable, "-c", script, "read", *[path] * count, "--profile=pi-zero"]
    data = subprocess.check_output([*call, "--format=pdf"])
    assert data == searchable(Engine(profile="pi-zero"), *[path] * count)[0]


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks for this")
def test_a_process_apart_reports_its_error_and_its_death(monkeypatch):
    monkeypatch.setattr("threading.active_count", lambda: 1)
    with pytest.raises(ZeroDivisionError):
        call_apart(lambda write: 1 / 0, print, fork=True)
    with pytest.raises(ChildProcessError):
        call_apart(lambda write: os._exit(1), print, fork=True)

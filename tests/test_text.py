import pytest

from mucells.support.text import decode, needs_code_page

TEXT = "Track n°,x [µm]\n1,2\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_common_encodings_and_line_ends(encoding, newline):
    content = TEXT.replace("\n", newline).encode(encoding)
    assert decode(content) == TEXT
    assert needs_code_page(content) == (encoding == "cp1252")


def test_a_stray_byte_leaves_the_rest_of_a_utf8_file_alone():
    assert decode("µm ".encode() + b"\xb0") == "µm °"


def test_different_bytes_stay_different():
    assert len(set(decode(b" ".join(bytes([byte]) for byte in range(128, 256)))[::2])) == 128


def test_utf16_cut_short_keeps_its_beginning():
    assert decode(TEXT.encode("utf-16")[:-1]).startswith(TEXT[:-1])

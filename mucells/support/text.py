"""Decode a text file as people save it."""

import codecs

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The five bytes that Windows-1252 leaves undefined keep their own code.
_WINDOWS_1252 = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", errors="ignore") or chr(byte)
    for byte in range(0x80, 0x100)
}


def decode(content: bytes) -> str:
    """Text with plain newlines, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    encoding = _encoding(content)
    if encoding == "utf-8-sig" and needs_code_page(content):
        # Byte by byte, so that one pasted sign does not spoil a file that is otherwise UTF-8.
        text = content.decode(encoding, errors="surrogateescape").translate(_WINDOWS_1252)
    else:
        text = content.decode(encoding, errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def needs_code_page(content: bytes) -> bool:
    """Whether the file is not valid Unicode, so that `decode` guesses letters beyond ASCII."""
    try:
        content.decode(_encoding(content))
    except UnicodeDecodeError:
        return True
    return False


def _encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:400]
    # Without a mark, UTF-16 shows as a zero byte beside each ASCII letter.
    if head.count(0) > len(head) // 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    return "utf-8-sig"

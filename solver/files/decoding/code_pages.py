"""Which encoding a text is in, when it has no byte-order mark and is not valid UTF-8."""

import re

_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp850", "mac_roman", "cp932", "gb18030", "cp949"]
# What Western text does not hold: rare signs, three accented letters in a row, a sign inside a word.
_NOT_WESTERN = re.compile(r"[ƒ†‡ˆ‰‹›˜¤¦¨¬¯¸¶]|[À-ÿ]{3}|[a-z][¡¿£¥¹³¼½¾„‚šžŸŽ][a-z]|[\d(\[ ][¡ø]C\b|[(\[_]æA")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_SAMPLE = 20_000


def guess_encoding(data: bytes) -> str:
    """The likeliest legacy code page.

    Windows' Western one is taken unless the text looks wrong in it, since statistics mislead on a few short words.
    """
    telling = b"\n".join(line for line in data[: 50 * _SAMPLE].splitlines() if not line.isascii())[:_SAMPLE]
    if _is_mostly_utf8(telling):
        return "utf-8"
    if encoding := _by_script(telling):
        return encoding
    western = telling.decode("cp1252", errors="replace")
    if "\ufffd" not in western and not _NOT_WESTERN.search(western):
        return "cp1252"
    if re.search(rb"[(\[_]\xe6A|[\d(\[ ]\xf8C\b", telling):  # µA and °C
        return "cp850"
    if re.search(rb"[\d(\[ ]\xa1C\b", telling):
        return "mac_roman"
    from charset_normalizer import from_bytes

    has_units = re.search(rb"[(\[_ ](\xb5A|\xb0C)", telling)  # µA or °C, which no Asian code page writes so
    best = from_bytes(telling, cp_isolation=_CODE_PAGES[:5] if has_units else _CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def mended_utf8(data: bytes) -> str:
    """UTF-8 in which each stray byte is taken for Western text that was pasted in."""
    text = data.decode("utf-8", errors="surrogateescape")
    return text.translate({0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)})


def _is_mostly_utf8(data: bytes) -> bool:
    """Whether this is UTF-8 with a few stray bytes.

    Other encodings form valid UTF-8 only by chance, and then seldom give Latin letters.
    """
    text, stray = _STRAY_BYTE.subn("", data.decode("utf-8", errors="surrogateescape"))
    sound = [character for character in text if not character.isascii()]
    is_latin = all(character < "\u0180" for character in sound)
    return bool(sound) and len(sound) >= (1 if is_latin else 4) * stray


def _by_script(data: bytes) -> str | None:
    """Recognise Korean, Chinese or Russian, each of which keeps its common letters in one range of bytes."""
    if not re.search(rb"[\x80-\xff]{3}", data):
        return None
    if not re.search(rb"[\x80-\xa7\xa9-\xbf\xe0-\xff]", data) and re.search(rb"[\xc0-\xdf]{6}", data):
        return "cp1251"  # capitals alone, which would pass for Chinese
    pairs = re.findall(rb"[\x81-\xff].?", data)
    for encoding, last_lead, share in (("cp949", 0xC8, 0.95), ("gb18030", 0xD7, 0.75)):
        letters = [pair for pair in pairs if not 0xA1 <= pair[0] <= 0xA7]  # those rows hold signs
        common = sum(len(pair) == 2 and 0xB0 <= pair[0] <= last_lead and pair[1] > 0xA0 for pair in letters)
        if common >= max(2, share * len(letters)) and "\ufffd" not in data[:-1].decode(encoding, "replace")[:-1]:
            return encoding
    russian = data.decode("cp1251", errors="replace").lower()
    cyrillic = re.findall("[а-яёіїє]", russian)
    vowels = sum(letter in "аиоі" for letter in cyrillic)
    mixed = len(re.findall("[a-z][а-я]|[а-я][a-z]", russian))
    is_russian = len(cyrillic) > 0.8 * len(re.findall(rb"[\x80-\xff]", data)) and mixed < 0.1 * len(cyrillic)
    return "cp1251" if is_russian and vowels > 0.15 * len(cyrillic) else None

"""Which Windows code page a text that is not Unicode was most likely saved in."""

import re

# Statistical detectors need more than the two or three accented words of a typical input file,
# so the alphabets that our users write are tried first, in this order.
_ALPHABETS = (
    ("cp1250", "áčďéěíňóřšťúůýž"),
    ("cp1250", "ąćęłńóśźż"),
    ("cp1250", "áäčďéíĺľňóôŕšťúýž"),
    ("cp1250", "áéíóöőúüű"),
    ("cp1250", "čćđšž"),
    ("cp1250", "ăâîşţ"),
    ("cp1252", "äöüßé"),
    ("cp1252", "àâçéèêëîïôùûœ"),
    ("cp1252", "áàâãçéêíñóôõúüºª"),
    ("cp1252", "åäæéöø"),
    ("cp1252", "àèéìòù"),
)
_SIGNS = set("\xa0°±µ·×÷–—‘’‚“”„«»…€§‰•²³½¼¾øØ")
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1254", "cp1257", "cp932", "gb18030"]
# Byte B3 is ł in 1250 and ³ in 1252. After a bracket, a digit or a short symbol it is the power.
_CUBE = re.compile(rb"(?:[)\d]|(?<![A-Za-z\x80-\xff])(?:[A-Za-z]|[cdm]m))\xb3(?![A-Za-z\x80-\xff])")
# E8 is č or è, and so on: a French or Italian word gives itself away by these spellings.
_WESTERN = re.compile(rb"\xe8(?:re|me|tre|le|che|se)s?\b| \xe8 |\xeatre")
_SAMPLE_BYTES = 20_000


def guess_code_page(data: bytes) -> str:
    """The name of a codec. Digits and operators are the same in every one that can be chosen."""
    sample = b"\n".join(line for line in data.splitlines() if not line.isascii())[:_SAMPLE_BYTES]
    western = _CUBE.search(sample) or _WESTERN.search(sample)
    for page, alphabet in sorted(_ALPHABETS, key=lambda entry: bool(western) and entry[0] == "cp1250"):
        foreign = {character for character in sample.decode(page, "replace") if not character.isascii()}
        if all(character.lower() in alphabet for character in foreign - _SIGNS):
            return page
    if re.search(rb"[\x80-\xff]{5}", sample):
        from charset_normalizer import from_bytes

        if best := from_bytes(sample, cp_isolation=_OTHER_SCRIPTS).best():
            return best.encoding
    letters = {
        page: sum(sign.isalpha() or sign in _SIGNS for sign in sample.decode(page, "replace"))
        for page in ("cp1250", "cp1252")
    }
    return max(letters, key=letters.__getitem__)

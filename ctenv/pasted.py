"""What text picks up on its way through a web page, a word processor, a PDF or a chat.

Such text looks right and is not, so a message about it must say what cannot be seen. Each
function gives a remedy to go under the message, or nothing when the text is clean.
"""

import re

_SPACES = "\u00a0\u1680\u2000-\u200a\u2028\u2029\u202f\u205f\u3000"
_INVISIBLE = "\u00ad\u200b-\u200f\u202a-\u202e\u2060-\u2064\u2066-\u2069"
_DOUBLE_QUOTES = "\u201c-\u201f\u00ab\u00bb\u2033"
_SINGLE_QUOTES = "\u2018-\u201b\u2032\u00b4"
_QUOTES = _DOUBLE_QUOTES + _SINGLE_QUOTES
_DASHES = "\u2010-\u2015\u2212"
_FENCE = r"^[ \t]*(?:```|~~~)"

# What to look for, what it is called, and what to do about it.
_KINDS = (
    (_FENCE, "a Markdown fence", "delete the lines that open and close it"),
    ("\u00a0", "a no-break space", "type a plain space in its place"),
    (f"[{_SPACES}]", "an unusual space", "type a plain space in its place"),
    (f"[{_INVISIBLE}]", "an invisible character", "delete it, or type the line again"),
    (f"[{_DOUBLE_QUOTES}]", "a curly quote", 'type straight quotes (") instead'),
    (f"[{_SINGLE_QUOTES}]", "a curly quote", "type straight quotes (') instead"),
    (f"[{_DASHES}]", "a typographic dash", "type - or -- instead"),
    ("\u2026", "an ellipsis", "write out what it stands for"),
    ("[\u2022\u2023\u25aa\u25cf\u25e6\u00b7]", "a bullet", "delete it"),
    ("[\ufb00-\ufb06]", "a ligature", "type its letters one by one"),
    ("[\uff01-\uff5e]", "a full-width character", "type the plain one instead"),
    ("&(?:quot|apos|lt|gt|amp|nbsp|#[0-9]{2,5});", "an HTML entity", "type the character itself"),
    ("</?(?:pre|code|br) ?/?>", "an HTML tag", "delete it"),
    (r"\x1b\[[0-9;]*m", "a colour code", "delete it"),
    (r"^`[^`]+`$", "Markdown's backticks", "delete them"),
)
# In a word that may be anyone's text, these alone are sure signs.
_IN_A_WORD = f"^[{_DASHES}]|^[{_QUOTES}]|^-[^\"']*?[{_SPACES}{_INVISIBLE}{_QUOTES}{_DASHES}]"


def remedy(text: str) -> str:
    """For text that is known to be wrong: the first sign of pasting in it."""
    found = [(m, name, cure) for sign, name, cure in _KINDS if (m := re.search(sign, text))]
    if not found:
        return ""
    match, name, cure = min(found, key=lambda each: each[0].start())
    if not match[0].isascii():
        name += f" (U+{ord(match[0]):04X})"
    elif name.startswith("an HTML"):
        name += f" ({match[0]})"
    origin = "a terminal" if match[0][0] == "\x1b" else "a web page"
    return f"this has {name}, as text pasted from {origin} does: {cure}"


def remedy_for_word(word: str) -> str:
    """For a name, flag or value that nothing else will find fault with."""
    if word.startswith(("```", "~~~")) or (not word.isascii() and re.search(_IN_A_WORD, word)):
        return remedy(word)
    return ""

"""Takes the time and the random identity out of a dictionary's `.pcm`, which is a ROOT file."""

import struct

# ROOT packs a date into one word. This is the first day that it can hold.
_EPOCH = struct.pack(">I", 1 << 22 | 1 << 17)
_HEADER = struct.Struct(">4s7iBiiiH16s")
_DIRECTORY = struct.Struct(">H4s4s5i")
# In a key: its record's length, its version, its object's length, its date, and its own length.
_KEY = struct.Struct(">iHi4sH")
_DATE_IN_KEY = 10
_WIDE_FILE = 1_000_000


def make_reproducible(path: str) -> None:
    """A file that is not laid out as expected is left as it is."""
    with open(path, "r+b") as stream:
        try:
            image = _without_dates(bytearray(stream.read()))
        except (struct.error, ValueError):
            return
        stream.seek(0)
        stream.write(image)


def _without_dates(image: bytearray) -> bytearray:
    magic, version, begin, end, *_, name_bytes, _, _, _, _, _, identity = _HEADER.unpack_from(image)
    if magic != b"root" or version >= _WIDE_FILE or end != len(image):
        raise ValueError("not a small ROOT file")
    directory = begin + name_bytes
    dates = [directory + 2, directory + 6]
    listing = _DIRECTORY.unpack_from(image, directory)[-1]

    at = begin
    while at < end:
        length = _KEY.unpack_from(image, at)[0]
        if not length:
            raise ValueError("an empty record")
        # A negative length marks a gap.
        dates += [at + _DATE_IN_KEY] * (length > 0)
        at += abs(length)

    at = listing + _KEY.unpack_from(image, listing)[-1]
    (count,), at = struct.unpack_from(">i", image, at), at + 4
    for _ in range(min(count, len(image))):
        dates.append(at + _DATE_IN_KEY)
        at += _KEY.unpack_from(image, at)[-1]

    for at in dates:
        image[at : at + len(_EPOCH)] = _EPOCH
    return image.replace(identity, bytes(len(identity)))

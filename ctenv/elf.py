"""What a shared library shows to the linker."""

import struct

_DYNAMIC, _DYNSYM, _VERDEF, _VERSYM = 6, 11, 0x6FFFFFFD, 0x6FFFFFFF
_NEEDED, _SONAME = 1, 14
_SHARED_OBJECT = 3
_CODE = (2, 10)  # functions and indirect functions: only their size is no part of the interface
_WRITABLE = 1


def interface(image: bytes) -> list[str] | None:
    """Everything in a shared library that can change what a link against it produces.

    That is its SONAME, the libraries it needs, the symbols it leaves undefined, and each exported
    symbol's kind and version. Data symbols add their size, alignment and protection, which a
    program copies into its own image. None when `image` is not a shared library we can read.
    """
    if image[:4] != b"\x7fELF":
        return None
    try:
        return _interface(image)
    except (struct.error, IndexError, ValueError):
        return None


def _interface(image: bytes) -> list[str] | None:
    wide, order = image[4] == 2, "<" if image[5] == 1 else ">"
    header = struct.unpack_from(order + ("HHIQQQIHHHHH" if wide else "HHIIIIIHHHHH"), image, 16)
    if header[0] != _SHARED_OBJECT:
        return None
    layout = order + ("IIQQQQIIQQ" if wide else "10I")
    sections = [
        struct.unpack_from(layout, image, header[5] + index * header[10])
        for index in range(header[11])
    ]
    by_type = {section[1]: section for section in sections}
    if _DYNSYM not in by_type or _DYNAMIC not in by_type:
        return None

    def body(kind: int) -> bytes:
        section = by_type.get(kind)
        return image[section[4] : section[4] + section[5]] if section else b""

    def text(offset: int) -> str:
        start = sections[by_type[_DYNSYM][6]][4] + offset
        return image[start : image.index(b"\0", start)].decode("latin-1")

    lines = [f"machine {header[1]} {wide}"]
    for tag, value in struct.iter_unpack(order + ("qQ" if wide else "iI"), body(_DYNAMIC)):
        if tag in (_NEEDED, _SONAME):
            lines.append(f"{tag} {text(value)}")

    versions, definitions, offset = {}, body(_VERDEF), 0
    while definitions:
        _, _, number, _, _, names, step = struct.unpack_from(order + "4H3I", definitions, offset)
        versions[number] = text(struct.unpack_from(order + "I", definitions, offset + names)[0])
        if not step:
            break
        offset += step
    numbers = [number for (number,) in struct.iter_unpack(order + "H", body(_VERSYM))]

    symbols = []
    entries = struct.iter_unpack(order + ("IBBHQQ" if wide else "IIIBBH"), body(_DYNSYM))
    for index, entry in enumerate(entries):
        if wide:
            name, info, other, home, address, size = entry
        else:
            name, address, size, info, other, home = entry
        if not info >> 4:
            continue
        line = f"{text(name)} {info} {other} {bool(home)}"
        if home and numbers:
            line += f" {versions.get(numbers[index] & 0x7FFF)} {numbers[index] >> 15}"
        if home and info & 15 not in _CODE:
            line += f" {size}"
            if home < len(sections):
                alignment = sections[home][8] or 1
                line += f" {min(alignment, address & -address or alignment)}"
                line += f" {sections[home][2] & _WRITABLE}"
        symbols.append(line)
    return lines + sorted(symbols)

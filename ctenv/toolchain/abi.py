"""The flags that code must agree on to be linked together."""

import re
from collections.abc import Iterable, Sequence

from ctenv.model.languages import Words

# These choose the machine or the standard library, so even other people's code must be given them.
# They are a part of a store build's hash: an addition here orphans what is in users' stores.
_PLATFORM = r"-m(32|64|x32)|-(stdlib=|-gcc-toolchain=|-sysroot=|D_GLIBCXX_USE_CXX11).*"
# These change the layout of types, the way calls are made, or the names of symbols.
_LAYOUT = (
    r"-[DU](_GLIBCXX_(USE_CXX11_ABI|DEBUG|PARALLEL)|_LIBCPP_ABI_\w+|_FILE_OFFSET_BITS|_TIME_BITS)"
    r"(=.*)?|-std=.*|-m(16|abi=.*|float-abi=.*|long-double-\d+|(no-)?align-double)"
    r"|-m(no-)?ms-bitfields|-f(no-)?(abi-version|clang-abi-compat|pack-struct|short-enums"
    r"|short-wchar|(un)?signed-char|rtti|exceptions|pcc-struct-return|reg-struct-return|sanitize"
    r"|default-(real|integer|double)-\d+|(real|integer)-\d+-(real|integer)-\d+|underscoring"
    r"|second-underscore|f2c|pack-derived)(=.*)?"
)
_DEFAULTS = {"-m64", "-frtti", "-fexceptions", "-funderscoring", "-D_GLIBCXX_USE_CXX11_ABI=1"}
# The same toolchain lies at another path on another machine.
_PATHS = ("--gcc-toolchain=", "--sysroot=")


def platform_flags(flags: Iterable[str]) -> Words:
    """Those that an external is built with. Its users' other flags are not its business."""
    return tuple(flag for flag in flags if re.fullmatch(_PLATFORM, flag))


def standard_and_platform(flags: Sequence[str]) -> Words:
    return (*platform_flags(flags), *(flag for flag in flags if flag.startswith("-std=")))


def is_compared(flag: str) -> bool:
    return bool(re.fullmatch(f"{_PLATFORM}|{_LAYOUT}", flag)) and not flag.startswith(_PATHS)


def abi_flags(flags: Sequence[str], language: str) -> list[str]:
    """Those that matter and are not overridden by a later one, sorted."""
    joined = re.sub(r"(^|\0)(-[DU])\0", r"\1\2", "\0".join(flags)).split("\0")
    last = {}
    for flag in filter(is_compared, joined):
        if flag.startswith("-fsanitize="):
            kinds = set(flag.partition("=")[2].split(",")) & {"address", "memory", "thread"}
            last.update({kind: f"-fsanitize={kind}" for kind in kinds})
        elif language == "cxx" or not flag.startswith("-std="):
            option = re.sub(r"^-[DU]|^-[fm]no-|^-[fm]|=.*", "", flag)
            last[option] = flag.replace("=gnu++", "=c++")
    return sorted(flag for flag in last.values() if flag not in _DEFAULTS and flag[:2] != "-U")

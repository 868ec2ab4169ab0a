"""NVIDIA's compiler for CUDA. It has the C++ compiler do the host's part, and the link."""

import dataclasses
import os
import re
import shlex
from collections.abc import Iterable, Iterator, Mapping

from ctenv.errors import Fault
from ctenv.model.languages import Words
from ctenv.toolchain import linker, options
from ctenv.toolchain.compiler import Compiler
from ctenv.toolchain.inquiry import Findings, Inquiry

_HOST = ("-ccbin", "--compiler-bindir")
# So that packages can give it the flags that they give every other compiler.
_FORWARD = "-forward-unknown-to-host-compiler"
_RUNTIME = ("cudart_static", "rt", "pthread", "dl")
_INNER = ("nvcc", "nvcc.profile", "cudafe++", "cicc", "ptxas", "fatbinary")
# Its options that take a list, each with what stands before an item in GCC's form.
_LISTS: Mapping[str, Words] = {
    **dict.fromkeys(("-Xcompiler", "--compiler-options"), ()),
    **dict.fromkeys(("-I", "--include-path"), ("-I",)),
    **dict.fromkeys(("-isystem", "--system-include"), ("-isystem",)),
    **dict.fromkeys(("-include", "--pre-include"), ("-include",)),
    **dict.fromkeys(("-optf", "--options-file"), ("@",)),
}


class Nvcc(Compiler):
    family = "nvcc"
    languages: Mapping[str, str] = {"cuda": "cu"}
    banner = r"^Cuda compilation tools, .*\bV(\d\S*)"
    pic = ("-Xcompiler=-fPIC",)
    openmp = ("-Xcompiler=-fopenmp",)
    reads_response_files = False
    # The names of its temporary files end up in the object.
    needs_workplace = True

    @classmethod
    def accepted(cls, flags: Iterable[str]) -> Words:
        # It would take -DA=1,2 for two macros.
        return tuple(re.sub(r"(?<!\\),", r"\\,", f) if f[:2] in ("-D", "-I") else f for f in flags)

    def command(self, flags: Iterable[str]) -> Words:
        words = self.accepted(flags)
        host = () if _host(words) else self.info.options
        return (self.info.path, _FORWARD, *host, *words)

    def in_gcc_form(self, argv: Words) -> Words:
        return tuple(_in_gcc_form(argv))

    def running(self, argv: Words, depfile: str, workplace: str) -> Words:
        kept = ("--keep", "--keep-dir", workplace)
        return (*options.without_depfile(argv), *kept, *self.reporting(depfile))

    def reporting(self, depfile: str) -> Words:
        return (*super().reporting(depfile), *(f"-Xcompiler={w}" for w in self.info.implied))

    def preprocessing(self, argv: Words, output: str) -> Words:
        own = options.without_depfile([word for word in argv if word != "-c"])
        # -E would give the device's view of the source, and it is the host's that is assembled.
        return self.writing((*own, "--cuda", "-w"), output)

    def listing_headers(self, argv: Words, depfile: str) -> Words:
        own = options.without_depfile(argv[:-2])
        return (*own, "-M", "-MT", "object", "-o", depfile, argv[-1])

    def repeatable(self, words: Words, product: str) -> Words:
        # Otherwise a source that exports nothing gets random names for its kernels.
        can = tuple(map(int, re.findall(r"\d+", self.info.version))) >= (12, 9)
        is_seeded = self.is_given(words, ("-frandom-seed", "--frandom-seed"))
        return (f"--frandom-seed={product}",) if can and not is_seeded else ()

    def foreign_runtime(self) -> Words:
        return self.info.runtime or tuple(map(linker.library, _RUNTIME))

    @classmethod
    def introduce(cls, inquiry: Inquiry) -> tuple[int, str]:
        host = () if _host(inquiry.flags) else ("-ccbin", inquiry.settings.cxx)
        question = (_FORWARD, *host, *inquiry.flags, "--dryrun", "-c", "-x", "cu", os.devnull)
        status, plan = inquiry.run(inquiry.path, *question)
        return status, plan + inquiry.run(inquiry.path, "--version")[1] * (not status)

    @classmethod
    def examine(cls, inquiry: Inquiry, said: str) -> Findings | Fault:
        named = _host(inquiry.flags) or inquiry.settings.cxx
        cxx = os.path.join(named, "g++") if os.path.isdir(named) else named
        settings = dataclasses.replace(inquiry.settings, cxx=cxx, cxxflags=())
        host = inquiry.probe(inquiry.disk, settings, "cxx")
        if isinstance(host, Fault):
            return host
        variables = dict(re.findall(r"^#\$ (\w+)=(.*)", said, re.M))

        def words(*names: str) -> list[str]:
            return shlex.split(" ".join(variables.get(name, "") for name in names))

        homes = [variables[name] for name in ("_HERE_", "CICC_PATH") if name in variables]
        libraries = (*linker.folders_named(words("LIBRARIES")), *host.lib_dirs)
        archives = (os.path.normpath(f"{folder}/lib{_RUNTIME[0]}.a") for folder in libraries)
        cudart = next(filter(os.path.isfile, archives), linker.library(_RUNTIME[0]))
        own = options.header_path(tuple(words("INCLUDES", "SYSTEM_INCLUDES")), ())[1]
        version = re.search(cls.banner, said, re.M)
        info = host._replace(
            language=inquiry.language,
            path=inquiry.path,
            family=cls.family,
            version=version[1] if version else "",
            include_dirs=(*own, *host.include_dirs),
            runtime=(cudart, *map(linker.library, _RUNTIME[1:])),
            options=("-ccbin", host.path),
            # As in a compilation of its own, GCC must report a header by the path that it used.
            implied=("-fno-canonical-system-headers",) if host.family == "gcc" else (),
            is_wrapper=inquiry.disk.read(inquiry.path, 2) == b"#!",
        )
        programs = tuple(os.path.normpath(f"{home}/{name}") for home in homes for name in _INNER)
        # The commands show what a wrapper adds, and which processor -arch=native stands for.
        commands = re.sub(r"\S*tmpxft_\S+", "", said.replace(settings.root, "."))
        return Findings(info, programs, (host.identity, commands))


def _host(flags: Words) -> str:
    """The host compiler that the flags name, if they do."""
    return "".join([v for option in _HOST for v in options.values(flags, option)][-1:]).lstrip("=")


def _in_gcc_form(argv: Words) -> Iterator[str]:
    words = iter(argv)
    for word in words:
        option, joined, value = word.partition("=")
        if option in _LISTS:
            value = value if joined else next(words, "")
        elif word.startswith("-I"):
            option, value = "-I", word[2:]
        else:
            yield word
            continue
        before = _LISTS[option]
        for item in (each.replace("\\,", ",") for each in re.split(r"(?<!\\),", value)):
            yield from (
                (f"@{item}",) if before == ("@",) else (*before, item) if before else item.split()
            )

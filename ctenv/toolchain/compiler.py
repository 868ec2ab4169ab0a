"""The questions that the planner and the engine put to a compiler.

The answers here are GCC's conventions, which most compilers follow, and they serve for a compiler
that no class recognises. A family overrides those that it answers otherwise.
"""

import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence

from ctenv.disk import Disk
from ctenv.errors import Fault
from ctenv.model.languages import LANGUAGES, Words
from ctenv.model.project import CompilerInfo
from ctenv.toolchain import linker, options, runtimes
from ctenv.toolchain.inquiry import Findings, Inquiry, commands

# Clang takes the C++ library and start-up files of the newest GCC that it finds.
_BORROWED = re.compile(r"^Selected GCC installation: (.+)", re.M)
_TEMPORARY = re.compile(r"\b(?:cc|null-)\w{6}(?=\.\w)")
COVERAGE = ("--coverage", "-coverage", "-ftest-coverage", "-fprofile-")
_SIDE_FILES = (*COVERAGE, "-gsplit-dwarf", "-fstack-usage")


class Compiler:
    family = "other"
    # Each language that it compiles, with the name that `-x` has for it.
    languages: Mapping[str, str] = {"cxx": "c++", "c": "c", "asm": "assembler-with-cpp"}
    # Finds the line that shows the family, and in its group the version.
    banner = r"(?!)"
    # For each language, finds the library in a link that shows a driver to be the right one.
    own_runtimes: Mapping[str, str] = {}

    pic: Words = ("-fPIC",)
    hidden_symbols: Words = ("-fvisibility=hidden",)
    # For somebody else's source, which may pun types and whose warnings our user cannot mend.
    foreign_code: Words = ("-fno-strict-aliasing", "-w")
    colour: Words = ()
    openmp: Words = ("-fopenmp",)
    threads: Words = ("-pthread",)
    # Externals count as system headers, to silence their warnings.
    system_include = "-isystem"
    # Whether its sources meet other packages through headers, which an editor should open.
    reads_headers = True
    reads_response_files = True
    # Whether a compilation needs a folder of its own whose name never varies.
    needs_workplace = False

    def __init__(self, info: CompilerInfo) -> None:
        self.info = info

    @classmethod
    def accepted(cls, flags: Iterable[str]) -> Words:
        """Flags in GCC's form, as this compiler takes them."""
        return tuple(flags)

    def command(self, flags: Iterable[str]) -> Words:
        return (self.info.path, *self.info.options, *self.accepted(flags))

    def compile_command(
        self, source: str, flags: Words, folders: Iterable[str], system_folders: Iterable[str]
    ) -> Words:
        """The step as it is planned and shown. It ends with `-c SOURCE`."""
        external = (word for folder in system_folders for word in (self.system_include, folder))
        return (*self.command((*flags, *map(options.include, folders), *external)), "-c", source)

    def in_gcc_form(self, argv: Words) -> Words:
        """A command as `options` can read it."""
        return argv

    def running(self, argv: Words, depfile: str, workplace: str) -> Words:
        """A planned command as it is run. Colour comes first, so that a user's own flag wins."""
        own = options.without_depfile(argv[1:])
        return (argv[0], *self.colour, *own, "-pipe", *self.reporting(depfile))

    def reporting(self, depfile: str) -> Words:
        """What has it write a make rule with all that it read; nothing if it cannot."""
        return ("-MD", "-MT", "object", "-MF", depfile)

    def writing(self, argv: Sequence[str], output: str) -> Words:
        return (*argv, "-o", output)

    def shortened(self, argv: Words, response_file: Callable[[Sequence[str]], str]) -> Words:
        """A very long command, made to fit limits other than the kernel's for one command."""
        return argv

    def preprocessing(self, argv: Words, output: str) -> Words:
        return self.writing([*(word for word in argv if word != "-c"), "-E", "-P", "-w"], output)

    def listing_headers(self, argv: Words, depfile: str) -> Words:
        """A command that only writes the make rule, and passes over headers that are missing."""
        own = options.without_depfile(argv[:-2])
        return (*own, "-M", "-MG", "-MT", "object", "-MF", depfile, argv[-1])

    def side_files(self, words: Words) -> Words:
        """The suffixes of what these options are known to have it write beside an object."""
        return (".gcno", ".dwo", ".su") if self.is_given(words, _SIDE_FILES) else ()

    def repeatable(self, words: Words, product: str) -> Words:
        """What keeps chance and the time out of an object."""
        return ()

    def is_given(self, words: Words, starts: Words) -> bool:
        """Whether a command has such an option, if only from a wrapper or a configuration file."""
        return any(word.startswith(starts) for word in (*words, *self.info.implied))

    def foreign_runtime(self) -> Words:
        """What another build system must link, with any driver, for an archive that this made."""
        names = LANGUAGES[self.info.language].runtime
        # gfortran's list differs from one processor to the next.
        asked = (re.sub(r".*/lib(.+)\.(so|a)|-l(.+)", r"\1\3", w) for w in self.info.runtime)
        return tuple(map(linker.library, dict.fromkeys((*names, *asked) if names else ())))

    @classmethod
    def introduce(cls, inquiry: Inquiry) -> tuple[int, str]:
        """Have it say who it is. It fails if it does not take the installation's flags."""
        language = ("-x", cls.languages[inquiry.language])
        return inquiry.run(inquiry.path, *inquiry.flags, "-w", "-v", "-E", *language, os.devnull)

    @classmethod
    def examine(cls, inquiry: Inquiry, said: str) -> Findings | Fault:
        """`said` is how it introduced itself."""
        assembler, linker_name, searched = cls.tools(inquiry)
        lib_dirs, lists_link_inputs = inquiry.linker(linker_name, searched)
        drivers = re.findall(r"^COLLECT_GCC=(.+)", said, re.M)[:1]
        inner = [words for words in commands(said) if "-E" in words and words[0][0] == "/"]
        # GCC names its driver, and LLVM's drivers run themselves.
        is_itself = drivers == [inquiry.path] or any(
            os.path.realpath(words[0]) == os.path.realpath(inquiry.path) for words in inner
        )
        is_wrapper = not is_itself or inquiry.disk.read(inquiry.path, 2) == b"#!"
        added = ""
        # A wrapper adds options of its own, which may come from files that we cannot know.
        for words in (("-c", "-x", cls.languages[inquiry.language]), ()) if is_wrapper else ():
            plan = inquiry.run(inquiry.path, "-###", *words, os.devnull)[1]
            added += "".join(re.findall(r"^ .*\n", _TEMPORARY.sub("", plan), re.M))
        given = (word for words in (*inner, *commands(added)[:1]) for word in words)
        configured = re.findall(r"^(?:Reading specs from|Configuration file:) (.+)", said, re.M)
        listed = said.partition("<...> search starts here:\n")[2].partition("End of search")[0]
        version = re.search(cls.banner, said, re.M)
        loaded = runtimes.libraries(inquiry, *cls.openmp)
        info = CompilerInfo(
            language=inquiry.language,
            path=inquiry.path,
            family=cls.family,
            version=version[1] if version else "",
            machine="".join(re.findall(r"^Target: (\S+)", said, re.M)[:1]),
            include_dirs=(
                *re.findall(r'^ignoring nonexistent directory "(/.*)"', said, re.M),
                *(line.strip() for line in listed.splitlines()),
            ),
            lib_dirs=lib_dirs,
            runtime=cls.runtime(inquiry),
            lists_link_inputs=lists_link_inputs,
            implied=tuple(
                dict.fromkeys(
                    word for word in given if word.startswith(("-f", "-g")) and "/" not in word
                )
            ),
            is_wrapper=is_wrapper,
            runtime_dirs=runtimes.folders(loaded),
            openmp_library=runtimes.openmp_library(loaded),
        )
        # -march=native is spelled out here, so another processor counts as another compiler.
        native = re.findall(r"(?:-march=|-target-cpu )\S+", said)
        return Findings(
            info,
            (
                *(words[0] for words in inner),
                *inquiry.which(*drivers, assembler, linker_name),
                *configured,
            ),
            (
                version and version[0],
                native,
                added.replace(inquiry.settings.root, "."),
                _borrowed(inquiry.disk, said),
            ),
        )

    @classmethod
    def tools(cls, inquiry: Inquiry) -> tuple[str, str, list[str]]:
        """Its assembler, its linker, and the folders that it has the linker search."""
        ldflags = inquiry.settings.ldflags
        names = ("as", options.chosen_linker(ldflags) or "ld")
        assembler, linker_name = (inquiry.ask(f"-print-prog-name={n}").strip() for n in names)
        searched = inquiry.ask(*ldflags, "-print-search-dirs")
        for folder in re.findall(r"^install: (/.*)", searched, re.M):
            inquiry.disk.kind(os.path.join(folder, "specs"))
        folders = "".join(re.findall(r"^libraries: =?(.*)", searched, re.M)[:1])
        return assembler, linker_name, folders.split(":")

    @classmethod
    def runtime(cls, inquiry: Inquiry) -> Words:
        """What another language's driver must add to link this one's objects."""
        has_one = LANGUAGES[inquiry.language].runtime
        return runtimes.for_another_driver(runtimes.libraries(inquiry)) if has_one else ()


def _borrowed(disk: Disk, said: str) -> list[str]:
    folders = _BORROWED.findall(said)
    for folder in folders:
        disk.listing(os.path.dirname(folder))
    return folders

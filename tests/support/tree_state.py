"""A plain description of a small tree and of all that it is built with, and the files for it."""

import json
from dataclasses import dataclass, field

# A package may need only those before it. The release has the first two, and `r` is never local.
NAMES = ["p0", "r", "p1", "p2", "p3"]
PARTS = ["u", "v", "w"]


@dataclass
class Part:
    suffix: str = ".c"
    body: int = 0
    header: int = 0
    table: int = 1


@dataclass
class Package:
    folder: str = ""
    needs: list = field(default_factory=list)
    parts: dict = field(default_factory=lambda: {"u": Part()})
    program: str = ""
    script: int = 0
    module: int = 0
    submodule: int = 0
    external: bool = False
    made: int = 0
    # What only package.toml can say.
    static: bool | str = False
    private: bool = False
    define: int = 0
    exported: int = 0
    generated: int = 0
    generator_reads: int = 0
    generated_header: int = 0
    globbed: int = 0
    plugin: bool = False
    optional: bool = False
    variable: int = 0


@dataclass
class External:
    place: str = "one"
    header: int = 1
    code: int = 1
    libraries: tuple = (".so",)
    pkg_config: int = 0
    old_copy: int = 0


@dataclass
class Compilers:
    """`cc` names the C compiler. The wrappers, `site-cc` and `site-fc`, follow the rest."""

    cc: str = "site-cc"
    behind: str = "gcc"
    by_path: bool = False
    in_script: int = 0
    in_settings: int = 0
    fortran: int = 0


@dataclass
class State:
    packages: dict
    released: dict
    release: str = "release"
    prebuilt: bool = False
    external: External = field(default_factory=External)
    spare: bool = True
    compilers: Compilers = field(default_factory=Compilers)
    shadows: dict = field(default_factory=dict)
    default: int = 0
    flags: str = ""
    tag: str = ""

    @property
    def takes_prebuilt(self):
        return bool(self.prebuilt and self.release and "p0" in self.packages)

    def visible(self):
        """The package that each name stands for."""
        packages = (self.released if self.release else {}) | self.packages
        return packages | {"p0": self.released["p0"]} if self.takes_prebuilt else packages

    def options(self, top):
        """For `create` and `config` alike."""
        cc = self.compilers.cc
        return [
            *("--path", f"include={top}/early:{top}/middle:{top}/late"),
            *("--path", f"bin={top}/tools"),
            f"--cc={top}/tools/{cc}" if cc == "site-cc" else f"--cc={cc}",
            f"--fc={top}/tools/site-fc",
            f"--env=SITE_FC={top}/tools/real-fc",
            f"--cflags={self.flags}",
            f"--tag={self.tag}",
            f"--use={top}/{self.release}" if self.release else "--use=",
            "--prebuilt=p0" if self.takes_prebuilt else "--prebuilt=",
        ]

    def registered(self, top):
        places = {"ext": self.external.place} | ({"spare": "spare"} if self.spare else {})
        return {name: f"{top}/opt/{place}" for name, place in places.items()}


@dataclass(frozen=True)
class Link:
    target: str


@dataclass(frozen=True)
class Library:
    """The external's library, whose one function returns `code`."""

    suffix: str
    code: int


def render(state, top):
    """`{path below top: text, a Link or a Library}`"""
    files = {"late/config.h": "#undef CONFIG\n#define CONFIG 0\n"}
    for place, value in state.shadows.items():
        package = state.packages.get(place.partition("/")[0])
        if value and (package or "/" not in place):
            folder = f"src/{package.folder}{place}" if package else place
            files[f"{folder}/config.h"] = f"#undef CONFIG\n#define CONFIG {value}\n"
    if state.default:
        files["src/ctenv.toml"] = f'[when."!odd"]\ncppflags = ["-DTREE={state.default}"]\n'
    trees = [("src", state.packages, state.visible()), ("released", state.released, state.released)]
    for root, packages, visible in trees:
        for name, package in packages.items():
            for path, text in render_package(name, package, visible).items():
                files[f"{root}/{package.folder}{name}/{path}"] = text
    return files | render_external(state.external, top) | render_compilers(state.compilers, top)


def render_external(external, top):
    prefix = f"opt/{external.place}"
    files = {
        "opt/spare/include/spare.h": "",
        "opt/spare/lib/README": "",
        "src/spare/external/NAME": "spare\n",
        "src/spare/external/INCDIRS": "include\n",
        "src/spare/external/LIBDIRS": "lib\n",
        "src/spare/external/OPTIONAL": "build run\n",
        f"{prefix}/include/ext.h": f"#define EXT_H {external.header}\n{for_c('int ext(void);')}",
        **{f"{prefix}/lib/libext{s}": Library(s, external.code) for s in external.libraries},
    }
    if external.old_copy:
        files["opt/spare/include/ext.h"] = f"#define EXT_H -1\n{for_c('int ext(void);')}"
        files["opt/spare/lib/libext.so"] = Library(".so", external.old_copy)
    if external.pkg_config:
        files[f"{prefix}/lib/pkgconfig/ext.pc"] = (
            f"prefix={top}/{prefix}\nName: ext\nDescription: ext\nVersion: 1\n"
            f"Cflags: -I${{prefix}}/include -DEXT_PC={external.pkg_config}\n"
            "Libs: -L${prefix}/lib -lext\n"
        )
    return files


def render_compilers(compilers, top):
    behind = "behind" if compilers.by_path else f"{top}/tools/behind"
    options = f"-DIN_SCRIPT={compilers.in_script} $OPTIONS"
    alignment = f"-falign-functions={2 ** (compilers.fortran % 3 + 4)}"
    return {
        "tools/behind": Link(f"/usr/bin/{compilers.behind}"),
        "tools/settings": f"OPTIONS=-DIN_SETTINGS={compilers.in_settings}\n",
        "tools/site-cc": f'#!/bin/sh\n. {top}/tools/settings\nexec {behind} {options} "$@"\n',
        "tools/site-fc": '#!/bin/sh\nexec "$SITE_FC" "$@"\n',
        "tools/real-fc": f'#!/bin/sh\nexec gfortran {alignment} "$@"\n',
    }


def for_c(declarations):
    in_cxx = "#ifdef __cplusplus\n{}\n#endif\n".format
    return in_cxx('extern "C" {') + f"{declarations}\n" + in_cxx("}")


def render_package(name, package, packages):
    needs = [need for need in package.needs if need in packages]
    listed = [packages[need].folder + need for need in needs]
    files = {"VERSION": "1.0.0\n", "COMPONENTS": "\n".join(sorted(package.parts))}
    toml, tables = {}, ""
    externals = ["spare", "ext"] * package.external
    if package.private:
        toml["private_depends"] = listed + externals
    elif package.optional:
        toml |= {"optional": listed, "depends": externals}
    else:
        files["LIBDEPS"] = "\n".join(listed + externals)

    theirs = [(need, min(packages[need].parts)) for need in needs]
    prelude = '#include "config.h"\n' + "".join(f'#include "{n}/{p}.h"\n' for n, p in theirs)
    terms = ["CONFIG", *(f"{n}_{p}() + {n}_{p}_H + {n}_{p}_table[0]" for n, p in theirs)]
    macros = ["TREE", "OWN", "IN_SCRIPT", "IN_SETTINGS", "EXT_PC", "CTENV_HAVE_SPARE"]
    for macro in [*macros, *(f"{m}_{n.upper()}" for n in NAMES for m in ("FROM", "CTENV_HAVE"))]:
        prelude += f"#ifndef {macro}\n#define {macro} 0\n#endif\n"
        terms.append(macro)
    if package.external:
        prelude += "#include <ext.h>\n"
        terms.append("EXT_H + ext()")
    if package.made:
        files["MAKEDIRS"] = "src\n"
        files["src/made.in"] = f"#define MADE {package.made}\n"
        files["src/Makefile"] = "made.h: made.in\n\tcp made.in made.h\n"
        prelude += '#include "made.h"\n'
        terms.append("MADE")
    if package.generated:
        files["table.txt"] = f"int {name}_generated = {package.generated};\n"
        tables += '[[generate]]\nname = "table"\ninputs = ["table.txt"]\n'
        tables += 'command = ["sh", "{source}/table.sh", "{input}", "{source}"]\n'
        tables += 'stdout = "table.c"\ndepfile = "d"\n'
        # Only the generator's own report tells of the file that it reads last.
        report = r"""echo "x:$2/extra.txt" | sed 's/ /\\ /g; s/:/: /' > d"""
        files["table.sh"] = f'cat "$1" "$2/extra.txt"\n{report}\n'
        files["extra.txt"] = f"int {name}_extra = {package.generator_reads};\n"
    if package.generated_header:
        tool = f'printf("#define {name}_G {package.generated_header}\\n")'
        files["tool.c"] = f"int printf(const char*, ...);\nint main(void) {{ {tool}; }}\n"
        tables += f'[[program]]\nname = "{name}_tool"\nsources = ["tool.c"]\n'
        tables += f'[[generate]]\nname = "g"\ncommand = ["{name}_tool"]\nstdout = "g.h"\n'
        tables += f'[[headers]]\nfrom = "{{generated}}/g.h"\nto = "{name}_made/g.h"\n'
        tables += f'[[headers]]\nfrom = "{name}"\n'
    for need in needs:
        if packages[need].generated_header:
            prelude += f'#include "{need}_made/g.h"\n'
            terms.append(f"{need}_G")
    for index in range(package.globbed % 3):
        files[f"more/m{index}.c"] = f"int {name}_more{index};\n"
    for part, values in package.parts.items():
        symbol = f"{name}_{part}"
        files[f"{name}/{part}.h"] = (
            f'#include "config.h"\nenum {{ {symbol}_H = {values.header} + CONFIG }};\n'
            + for_c(f"int {symbol}(void);\nextern int {symbol}_table[];")
        )
        files[f"src/{part}{values.suffix}"] = (
            f'{prelude}#include "{name}/{part}.h"\n'
            f"int {symbol}_table[{values.table}] = {{1}};\n"
            f"int {symbol}(void) {{ return {values.body} + {' + '.join(terms)}; }}\n"
        )
    if package.module:
        files |= render_fortran(name, package, [n for n in needs if packages[n].module])
    symbol = f"{name}_{min(package.parts)}"
    user = f'#include "{name}/{min(package.parts)}.h"\n'
    if package.program:
        files["BINARIES"] = package.program
        main = f"int main(void) {{ return {symbol}() + {symbol}_table[0]; }}\n"
        files[f"src/{package.program}.c"] = user + main
    if package.plugin:
        files["src/plugin.c"] = f"{user}int entry(void) {{ return {symbol}(); }}\n"
        tables += f'[[plugin]]\nname = "{name}_plugin"\nsources = ["src/plugin.c"]\n'
    if package.script:
        files["SCRIPTS"] = f"{name}.sh"
        files[f"scripts/{name}.sh"] = f"echo {package.script}\n"
    if package.static or package.generated or package.globbed:
        sources = ["more/*.c", *["{generated}/table.c"] * bool(package.generated)]
        tables += f'[[library]]\nname = "{name}"\nstatic = {json.dumps(package.static)}\n'
        tables += f"sources = {json.dumps(sources)}\n"
    if package.define:
        toml["cppflags"] = [f"-DOWN={package.define}"]
    if package.exported:
        tables += f'[export]\ncppflags = ["-DFROM_{name.upper()}={package.exported}"]\n'
    if package.variable:
        tables += f'[[environment]]\naction = "set"\nname = "V"\nvalue = "{package.variable}"\n'
    if toml or tables:
        keys = "".join(f"{key} = {json.dumps(value)}\n" for key, value in toml.items())
        files["package.toml"] = keys + tables
    return files


def render_fortran(name, package, used):
    names = (name, *used)
    module = f"module {name}_m\ninclude 'value.inc'\n"
    files = {
        "FCOMPONENTS": "user\nconstants\n",
        "src/value.inc": f"integer, parameter :: {name}_n = {package.module}\n",
        "src/user.f90": f"integer function {name}_f()\n"
        + "".join(f"use {n}_m\n" for n in names)
        + f"{name}_f = {' + '.join(f'{n}_n' for n in names)}\nend function\n",
    }
    if package.submodule:
        module += f"interface\nmodule integer function {name}_s()\nend\nend interface\n"
        files["FCOMPONENTS"] += "body\n"
        files["src/body.f90"] = (
            f"submodule ({name}_m) body\ncontains\nmodule procedure {name}_s\n"
            f"{name}_s = {name}_n + {package.submodule}\nend\nend\n"
        )
    return files | {"src/constants.f90": f"{module}end module\n"}

"""A small source tree that is changed at random, and always builds.

Each edit changes a plain description; `sync` then writes only the files that differ.
"""

import copy
import json
import os
import shutil
from dataclasses import dataclass, field

NAMES = ["p0", "p1", "p2", "p3"]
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
    made: int = 0
    # What only package.toml can say.
    static: bool | str = False
    private: bool = False
    define: int = 0
    exported: int = 0
    generated: int = 0
    generated_header: int = 0
    globbed: int = 0
    plugin: bool = False
    optional: bool = False
    variable: int = 0


@dataclass
class State:
    packages: dict
    shadows: dict = field(default_factory=dict)
    default: int = 0


class ChangingTree:
    def __init__(self, top, chance):
        self.top, self.chance = top, chance
        self.state = State({"p0": Package(), "p1": Package(needs=["p0"], program="go")})
        self.history = []
        self.written = {}
        self.sync()

    def number(self):
        return self.chance.randrange(1, 9)

    def maybe(self, current):
        """Turns a feature on, or changes it, or turns it off."""
        return 0 if current and self.chance.random() < 0.6 else self.number()

    def edit(self):
        """Make one edit, and return its name."""
        name = self.chance.choice([name for name in dir(self) if name.startswith("edit_")])
        before = copy.deepcopy(self.state)
        package = self.chance.choice(sorted(self.state.packages))
        getattr(self, name)(package, self.state.packages[package])
        self.history = [*self.history[-5:], before]
        self.sync(old_dates=name == "edit_revert")
        return f"{name} {package}"

    def part(self, package):
        return package.parts[self.chance.choice(sorted(package.parts))]

    def edit_body(self, name, package):
        self.part(package).body = self.number()

    def edit_header(self, name, package):
        self.part(package).header = self.number()

    def edit_table(self, name, package):
        self.part(package).table = self.number()

    def edit_language(self, name, package):
        self.part(package).suffix = self.chance.choice([".c", ".cxx"])

    def edit_components(self, name, package):
        part = self.chance.choice(PARTS)
        if part not in package.parts:
            package.parts[part] = Part()
        elif len(package.parts) > 1:
            del package.parts[part]

    def edit_rename_component(self, name, package):
        part = package.parts.pop(self.chance.choice(sorted(package.parts)))
        package.parts[self.chance.choice(PARTS)] = part

    def edit_packages(self, name, package):
        packages, other = self.state.packages, self.chance.choice(NAMES)
        if other not in packages:
            packages[other] = Package()
        elif len(packages) > 2:
            del packages[other]

    def edit_move_package(self, name, package):
        package.folder = self.chance.choice(["", "x/", "y/z/"])

    def edit_libdeps(self, name, package):
        earlier = NAMES[: NAMES.index(name)]
        package.needs = self.chance.sample(earlier, self.chance.randint(0, len(earlier)))

    def edit_program(self, name, package):
        program = self.chance.choice(["", "go", "run"])
        for other in self.state.packages.values():
            other.program = "" if other.program == program else other.program
        package.program = program

    def edit_shadow(self, name, package):
        places = ["early", "middle", f"{name}/src", f"{name}/{name}"]
        place = self.chance.choice(places)
        self.state.shadows[place] = self.maybe(self.state.shadows.get(place))

    def edit_revert(self, name, package):
        self.state = self.chance.choice(self.history) if self.history else self.state

    def edit_touch(self, name, package):
        for path in self.written:
            os.utime(self.top / path)

    def edit_script(self, name, package):
        package.script = self.maybe(package.script)

    def edit_fortran_module(self, name, package):
        package.module = self.maybe(package.module)

    def edit_prebuild_make(self, name, package):
        package.made = self.maybe(package.made)

    def edit_toml_flags(self, name, package):
        key = self.chance.choice(["define", "exported", "variable"])
        setattr(package, key, self.maybe(getattr(package, key)))

    def edit_toml_structure(self, name, package):
        key = self.chance.choice(["private", "plugin", "optional"])
        setattr(package, key, not getattr(package, key))

    def edit_static(self, name, package):
        package.static = self.chance.choice([False, False, True, "both"])

    def edit_generator(self, name, package):
        key = self.chance.choice(["generated", "generated_header"])
        setattr(package, key, self.maybe(getattr(package, key)))

    def edit_glob(self, name, package):
        package.globbed = self.maybe(package.globbed)

    def edit_tree_defaults(self, name, package):
        self.state.default = self.maybe(self.state.default)

    def sync(self, old_dates=False):
        files = self.render()
        for path in self.written.keys() - files.keys():
            (self.top / path).unlink()
        for folder in sorted((self.top / "src").rglob("*"), reverse=True):
            if folder.is_dir() and not any(folder.iterdir()):
                shutil.rmtree(folder)
        for path, text in files.items():
            if self.written.get(path) != text:
                (self.top / path).parent.mkdir(parents=True, exist_ok=True)
                (self.top / path).write_text(text)
                if old_dates:
                    os.utime(self.top / path, (10**9, 10**9))
        self.written = files

    def render(self):
        state = self.state
        files = {"late/config.h": "#undef CONFIG\n#define CONFIG 0\n"}
        for place, value in state.shadows.items():
            package = state.packages.get(place.partition("/")[0])
            if value and (package or "/" not in place):
                folder = f"src/{package.folder}{place}" if package else place
                files[f"{folder}/config.h"] = f"#undef CONFIG\n#define CONFIG {value}\n"
        if state.default:
            files["src/ctenv.toml"] = f'[when."!odd"]\ncppflags = ["-DTREE={state.default}"]\n'
        for name, package in state.packages.items():
            for path, text in self.render_package(name, package).items():
                files[f"src/{package.folder}{name}/{path}"] = text
        return files

    def render_package(self, name, package):
        packages = self.state.packages
        needs = [need for need in package.needs if need in packages]
        listed = [packages[need].folder + need for need in needs]
        files = {"VERSION": "1.0.0\n", "COMPONENTS": "\n".join(sorted(package.parts))}
        toml, tables = {}, ""
        if package.private or package.optional:
            toml["private_depends" if package.private else "optional"] = listed
        else:
            files["LIBDEPS"] = "\n".join(listed)

        theirs = [(need, min(packages[need].parts)) for need in needs]
        prelude = '#include "config.h"\n' + "".join(f'#include "{n}/{p}.h"\n' for n, p in theirs)
        terms = ["CONFIG", *(f"{n}_{p}() + {n}_{p}_H + {n}_{p}_table[0]" for n, p in theirs)]
        for macro in [
            "TREE",
            "OWN",
            *(f"{m}_{n.upper()}" for n in NAMES for m in ("FROM", "CTENV_HAVE")),
        ]:
            prelude += f"#ifndef {macro}\n#define {macro} 0\n#endif\n"
            terms.append(macro)
        if package.made:
            files["MAKEDIRS"] = "src\n"
            files["src/made.in"] = f"#define MADE {package.made}\n"
            files["src/Makefile"] = "made.h: made.in\n\tcp made.in made.h\n"
            prelude += '#include "made.h"\n'
            terms.append("MADE")
        if package.generated:
            files["table.txt"] = f"int {name}_generated = {package.generated};\n"
            tables += '[[generate]]\nname = "table"\ninputs = ["table.txt"]\n'
            tables += 'command = ["cat", "{input}"]\nstdout = "table.c"\n'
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
                '#ifdef __cplusplus\nextern "C" {\n#endif\n'
                f"int {symbol}(void);\nextern int {symbol}_table[];\n"
                "#ifdef __cplusplus\n}\n#endif\n"
            )
            files[f"src/{part}{values.suffix}"] = (
                f'{prelude}#include "{name}/{part}.h"\n'
                f"int {symbol}_table[{values.table}] = {{1}};\n"
                f"int {symbol}(void) {{ return {values.body} + {' + '.join(terms)}; }}\n"
            )
        if package.module:
            used = [need for need in needs if packages[need].module]
            files["FCOMPONENTS"] = "user\nconstants\n"
            files["src/value.inc"] = f"integer, parameter :: {name}_n = {package.module}\n"
            files["src/constants.f90"] = f"module {name}_m\ninclude 'value.inc'\nend module\n"
            files["src/user.f90"] = (
                f"integer function {name}_f()\n"
                + "".join(f"use {n}_m\n" for n in (name, *used))
                + f"{name}_f = {' + '.join(f'{n}_n' for n in (name, *used))}\nend function\n"
            )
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

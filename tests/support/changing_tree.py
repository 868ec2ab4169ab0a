"""A small source tree that is changed at random, with its release, external and compilers.

Each edit changes a plain description, which always builds. `sync` writes the files that differ.
"""

import copy
import functools
import os
import subprocess
import tempfile
from pathlib import Path

from tree_state import NAMES, PARTS, Library, Link, Package, Part, State, render

LOCAL = [name for name in NAMES if name != "r"]
# What a package of the release can undergo.
RELEASE_EDITS = ["body", "header", "table", "static", "fortran_module", "generator", "toml_flags"]


@functools.cache
def compiled(library):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "ext.c").write_text(f"int ext(void) {{ return {library.code}; }}\n")
        script = "gcc -fPIC -c ext.c && gcc -shared ext.o -o lib.so && ar rcD lib.a ext.o"
        subprocess.run(script, shell=True, cwd=folder, check=True)
        return Path(folder, f"lib{library.suffix}").read_bytes()


class ChangingTree:
    def __init__(self, top, chance):
        self.top, self.chance = top, chance
        self.state = State(
            packages={
                "p0": Package(module=1),
                "p1": Package(needs=["p0", "r"], program="go", external=True, generated=1),
            },
            released={"p0": Package(), "r": Package(needs=["p0"])},
        )
        self.history = []
        self.written = {}
        self.sync()

    def number(self):
        return self.chance.randrange(1, 9)

    def maybe(self, current):
        """Turns a feature on, or changes it, or turns it off."""
        return 0 if current and self.chance.random() < 0.6 else self.number()

    def other(self, current, *choices):
        return self.chance.choice([choice for choice in choices if choice != current])

    def edit(self, kind, name):
        before = copy.deepcopy(self.state)
        getattr(self, kind)(name, self.state.packages[name])
        self.history = [*self.history[-5:], before]
        self.sync(old_dates=kind == "edit_revert")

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
        elif len(package.parts) > 1 and (name, part) != ("p0", "u"):
            del package.parts[part]

    def edit_rename_component(self, name, package):
        part = package.parts.pop(self.chance.choice(sorted(package.parts)))
        package.parts[self.chance.choice(PARTS)] = part
        if name == "p0":
            package.parts.setdefault("u", Part())  # The released `r` calls it.

    def edit_packages(self, name, package):
        packages, other = self.state.packages, self.chance.choice(LOCAL)
        if other not in packages:
            packages[other] = Package(module=self.maybe(1), external=bool(self.maybe(1)))
        elif len(packages) > 2:
            del packages[other]

    def edit_move_package(self, name, package):
        # To override the released p0, ours must keep its full name.
        package.folder = self.chance.choice(["", "x/", "y/z/"]) * (name != "p0")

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
            os.utime(self.top / path, follow_symlinks=False)

    def edit_script(self, name, package):
        package.script = self.maybe(package.script)

    def edit_fortran_module(self, name, package):
        package.module = self.maybe(package.module)

    def edit_fortran_submodule(self, name, package):
        package.submodule = self.maybe(package.submodule)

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
        key = self.chance.choice(["generated", "generator_reads", "generated_header"])
        setattr(package, key, self.maybe(getattr(package, key)))

    def edit_glob(self, name, package):
        package.globbed = self.maybe(package.globbed)

    def edit_tree_defaults(self, name, package):
        self.state.default = self.maybe(self.state.default)

    def edit_external_user(self, name, package):
        package.external = not package.external

    def edit_external_files(self, name, package):
        external, key = self.state.external, self.chance.choice(["header", "code", "pkg_config"])
        setattr(external, key, self.maybe(getattr(external, key)))

    def edit_old_copy_in_another_prefix(self, name, package):
        self.state.external.old_copy = self.maybe(self.state.external.old_copy)

    def edit_fortran_compiler(self, name, package):
        self.state.compilers.fortran += 1

    def edit_external_libraries(self, name, package):
        external = self.state.external
        external.libraries = self.other(external.libraries, (".so",), (".a",), (".so", ".a"))

    def edit_external_place(self, name, package):
        self.state.external.place = self.other(self.state.external.place, "one", "two")

    def edit_optional_external(self, name, package):
        self.state.spare = not self.state.spare

    def edit_compiler(self, name, package):
        compilers = self.state.compilers
        compilers.cc = self.other(compilers.cc, "gcc", "site-cc", "site-cc", "site-cc", "clang")

    def edit_behind_wrapper(self, name, package):
        compilers = self.state.compilers
        compilers.behind = self.other(compilers.behind, "gcc", "clang")

    def edit_wrapper(self, name, package):
        key = self.chance.choice(["in_script", "in_settings", "by_path"])
        setattr(self.state.compilers, key, self.maybe(getattr(self.state.compilers, key)))

    def edit_settings(self, name, package):
        # Not -g or -flto: their objects name the folder, and the clean build is in another.
        self.state.flags = self.chance.choice(["", "-O1", "-fno-ident"])
        self.state.tag = self.chance.choice(["", "odd"])

    def edit_released_package(self, name, package):
        name, kind = self.chance.choice(["p0", "r"]), self.chance.choice(RELEASE_EDITS)
        getattr(self, f"edit_{kind}")(name, self.state.released[name])

    def edit_release_place(self, name, package):
        self.state.release = self.other(self.state.release, "", "release", "moved-release")

    def edit_prebuilt(self, name, package):
        self.state.prebuilt = not self.state.prebuilt and self.chance.random() < 0.5

    def sync(self, old_dates=False):
        files = render(self.state, self.top)
        for name in self.written.keys() - files.keys():
            path = self.top / name
            path.unlink()
            while not any((path := path.parent).iterdir()):
                path.rmdir()
        for name, content in files.items():
            if self.written.get(name) != content:
                self.write(self.top / name, content)
                if old_dates:
                    os.utime(self.top / name, (10**9, 10**9), follow_symlinks=False)
        self.written = files

    def write(self, path, content):
        path.parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, Link):
            path.unlink(missing_ok=True)
            path.symlink_to(content.target)
        elif isinstance(content, Library):
            path.write_bytes(compiled(content))
        else:
            path.write_text(content)
            path.chmod(0o755 if content.startswith("#!") else 0o644)

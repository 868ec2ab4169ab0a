"""The files of a new package: one component, and its test."""

import re
from string import Template

from ctenv.errors import refusal

_BASE = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_.+-]{0,49}")
_GUARDED = "#ifndef ${guard}\n#define ${guard}\n\n%s\n\n#endif\n"
_COMMON = {
    "VERSION": "0.1.0\n",
    "LIBDEPS": "# The packages and externals that this one uses, each after those that it needs.\n",
}
SKELETONS = {
    "c++": {
        "COMPONENTS": "# Each name is ${base}/NAME.h, src/NAME.cxx and src/NAME_t.cxx.\nsquare\n",
        "${base}/square.h": _GUARDED % "double ${name}_square(double x);",
        "src/square.cxx": """\
#include "${base}/square.h"

double ${name}_square(double x) { return x * x; }
""",
        "src/square_t.cxx": """\
#include "${base}/square.h"

#include <cstdio>

// A test passes when it returns 0.
int main() {
  const double result = ${name}_square(3);
  std::printf("3 squared is %g\\n", result);
  return result == 9 ? 0 : 1;
}
""",
    },
    "c": {
        "COMPONENTS": "# Each name is ${base}/NAME.h, src/NAME.c and src/NAME_t.c.\nsquare\n",
        "${base}/square.h": _GUARDED % "double ${name}_square(double x);",
        "src/square.c": """\
#include "${base}/square.h"

double ${name}_square(double x) { return x * x; }
""",
        "src/square_t.c": """\
#include "${base}/square.h"

#include <stdio.h>

/* A test passes when it returns 0. */
int main(void) {
  const double result = ${name}_square(3);
  printf("3 squared is %g\\n", result);
  return result == 9 ? 0 : 1;
}
""",
    },
    "fortran": {
        "FCOMPONENTS": "# Each name is src/NAME.f90 and src/NAME_t.f90, in any order.\nsquare\n",
        "src/square.f90": """\
module ${name}_square
  implicit none
contains
  pure integer function square(n)
    integer, intent(in) :: n
    square = n * n
  end function
end module
""",
        "src/square_t.f90": """\
! A test passes when it ends with status 0.
program test
  use ${name}_square
  implicit none
  print '(a, i0)', '3 squared is ', square(3)
  if (square(3) /= 9) error stop 1
end program
""",
    },
}


def skeleton(base: str, language: str) -> dict[str, str]:
    """The text of each file, by its path in the package."""
    name = re.sub(r"\W", "_", base)
    name = name if name[:1].isalpha() else f"p{name}"
    values = {"base": base, "name": name, "guard": f"{name.upper()}_SQUARE_H"}
    files = {
        Template(path).substitute(values): Template(text).substitute(values)
        for path, text in {**_COMMON, **SKELETONS[language]}.items()
    }
    if not _BASE.fullmatch(base) or base in (*files, "src", "scripts", "external"):
        raise refusal(
            f"'{base}' cannot be the name of a package",
            "use up to 50 letters, digits and _ . + -, and not a name that CTEST uses, like src",
        )
    return files

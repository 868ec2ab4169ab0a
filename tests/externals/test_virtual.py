"""Virtual names, and the one provider that each has in a solution."""

import pytest


@pytest.fixture
def providers(kitchen):
    """`fast` and `slow` each have the function and the header of `fft`."""
    for name, value in (("fast", "1"), ("slow", "2")):
        archive = kitchen.pack(name, kitchen.sources("fft", value))
        kitchen.recipe(name, {"1.0": archive}, extra='virtual = ["fft"]\nprovides.libs = ["fft"]')
    keys = 'depends = ["fft"]\nargs = ["WHERE={prefix:fft}"]'
    kitchen.library("top", value="10", uses=["fft"], extra=keys, during="test -d $(WHERE)/lib")
    return kitchen


def test_a_solution_has_one_provider(providers):
    def chosen(*names):
        return set(providers.install(*names, "--dry-run"))

    providers.library("picky", extra='depends = ["slow"]')
    assert chosen("top") == {"top", "fast"}
    assert chosen("top", "picky") == {"top", "picky", "slow"}
    said = providers.pkg("install", "fast", "picky", status=2).stderr
    assert "fast and slow each provide 'fft'" in said and "picky needs slow" in said


def test_an_installation_follows_the_provider(providers, bench):
    main = '#include <top.h>\nextern "C" int printf(const char*, ...);\n'
    main += 'int main() { printf("%d %d", top(), fft()); }\n'
    bench.write({"app/LIBDEPS": "fft\ntop\n", "app/BINARIES": "app\n", "app/src/app.cxx": main})
    bench.create()
    assert set(providers.install("--missing", cwd=bench.inst)) == {"top", "fast"}
    bench.ctenv("build")
    assert bench.output("app") == "11 1"

    providers.install("slow")
    assert providers.query("outdated") == []
    assert "top was built against fast" in bench.ctenv("build").stderr
    providers.install("--missing", cwd=bench.inst)
    bench.ctenv("build")
    assert bench.output("app") == "12 2"
    assert [item["name"] for item in bench.query("pkg", "lock")["externals"]] == ["slow", "top"]
    assert set(providers.install("--locked", cwd=bench.inst)) == {"slow", "top"}


def test_the_machines_blas_comes_before_a_shipped_recipe(kitchen, bench):
    kitchen.library("top", extra='depends = ["blas"]')
    site = bench.top / "site"
    (site / "lib").mkdir(parents=True)
    (site / "lib/libblis.so").touch()
    kitchen.pkg("add", "blis", site)
    assert kitchen.install("top", "--dry-run")["blas"]["prefix"] == str(site)
    assert set(kitchen.install("top", "openblas", "--dry-run")) == {"top", "openblas"}

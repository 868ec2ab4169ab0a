"""The real conda-forge, with packages that are small."""

import json
import os

import pytest
from workbench import snapshot

pytestmark = pytest.mark.stack

# How this machine reaches the network is not the test's business.
PASSED = ("SSL_CERT", "REQUESTS_CA", "CURL_CA", "CONDA_CHANNEL_ALIAS", "CONDA_SSL", "CONDARC")


def test_build_with_its_packages_lock_them_and_remove_them(bench):
    bench.env |= {
        name: value
        for name, value in os.environ.items()
        if name.startswith(PASSED) or name.lower().endswith("_proxy")
    }
    bench.write(
        {
            "package.toml": 'layout = "standard"\ndepends = ["xml2"]\nrun_depends = ["six"]\n',
            "test/parses.c": """
                #include <libxml/parser.h>
                #include <stdlib.h>
                int main(void) {
                    return !xmlReadMemory("<a/>", 4, "", 0, 0) || !getenv("XML_CATALOG_FILES");
                }
            """,
        }
    )
    before = snapshot(bench.top)
    bench.create()
    installed = bench.query("pkg", "install", "--missing", "--fresh", "--from", "conda")
    (prefix,) = {item["prefix"] for item in installed}
    assert "1 passed" in bench.ctenv("test").output
    assert bench.output("python", "-c", "import six; print(six.__file__)").startswith(prefix)

    bench.ctenv("pkg", "lock")
    (packages,) = json.loads((bench.inst / "ctenv.lock").read_text())["conda"]
    assert packages["channels"] == ["conda-forge"] and "://" not in json.dumps(packages)
    bench.ctenv("pkg", "uninstall", "xml2", "--force")
    assert bench.query("pkg", "install", "--locked") == installed

    bench.run("ctenv", "remove", bench.inst, "--yes")
    bench.run("ctenv", "pkg", "gc")
    assert snapshot(bench.top) == before

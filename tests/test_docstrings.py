"""Every public function and class has an example in its docstring, and the example is right."""

import doctest
import inspect
import re
import shutil

import pytest

import oas
import oas.solvers
from tests.support import ROOT

PUBLIC = {
    f"{module.__name__}.{name}": item
    for module in (oas, oas.solvers)
    for name in module.__all__
    if inspect.isfunction(item := getattr(module, name)) or inspect.isclass(item)
}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_is_right(name, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {"oas": oas}, name, name, 0)
    report = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS)
    failed, attempted = runner.run(example, out=report.append)
    assert attempted, "the docstring has no example"
    assert not failed, "".join(report)


def test_the_reference_has_every_public_name():
    listed = re.findall(r"^::: (.*)", (ROOT / "docs" / "api.md").read_text("utf-8"), re.M)
    assert sorted(listed) == sorted(PUBLIC)

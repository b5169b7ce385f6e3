"""Programs written against a release keep working."""

import re
from importlib import import_module
from pathlib import Path

import pytest

from impliedcredit._moved import MOVED

EXAMPLES = re.findall(
    "```python\n(.*?)```", Path(__file__).with_name("examples.md").read_text(), re.S
)


@pytest.mark.parametrize("code", EXAMPLES, ids=range(len(EXAMPLES)))
def test_a_released_example_runs(code, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(code, {"__name__": "__main__"})
    assert capsys.readouterr().out


def test_an_old_path_gives_the_very_module_at_the_new_one():
    for old, new in {**MOVED, "studies.compare.ranking": "stages.compare.ranking"}.items():
        module = import_module(f"impliedcredit.{old}")
        assert module is import_module(f"impliedcredit.{new}")
        assert module.__name__ == f"impliedcredit.{new}"

"""The commented config, its schema and each study's keywords, all made from the settings classes.

Run this module in a checkout to rewrite the committed copies.
"""

import json
import textwrap
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml
from pydantic_core import to_jsonable_python

from impliedcredit.config import config_model
from impliedcredit.config.keywords import keywords_source
from impliedcredit.data.settings import FileEntry
from impliedcredit.settings import SettingsGroup, StudySettings
from impliedcredit.studies import all_studies

WIDTH = 100
_FIRST = ("data", "files", "links", "firms", "start", "end", "preset")


def _comment(text: str | None, indent: str) -> list[str]:
    prefix = f"{indent}# "
    return textwrap.wrap(text or "", WIDTH, initial_indent=prefix, subsequent_indent=prefix)


def _flow(value: Any) -> str:
    text = yaml.safe_dump([value], default_flow_style=True, width=10**6, sort_keys=False)
    return text.strip()[1:-1]


def _lines(group: SettingsGroup, indent: str, paper: Mapping[str, Any]) -> Iterator[str]:
    """A setting that the preset changes is commented out, since a written one would win over it.

    So is a default ``out``, which counts from the working folder only while it is not written.
    """
    if isinstance(group, StudySettings):
        paper = to_jsonable_python({"preset": "paper", **group.PAPER})
    fields, values = type(group).model_fields, group.model_dump(mode="json")
    for name in dict.fromkeys([*(() if indent else _FIRST), *fields]):
        if not indent:
            yield ""
        yield from _comment(fields[name].description, indent)
        if name == "files" and not indent:
            for key, field in FileEntry.model_fields.items():
                first, *rest = textwrap.wrap(f"{key}: {field.description}", WIDTH - 6)
                yield from (f"#   {first}", *(f"#     {line}" for line in rest))
        if isinstance(value := getattr(group, name), SettingsGroup):
            yield f"{indent}{name}:"
            yield from _lines(value, f"{indent}  ", paper.get(name, {}))
        elif name in paper or (name == "out" and name not in group.model_fields_set):
            if name in paper and name != "preset":
                yield from _comment(f"With `preset: paper`: {_flow(paper[name])}", indent)
            yield f"{indent}# {name}: {_flow(values[name])}"
        else:
            yield f"{indent}{name}: {_flow(values[name])}"


def commented_config(**changes: object) -> str:
    """Every setting with its description and its default, or its value in ``changes``."""
    heading = "# Settings of impliedcredit. Any of them may be left out, and then has its default."
    return "\n".join([heading, *_lines(config_model().model_validate(changes), "", {})]) + "\n"


def generated_files() -> dict[str, str]:
    schema = json.dumps(config_model().model_json_schema(), indent=1, ensure_ascii=False)
    return {
        "config/config.yaml": commented_config(),
        "workflow/schemas/config.schema.json": f"{schema}\n",
        **{
            f"src/impliedcredit/studies/{name}/keywords.py": keywords_source(study.settings)
            for name, study in all_studies().items()
            if study.package is None
        },
    }


if __name__ == "__main__":
    for name, text in generated_files().items():
        Path(name).write_text(text, encoding="utf-8")

"""The commented config and its schema, both made from the settings classes.

Run this module in a checkout to rewrite the committed copies.
"""

import json
import textwrap
from collections.abc import Iterator
from pathlib import Path

import yaml

from impliedcredit.config import config_model
from impliedcredit.data.settings import FileEntry
from impliedcredit.settings import SettingsGroup

WIDTH = 100
_FIRST = ("data", "files", "links", "firms", "start", "end")


def _comment(text: str | None, indent: str) -> list[str]:
    prefix = f"{indent}# "
    return textwrap.wrap(text or "", WIDTH, initial_indent=prefix, subsequent_indent=prefix)


def _lines(group: SettingsGroup, indent: str) -> Iterator[str]:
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
            yield from _lines(value, f"{indent}  ")
        else:
            flow = yaml.safe_dump(
                [values[name]], default_flow_style=True, width=10**6, sort_keys=False
            )
            yield f"{indent}{name}: {flow.strip()[1:-1]}"


def commented_config(**changes: object) -> str:
    """Every setting with its description and its default, or its value in ``changes``."""
    heading = "# Settings of impliedcredit. Any of them may be left out, and then has its default."
    return "\n".join([heading, *_lines(config_model().model_validate(changes), "")]) + "\n"


def generated_files() -> dict[str, str]:
    schema = json.dumps(config_model().model_json_schema(), indent=1, ensure_ascii=False)
    return {
        "config/config.yaml": commented_config(),
        "workflow/schemas/config.schema.json": f"{schema}\n",
    }


if __name__ == "__main__":
    for name, text in generated_files().items():
        Path(name).write_text(text, encoding="utf-8")

"""The source of a study's ``keywords.py``: its settings as a TypedDict, which editors can read."""

from datetime import date
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from impliedcredit.settings import KEYWORDS, SettingsGroup

_HEADING = '''"""The settings as typed keywords. `make config` writes this from settings.py."""

'''
_IMPORTS = {
    "collections.abc": ("Mapping", "Sequence"),
    "datetime": ("date",),
    "typing": ("Literal", "TypedDict"),
}


def keywords_source(settings: type[SettingsGroup]) -> str:
    classes: dict[str, str] = {}
    _add_class("Keywords", settings, "TableKeywords", classes)
    body = "\n\n".join(classes.values())
    imports = ""
    for module, names in _IMPORTS.items():
        if used := [
            name for name in names if any(f"{name}{end}" in body for end in ("[", ",", " |"))
        ]:
            imports += f"from {module} import {', '.join(used)}\n"
    own = "from impliedcredit.estimation.keywords import TableKeywords\n"
    return f"{_HEADING}{imports}\n{own}\n\n{body}"


def _add_class(name: str, group: type[SettingsGroup], base: str, classes: dict[str, str]) -> str:
    lines = [
        f"    {KEYWORDS.get(key, key)}: {_spelled(field.annotation, classes)}\n"
        for key, field in group.model_fields.items()
    ]
    classes[name] = f"class {name}({base}, total=False):\n{''.join(lines)}"
    return name


def _spelled(kind: Any, classes: dict[str, str]) -> str:
    """The type that a caller may pass for a field of type ``kind``."""
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is Annotated:
        return _spelled(arguments[0], classes)
    if origin is Literal:
        return f"Literal[{', '.join(map(repr, arguments))}]".replace("'", '"')
    if origin in (Union, UnionType):
        return " | ".join(_spelled(one, classes) for one in arguments)
    if origin in (list, tuple):
        return f"Sequence[{_spelled(arguments[0], classes)}]"
    if origin is dict:
        return f"Mapping[{', '.join(_spelled(one, classes) for one in arguments)}]"
    if issubclass(kind, SettingsGroup):
        return _add_class(kind.__name__, kind, "TypedDict", classes)
    return {NoneType: "None", date: "date | str"}.get(kind, kind.__name__)

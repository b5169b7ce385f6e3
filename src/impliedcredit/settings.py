"""The base of every group of settings."""

from difflib import get_close_matches
from typing import Any, ClassVar, Literal, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from impliedcredit.errors import InputError

Group = TypeVar("Group", bound="SettingsGroup")


class SettingsGroup(BaseModel):
    """Frozen settings that refuse an unknown key and suggest the nearest known one."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, values: Any) -> Any:
        if values is None:  # a YAML heading whose keys are all commented out
            return {}
        if isinstance(values, dict):
            for key in values:
                if key not in cls.model_fields:
                    raise ValueError(f"unknown key {key!r}. {suggest(key, [*cls.model_fields])}")
        return values


class StudySettings(SettingsGroup):
    """What every study can be told. ``PAPER`` holds the settings that repeat its paper."""

    PAPER: ClassVar[dict[str, Any]] = {}

    preset: Literal["default", "paper"] = Field(
        "default",
        description="`paper` makes every choice as the study's paper does. Settings given beside "
        "it win.",
    )
    firms: list[str] | None = Field(None, description="Fit only these firms; by default all.")

    @model_validator(mode="before")
    @classmethod
    def _apply_preset(cls, values: Any) -> Any:
        if isinstance(values, dict) and values.get("preset") == "paper":
            return _overlaid(cls.PAPER, values)
        return values

    def departures(self) -> list[str]:
        """Under the paper's preset, the settings that were given other values than the paper's."""
        if self.preset != "paper":
            return []
        paper = self.model_validate({"preset": "paper"})
        return [name for name in self.PAPER if _differs(self, paper, name, self.PAPER[name])]


def _differs(own: Any, paper: Any, name: str, preset: Any) -> bool:
    own, paper = getattr(own, name), getattr(paper, name)
    if isinstance(own, SettingsGroup):
        return any(_differs(own, paper, key, value) for key, value in preset.items())
    return own != paper


def _overlaid(preset: dict[str, Any], given: dict[str, Any]) -> dict[str, Any]:
    merged = preset | given
    for key, value in preset.items():
        if isinstance(value, dict) and isinstance(merged[key] or {}, dict):
            merged[key] = _overlaid(value, merged[key] or {})
    return merged


def validated(group: type[Group], values: Any, place: str = "") -> Group:
    """``values`` as settings, or an error that names each bad one under ``place``."""
    try:
        return group.model_validate(values)
    except ValidationError as error:
        raise InputError(f"{place}: {explain(error)}" if place else explain(error)) from None


# Settings whose own name is taken, in a Python call, by the table of that name.
KEYWORDS = {"default_rates": "default_rate_settings"}


def suggest(word: object, choices: list[str]) -> str:
    """A sentence that offers the choice nearest to ``word``, or lists them all."""
    near = get_close_matches(str(word).lower(), choices, n=1)
    return f"Did you mean {near[0]!r}?" if near else f"Choose from: {', '.join(choices)}."


def explain(error: ValidationError) -> str:
    """A line for each bad setting, with its dotted path."""
    lines = []
    for problem in error.errors():
        place = ".".join(str(part) for part in problem["loc"])
        message = problem["msg"].removeprefix("Value error, ")
        if problem["type"].startswith("date_"):
            message = "A date is written as YYYY-MM-DD"
        if problem["type"] not in ("value_error", "missing"):
            message += f", not {str(problem['input'])[:60]!r}."
        lines.append(f"{place}: {message}" if place else message)
    return "\n".join(lines)

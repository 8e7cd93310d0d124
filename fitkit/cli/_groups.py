"""Groups of options that several commands share, each written once as a dataclass."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from dataclasses import fields, is_dataclass
from typing import Any, get_type_hints

import typer


def option(help: str, metavar: str | None = None, *flags: str, panel: str = "Options", **more: Any) -> Any:
    """An option for ``Annotated``. A switch has no ``metavar``. Without ``flags`` it is named as its parameter."""
    return typer.Option(*flags, help=help, metavar=metavar or " ", rich_help_panel=panel, **more)


def given(group: Any) -> dict[str, Any]:
    """The options of a group that have a value."""
    return {name: value for name, value in vars(group).items() if value is not None}


def with_groups(command: Callable[..., Any]) -> Callable[..., Any]:
    """``command`` with each parameter that is a dataclass spread out into one option for each field."""
    hints = get_type_hints(command, include_extras=True)
    groups = {name: hint for name, hint in hints.items() if isinstance(hint, type) and is_dataclass(hint)}
    parameters, kind = [], inspect.Parameter.KEYWORD_ONLY
    for name, parameter in inspect.signature(command).parameters.items():
        if name not in groups:
            parameters.append(parameter.replace(kind=kind, annotation=hints[name]))
            continue
        types = get_type_hints(groups[name], include_extras=True)
        parameters += [
            inspect.Parameter(f.name, kind, default=f.default, annotation=types[f.name])
            for f in fields(groups[name])
        ]

    @functools.wraps(command)
    def spread(**values: Any) -> Any:
        for name, group in groups.items():
            values[name] = group(**{f.name: values.pop(f.name) for f in fields(group)})
        return command(**values)

    spread.__dict__["__signature__"] = inspect.Signature(parameters)
    spread.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return spread

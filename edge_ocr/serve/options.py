"""The routes that take a body, and their parameters."""

import re
from collections.abc import Callable, Iterable
from typing import Any
from urllib.parse import parse_qsl

from edge_ocr.engine import DIRECTIONS, LAYOUTS
from edge_ocr.errors import UsageError
from edge_ocr.serve.policy import bad_request
from edge_ocr.writers import FORMATS

READ_PATH, PAGES_PATH, CROP_PATH, WRITE_PATH = "/read", "/pages", "/crop", "/write"

_Parser = Callable[[str, str], Any]


def _one_of(choices: Iterable[str]) -> _Parser:
    def parse(key: str, value: str) -> str:
        if value not in choices:
            raise bad_request(f"{key} must be one of {', '.join(choices)}")
        return value

    return parse


def _switch(key: str, value: str) -> bool:
    return _one_of(("0", "1"))(key, value) == "1"


def _page(key: str, value: str) -> int:
    if not re.fullmatch("[1-9][0-9]{0,8}", value):
        raise bad_request(f"{key} must be a number from 1")
    return int(value)


def _box(key: str, value: str) -> tuple[int, ...]:
    if not re.fullmatch("([0-9]{1,9},){3}[0-9]{1,9}", value):
        raise bad_request(f"{key} must be x0,y0,x1,y1 in whole pixels")
    return tuple(map(int, value.split(",")))


_READING = {
    "layout": _one_of(LAYOUTS),
    "direction": _one_of(DIRECTIONS),
    "pattern": lambda _, value: value,
}
PARAMETERS: dict[str, dict[str, _Parser]] = {
    READ_PATH: {"format": _one_of(FORMATS), **_READING, "clean": _switch},
    PAGES_PATH: _READING,
    CROP_PATH: {"page": _page, "box": _box},
    # An overlay shows the engine's own work, and would draw boxes of any size that it is given.
    WRITE_PATH: {"format": _one_of([name for name in FORMATS if name != "overlay"])},
}


def options_of(path: str, query: str) -> dict[str, Any]:
    """Raises a Refusal for any that is wrong."""
    known, options = PARAMETERS[path], {}
    for key, value in parse_qsl(query, keep_blank_values=True):
        if key not in known:
            raise bad_request(f"the parameters are {', '.join(known)}")
        options[key] = known[key](key, value)
    if path == CROP_PATH and "box" not in options:
        raise bad_request("give the part as box=x0,y0,x1,y1")
    if options.get("clean") and options.get("format") != "pdf":
        raise bad_request("clean needs format=pdf")
    if "format" in options:
        try:
            FORMATS[options["format"]].require()
        except UsageError as error:
            raise bad_request(str(error)) from None
    return options

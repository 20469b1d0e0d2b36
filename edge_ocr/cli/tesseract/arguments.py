"""Tesseract's arguments, and what they mean to this engine."""

import unicodedata
from dataclasses import dataclass, field
from pathlib import Path

from edge_ocr.cli.console import say
from edge_ocr.errors import UsageError
from edge_ocr.system.text import read_text

# Both packs read Latin letters and tell which way up a page is.
LANGUAGES = {
    "chi_sim": "zh-Hans",
    "chi_sim_vert": "zh-Hans",
    "chi_tra": "zh-Hant",
    "chi_tra_vert": "zh-Hant",
    "eng": None,
    "osd": None,
}
_SCRIPT_MODELS = {"HanS": "chi_sim", "HanT": "chi_tra", "Latin": "eng"}
ORIENTATION_ONLY, VERTICAL_BLOCK = 0, 5
_LAYOUTS = {
    **dict.fromkeys((ORIENTATION_ONLY, 1, 3, 11, 12), "auto"),
    **dict.fromkeys((4, VERTICAL_BLOCK, 6), "block"),
    **dict.fromkeys((7, 8, 9, 13), "line"),
    10: "char",
}
_EXTENSIONS = {
    "txt": "txt",
    "tsv": "tsv",
    "hocr": "hocr",
    "alto": "xml",
    "pdf": "pdf",
    "boxfile": "box",
}
_CREATE = "tessedit_create_"
# Options with a value, and the setting that each stands for. Those with none change nothing here.
_OPTIONS = {
    "-l": "languages",
    "--psm": "tessedit_pageseg_mode",
    "-psm": "tessedit_pageseg_mode",
    "--dpi": "user_defined_dpi",
    **dict.fromkeys(("--oem", "-oem", "--tessdata-dir", "--loglevel"), ""),
    **dict.fromkeys(("--user-words", "--user-patterns"), ""),
}
# The configuration files that come with Tesseract.
_CONFIGS = {
    **{name: {_CREATE + name: "1"} for name in ("txt", "tsv", "hocr", "alto", "pdf")},
    **{name: {_CREATE + name: "1"} for name in ("lstmbox", "wordstrbox", "page", "unlv")},
    **{name: {_CREATE + name: "1"} for name in ("box.train", "lstm.train")},
    **{name: {} for name in ("batch", "batch.nochop", "nobatch", "quiet", "logfile")},
    "makebox": {_CREATE + "boxfile": "1"},
    "digits": {"tessedit_char_whitelist": "0123456789-."},
}


@dataclass
class Call:
    """`settings` has Tesseract's variables. Those that nothing here asks for are ignored."""

    source: str
    output_base: str
    settings: dict[str, str] = field(default_factory=dict)

    def is_on(self, name: str) -> bool:
        return self.settings.get(name, "")[:1] in tuple("1TtYy")

    def number(self, name: str, default: int) -> int:
        try:
            return int(self.settings.get(name, default))
        except ValueError:
            raise UsageError(f"{name} must be a number, not {self.settings[name]!r}") from None

    @property
    def mode(self) -> int:
        mode = self.number("tessedit_pageseg_mode", 3)
        if mode not in _LAYOUTS:
            raise UsageError(f"--psm must be 0, 1 or from 3 to 13, not {mode}")
        return mode

    @property
    def layout(self) -> str:
        return _LAYOUTS[self.mode]

    @property
    def direction(self) -> str:
        chinese = [name for name in self._languages() if LANGUAGES[name]]
        only_vertical = chinese and all(name.endswith("_vert") for name in chinese)
        return "vertical" if only_vertical or self.mode == VERTICAL_BLOCK else "auto"

    @property
    def script(self) -> str | None:
        """The one script that was asked for, or None for both."""
        named = set(filter(None, map(LANGUAGES.get, self._languages())))
        return named.pop() if len(named) == 1 else None

    @property
    def extensions(self) -> list[str]:
        """Of the files to write."""
        if self.mode == ORIENTATION_ONLY:
            return ["osd"]
        wanted = [name for name in self.settings if name.startswith(_CREATE) and self.is_on(name)]
        kinds = [name.removeprefix(_CREATE) for name in wanted]
        if lacking := [kind for kind in kinds if kind not in _EXTENSIONS]:
            raise UsageError(f"cannot write {lacking[0]}; the outputs are {', '.join(_EXTENSIONS)}")
        return [_EXTENSIONS[kind] for kind in kinds] or ["txt"]

    @property
    def limits_characters(self) -> bool:
        return any(self._listed(kind) for kind in ("whitelist", "blacklist"))

    def allowed(self, known: str) -> str:
        """The characters to read, out of a pack's. Like Tesseract, it skips those that it lacks."""
        barred = self._listed("blacklist") - self._listed("unblacklist")
        wanted = self._listed("whitelist") or set(known)
        barred |= set(map(_narrow, barred))
        usable = {char if char in known else _narrow(char) for char in wanted}
        if lacking := "".join(sorted(usable - set(known))):
            say(f"tessedit_char_whitelist: the pack does not have {lacking}")
        if not (allowed := "".join(sorted(usable & set(known) - barred)).strip()):
            raise UsageError("the whitelist and the blacklist leave no character to read")
        return allowed

    def _listed(self, kind: str) -> set[str]:
        return set("".join(self.settings.get(f"tessedit_char_{kind}", "").split()))

    def _languages(self) -> list[str]:
        names = []
        for given in self.settings.get("languages", "eng").split("+"):
            script, vertical, _ = given.removeprefix("script/").partition("_vert")
            names.append(_SCRIPT_MODELS[script] + vertical if script in _SCRIPT_MODELS else given)
            if names[-1] not in LANGUAGES:
                raise UsageError(f"no language {given!r}; the languages are {', '.join(LANGUAGES)}")
        return names


def parse(words: list[str]) -> Call:
    """Options may stand anywhere, and several settings may follow one `-c`, as in pytesseract."""
    names: list[str] = []
    given: dict[str, str] = {}
    in_settings = False
    remaining = iter(words)
    for word in remaining:
        if word == "-c" or word in _OPTIONS:
            if (value := next(remaining, None)) is None:
                raise UsageError(f"{word} needs a value")
            in_settings = word == "-c"
            if in_settings and "=" not in value:
                raise UsageError(f"-c needs NAME=VALUE, not {value!r}")
            name, value = value.split("=", 1) if in_settings else (_OPTIONS[word], value)
            given[name] = value
        elif word.startswith("-") and word != "-":
            raise UsageError(f"unknown option {word}; see --help")
        elif in_settings and "=" in word and len(names) >= 2:
            name, value = word.split("=", 1)
            given[name] = value
        else:
            names.append(word)
    if len(names) < 2:
        raise UsageError("give an image and the output's name without its extension; see --help")
    call = Call(names[0], names[1])
    for name in names[2:]:
        call.settings |= _configuration(name)
    call.settings |= given
    return call


def _configuration(name: str) -> dict[str, str]:
    """A file has a name and a value on each line."""
    if name in _CONFIGS:
        return _CONFIGS[name]
    if not Path(name).is_file():  # Tesseract goes on too, and many calls rely on that.
        say(f"{name}: no such configuration, so it is ignored")
        return {}
    lines = (line.strip().split(None, 1) for line in read_text(name).splitlines())
    return {line[0]: line[1] for line in lines if len(line) == 2 and not line[0].startswith("#")}


def _narrow(char: str) -> str:
    """The ASCII twin of a full-width form, with which it shares a class in the pack."""
    plain = unicodedata.normalize("NFKC", char)
    return plain if len(plain) == 1 and plain.isascii() else char

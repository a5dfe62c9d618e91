"""YAML and JSON as plain data, with limits, and with errors that give the line."""

import json
import re
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any, ClassVar

import yaml

from marine_task_control.errors import InputError
from marine_task_control.formats.text import located, quoted, read_text

MAX_NESTING = 64
"""The deepest nesting of a YAML, JSON or XML document."""

MAX_YAML_VALUES = 1_000_000
"""The most keys and values in a YAML document, with every alias counted as what it stands for."""

MAX_YAML_BYTES = 16_000_000
"""The largest YAML file."""

_MOST_GROUPS, _MOST_VALUES = 4_200_000, 12_000_000  # of JSON: a million points as features fit
_TOO_DEEP = f"is nested deeper than the limit of {MAX_NESTING} levels"
_TAG = "tag:yaml.org,2002:"
_SIGN = "[-+\N{MINUS SIGN}]?"
_SCALARS = {
    "null": "~|null|Null|NULL|",
    "bool": "true|True|TRUE|false|False|FALSE",
    "merge": "<<",
    "int": _SIGN + "[0-9][0-9_]*",
    "float": _SIGN + r"(([0-9][0-9_]*(\.[0-9_]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?|\.(?i:inf|nan))",
}
_SafeLoader: Any = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class _Loader(_SafeLoader):
    """Scalars as in YAML 1.2: ``1e3`` is a number, ``045`` is 45, ``no`` and ``1:30`` are text."""

    yaml_implicit_resolvers: ClassVar = {
        None: [(_TAG + kind, re.compile(f"(?:{form})$")) for kind, form in _SCALARS.items()]
    }

    def construct_number(self, node: yaml.ScalarNode) -> float:
        text = node.value.replace("_", "").replace("\N{MINUS SIGN}", "-")
        try:
            if node.tag == _TAG + "int":
                return int(text)
            return float(re.sub(r"\.(?=[inIN])", "", text))
        except ValueError:
            raise InputError(f"{quoted(text)} is not a number", place=_line(node)) from None


_Loader.add_constructor(_TAG + "int", _Loader.construct_number)
_Loader.add_constructor(_TAG + "float", _Loader.construct_number)


def read_yaml(path: str | Path) -> dict[str, Any]:
    """The mapping in a YAML file."""
    data = parse_yaml(read_text(path, limit=MAX_YAML_BYTES), path)
    if not isinstance(data, dict):
        cause = "is empty" if data is None else "should be a mapping, with lines like 'key: value'"
        raise InputError(cause, file=path)
    return data


def parse_yaml(text: str, file: object = None) -> Any:
    """The value that a YAML text holds. A repeated key is refused."""
    text = text.replace("\N{NO-BREAK SPACE}", " ")
    with located(file=file):
        try:
            _check_size(text)
            loader = _Loader(text)
            root = loader.get_single_node()
            if root is None:
                return None
            _check_keys(root)
            return loader.construct_document(root)
        except yaml.MarkedYAMLError as error:
            raise _syntax_error(error, text) from None
        except yaml.reader.ReaderError as error:
            raise InputError(f"is not valid YAML: {error.reason}") from None
        except InputError:
            raise
        except (ValueError, KeyError, AttributeError, TypeError) as error:  # From a !!tag.
            raise InputError(f"is not valid YAML: {quoted(str(error))}") from None


def _syntax_error(error: yaml.MarkedYAMLError, text: str) -> InputError:
    line = error.problem_mark.line if error.problem_mark else 0
    cause = f"is not valid YAML: {error.problem}"
    if error.context_mark and error.context_mark.line != line:
        cause += f" ({error.context} from line {error.context_mark.line + 1})"
    if re.match(r" *\t", "".join(text.split("\n")[line : line + 1])):
        cause = "is indented with a tab; YAML needs spaces"
    return InputError(cause, place=f"line {line + 1}")


def _check_size(text: str) -> None:
    """Measure the document from the parser's events, before anything is built."""
    count = 0
    opened: list[list[Any]] = []  # Anchor, count at the start, and height so far.
    anchored: dict[str, tuple[int, int]] = {}
    for event in yaml.parse(text, Loader=_Loader):
        height = 0
        if isinstance(event, yaml.AliasEvent):
            if any(event.anchor == anchor for anchor, _, _ in opened):
                raise InputError(f"alias *{event.anchor} contains itself", place=_line(event))
            size, height = anchored.get(str(event.anchor), (1, 0))
            count += size
        elif isinstance(event, yaml.CollectionStartEvent):
            opened.append([event.anchor, count, 0])
            count += 1
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, start, below = opened.pop()
            height = below + 1
            if anchor:
                anchored[anchor] = (count - start, height)
        else:
            count += 1
        if opened and height:
            opened[-1][2] = max(opened[-1][2], height)
        if len(opened) + height > MAX_NESTING:
            raise InputError(_TOO_DEEP, place=_line(event))
        if count > MAX_YAML_VALUES:
            cause = f"expands to more than the limit of {MAX_YAML_VALUES:,} values"
            raise InputError(cause, place=_line(event))


def _check_keys(node: yaml.Node) -> None:
    if isinstance(node, yaml.SequenceNode):
        for item in node.value:
            _check_keys(item)
    elif isinstance(node, yaml.MappingNode):
        seen: dict[str, yaml.Node] = {}
        for key, value in node.value:
            if isinstance(key, yaml.ScalarNode) and key.tag != _TAG + "merge":
                if key.value in seen:
                    cause = f"key {quoted(key.value)} is already given on {_line(seen[key.value])}"
                    raise InputError(cause, place=_line(key))
                seen[key.value] = key
            _check_keys(value)


def _line(item: Any) -> str:
    return f"line {item.start_mark.line + 1}"


def read_json(path: str | Path) -> Any:
    """The value that a JSON file holds."""
    return parse_json(read_text(path), path)


def parse_json(text: str, file: object = None) -> Any:
    """The value that a JSON text holds. A repeated key is refused."""
    with located(file=file):
        # Counted first, since a value takes tens of times more memory than its text.
        if text.count("[") + text.count("{") > _MOST_GROUPS or text.count(",") > _MOST_VALUES:
            limits = f"{_MOST_GROUPS:,} lists and objects, or {_MOST_VALUES:,} values"
            raise InputError(f"has more than the limit of {limits}")
        try:
            data = _loads(text)
        except MemoryError:
            raise InputError("is too large for the memory that is free") from None
        except json.JSONDecodeError as error:
            comment = text.startswith(("//", "/*"), error.pos)
            problem = "it cannot have comments" if comment else error.msg.lower()
            cause = f"is not valid JSON: {problem}" if text.strip() else "is empty"
            raise InputError(cause, place=f"line {error.lineno}") from None
        except RecursionError:
            raise InputError(_TOO_DEEP) from None
        except InputError:
            raise
        except ValueError:
            raise InputError("holds a number with too many digits") from None
        level = [data] if isinstance(data, dict | list) else []
        for _ in range(MAX_NESTING):
            level = [
                child
                for parent in level
                for child in (parent.values() if isinstance(parent, dict) else parent)
                if type(child) in (dict, list)
            ]
        if level:
            raise InputError(_TOO_DEEP)
        return data


def _loads(text: str) -> Any:
    """In Shift JIS, GBK and Big5, the second byte of a letter may read as a backslash."""
    try:
        return json.loads(text, object_pairs_hook=_unique_keys, strict=False)
    except json.JSONDecodeError:
        with suppress(json.JSONDecodeError):
            mended = re.sub(r"(?<=[^\0-\x7f])\\", "?", text)
            return json.loads(mended, object_pairs_hook=_unique_keys, strict=False)
        raise


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    mapping = dict(pairs)
    if len(mapping) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise InputError(f"key {quoted(key)} is given twice in one object")
    return mapping

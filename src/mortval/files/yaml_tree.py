"""YAML as a tree of dicts, lists and text that remembers where each part stood.

Every scalar stays text until its key's own parser reads it, so YAML's guesses (`no`, `010`,
`1:30`) never apply.
"""

import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import yaml

from mortval.core.errors import InputError, KeyPath, Problem, raise_any

MAX_DEPTH = 20
MAX_VALUES = 200_000  # after aliases are expanded
MAX_CHARACTERS = 10_000_000  # after aliases are expanded
LONGEST_VALUE = 10_000  # characters

_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_NULLS = ("", "~", "null", "Null", "NULL")
_SURROGATES = re.compile(r"\\u([dD][89abAB][\da-fA-F]{2})\\u([dD][c-fC-F][\da-fA-F]{2})")
_CODE_FENCE = re.compile(r"(?m)^```\w* *$")  # copied along with an example
_REST_OF_A_NUMBER = re.compile(r"0\d+(\.\d+)?|\d+ ?(%|bps?)")

Tree: TypeAlias = Any  # dict[str, Node], list[Node], or a single value


@dataclass
class Node:
    """A value and its origin: a file and line, or a command-line option."""

    value: Tree
    file: str | None = None
    line: int | None = None

    def plain(self) -> Any:
        """The value without origins."""
        if isinstance(self.value, dict):
            return {key: node.plain() for key, node in self.value.items()}
        if isinstance(self.value, list):
            return [node.plain() for node in self.value]
        return self.value

    def named_file(self) -> Path:
        """The file that the value names. A name written in a file is relative to that file."""
        folder = Path(self.file).parent if self.file and self.line else Path()
        return folder / os.path.expanduser(str(self.value).strip().replace("\\", "/"))  # noqa: PTH111

    def child(self, key: str | int) -> "Node | None":
        """The node under a key or index, if there is one."""
        if isinstance(self.value, dict):
            return self.value.get(str(key))
        if isinstance(self.value, list) and isinstance(key, int) and key < len(self.value):
            found: Node = self.value[key]
            return found
        return None

    def at(self, *path: str | int) -> "Node | None":
        """The node at the end of a path, if there is one."""
        node: Node | None = self
        for key in path:
            node = node.child(key) if node else None
        return node

    def problem(self, message: str, *path: str | int) -> Problem:
        """A problem with the key `path`, at this node's file and line."""
        return Problem(message, path, self.file, self.line)

    def locate(self, problem: Problem) -> Problem:
        """Place a problem at the deepest node that exists along its path."""
        if problem.file:
            return problem
        node = self
        for key in problem.path:
            if (child := node.child(key)) is None:
                break
            node = child
        placed = node.problem(problem.message, *problem.path)
        return placed if problem.path else Problem(problem.message, (), self.file)


def normal_key(key: object) -> str:
    """A key in lower case and trimmed, as keys ignore case and surrounding space."""
    return str(key).strip().lower()


def from_python(value: object, file: str | None = None, line: int | None = None) -> Node:
    """The tree for plain values that all have one origin."""
    if isinstance(value, Mapping):
        value = {normal_key(key): from_python(each, file, line) for key, each in value.items()}
    elif isinstance(value, list | tuple):
        value = [from_python(each, file, line) for each in value]
    return Node(os.fspath(value) if isinstance(value, os.PathLike) else value, file, line)


def _as_one_escape(pair: re.Match[str]) -> str:
    """JSON writes a character such as an emoji as two escapes, and YAML as one."""
    return f"\\U{ord(bytes.fromhex(pair[1] + pair[2]).decode('utf-16-be')):08x}"


def parse_yaml(text: str, file: str, numbered: bool = True) -> Node:
    """The tree for one YAML document. Pass `numbered=False` for text that has no lines."""
    builder = _Builder(file, numbered)
    text = _CODE_FENCE.sub("", text.replace("\xa0", " ").replace("\u200b", ""))
    text = _SURROGATES.sub(_as_one_escape, text)
    try:
        root = builder.document(yaml.parse(text, _Loader))
    except yaml.YAMLError as error:
        raise InputError(_syntax_problem(error, text, file, numbered)) from None
    raise_any(builder.problems)
    return root


def _syntax_problem(error: yaml.YAMLError, text: str, file: str, numbered: bool) -> Problem:
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        return Problem("holds a control character; save it as plain text", file=file)
    lines = text.split("\n")
    index = min(error.problem_mark.line, len(lines) - 1)
    fix = "Check the indentation and brackets, and quote text that holds a colon"
    if "\t" in lines[index][: error.problem_mark.column + 1]:
        fix = "Indent with spaces, not tabs"
    elif error.context_mark and re.search("flow|quoted|simple key", error.context or ""):
        index = error.context_mark.line
    return Problem(
        f"not valid YAML: {error.problem}. {fix}", (), file, index + 1 if numbered else None
    )


class _Builder:
    """A builder of nodes from the YAML parser's events, within limits of size and depth."""

    def __init__(self, file: str, numbered: bool) -> None:
        self.file, self.numbered = file, numbered
        self.problems: list[Problem] = []
        self.anchors: dict[str, Node] = {}
        self.values = self.characters = 0

    def document(self, events: Iterator[Any]) -> Node:
        """The root of the only document that holds anything."""
        root = Node(None, self.file)
        for event in events:
            if isinstance(event, yaml.DocumentStartEvent):
                node = self._build(next(events), events, ())
                if node.value is not None and root.value is not None:
                    message = "holds a second YAML document; give each its own file"
                    raise InputError(node.problem(message))
                root = root if node.value is None else node
        return root

    def _node(self, value: Tree, event: Any, path: KeyPath) -> Node:
        node = Node(value, self.file, event.start_mark.line + 1 if self.numbered else None)
        self.values += 1
        self.characters += len(value) if isinstance(value, str) else 0
        if len(getattr(event, "value", "")) > LONGEST_VALUE:
            raise InputError(
                node.problem(f"holds a text past the limit of {LONGEST_VALUE:,} characters")
            )
        if len(path) > MAX_DEPTH or self.values > MAX_VALUES or self.characters > MAX_CHARACTERS:
            limits = f"{MAX_DEPTH} levels, {MAX_VALUES:,} values and {MAX_CHARACTERS:,} characters"
            raise InputError(node.problem(f"is past the limits of {limits}"))
        return node

    def _build(self, event: Any, events: Iterator[Any], path: KeyPath) -> Node:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                message = f"*{event.anchor} refers to no finished &{event.anchor} above it"
                raise InputError(self._node(None, event, path).problem(message, *path))
            return self._copy(self.anchors[event.anchor], event, path)
        if isinstance(event, yaml.ScalarEvent):
            is_null = not event.style and event.value in _NULLS
            node = self._node(None if is_null else event.value, event, path)
        elif isinstance(event, yaml.SequenceStartEvent):
            node = self._node([], event, path)
            self._fill_list(node.value, events, path)
        else:
            node = self._node({}, event, path)
            self._fill_mapping(node.value, events, path)
        if event.anchor:
            self.anchors[event.anchor] = node
        return node

    def _copy(self, source: Node, event: Any, path: KeyPath) -> Node:
        """A deep copy of an anchored node, placed at its alias and counted against the limits."""
        node = self._node(source.value, event, path)
        if isinstance(node.value, dict):
            node.value = {k: self._copy(v, event, (*path, k)) for k, v in node.value.items()}
        elif isinstance(node.value, list):
            node.value = [self._copy(each, event, (*path, 0)) for each in node.value]
        return node

    def _fill_list(self, items: list[Node], events: Iterator[Any], path: KeyPath) -> None:
        previous = None
        while not isinstance(event := next(events), yaml.SequenceEndEvent):
            items.append(self._build(event, events, (*path, len(items))))
            if _split_by_comma(previous, event) and _REST_OF_A_NUMBER.fullmatch(event.value):
                self._comma_problem(items[-1], previous, event, path)
            previous = event

    def _fill_mapping(self, entries: dict[str, Node], events: Iterator[Any], path: KeyPath) -> None:
        merged: dict[str, Node] = {}
        previous, key = None, ""
        while not isinstance(event := next(events), yaml.MappingEndEvent):
            place = self._node(None, event, path)
            if not isinstance(event, yaml.ScalarEvent):
                raise InputError(place.problem("a key must be plain text", *path))
            value_event = next(events)
            node = self._build(value_event, events, (*path, normal_key(event.value)))
            if node.value is None and _split_by_comma(previous, event):
                self._comma_problem(place, previous, event, (*path, key))
                continue
            previous, key, node.line = value_event, normal_key(event.value), place.line
            sources = node.value if isinstance(node.value, list) else [node]
            if key == "<<" and all(isinstance(each.value, dict) for each in sources):
                for source in reversed(sources):  # the first wins
                    merged |= source.value
            elif key in entries:
                first = f", first on line {entries[key].line}" if self.numbered else ""
                self.problems.append(place.problem(f"is given twice{first}; keep one", *path, key))
            else:
                entries[key] = node
        entries |= merged | entries

    def _comma_problem(self, place: Node, before: Any, after: Any, path: KeyPath) -> None:
        number = f"{before.value},{after.value}"
        message = f"inside brackets the comma splits {number} in two; write it as '{number}'"
        self.problems.append(place.problem(message, *path))


def _split_by_comma(before: Any, after: Any) -> bool:
    """Whether two events are runs of digits with nothing but a comma between them."""
    return (
        isinstance(before, yaml.ScalarEvent)
        and isinstance(after, yaml.ScalarEvent)
        and not (before.style or after.style)
        and before.value[-1:].isdigit()
        and after.value[:1].isdigit()
        and before.end_mark is not None
        and after.start_mark is not None
        and before.end_mark.index + 1 == after.start_mark.index
    )

"""A text, line by line. Each is a row, a statement, part of a display, or plainly a title."""

from __future__ import annotations

import re
from fractions import Fraction

from schubert.errors import InputError
from schubert.formats.cells import cells_of, is_numeric, is_title, words_of
from schubert.formats.comments import Line, lines_of
from schubert.formats.expressions import CLOSING
from schubert.formats.latex import from_latex
from schubert.formats.statements import Entry, Statements
from schubert.formats.tables import Table, counts
from schubert.numeric.arithmetic.exact import Exact
from schubert.storage.numerals import is_number, parse_number
from schubert.storage.tokens import SPACE, Token, tokens_of

__all__ = ["entries_in"]

_DEPTH = 40
_NUMBER = r"-?[0-9]++(?:\.[0-9]*+)?+(?:[eE][-+]?[0-9]++|/[0-9]++)?+"
_PLAIN_ROW = re.compile(
    rf" *+{_NUMBER}(?:(?:,{_NUMBER})++|(?:;{_NUMBER})++|(?:[ \t]++{_NUMBER})*+)\s*+"
)
_PRETTY = str.maketrans("⎡⎢⎣⎤⎥⎦⋅", "[[[]]]*")
_RULE = re.compile(r"(?=.*?[-=_*~─━]{2})[-=_*+|:~─━ \t]++|sep=.|[,; \t\"]+")
_NAME_ALONE = re.compile(r"([^\W\d][\w#.]*+(?:\{\d+\}|\(:,:,\d+\))?|\[:, :, \d+\]) *:?=")
_SIZE = re.compile(
    r"(\d{1,9}) ?[×x] ?(\d{1,9}) (?:Matrix|Array|transpose|adjoint|double|complex)\b[^=]*"
)
_PRINTED_SIZE = re.compile(r"\[(\d{1,9}) rows x (\d{1,9}) columns\]")
_FACTOR = re.compile(rf"({_NUMBER}) *\*")
_COLUMNS = re.compile(r"Columns? (\d{1,9})(?: (?:through|and) (\d{1,9}))?:?")
_TYPE = re.compile(r"o\d+ : (?:(?:Mutable)?Matrix\b.*|List|Sequence|PolynomialRing)")
_REMARK = re.compile(
    r"\d+(?:-element|(?:×\d+){2}) (?:Vector|Array)\{[\w{}, ]*\}:|<\w*(?:StateSpace|System)>: .*"
    r"|(?:Inputs|Outputs|States) \(\d+\): \[.*\]|(?:Continuous|Discrete)-time [\w -]*\.|\[ +\]"
)
_FRAMED = re.compile(r"(?:(o\d+) = )?(?:\{-?\d+\} )?(\|[^|]*\||\[[^][,;]*\])")
_GROUPS = re.compile(r"\[[^][,;|]*\]|\|[^|,]*\|")
_BRACKETS = re.compile(r"\[\d+(?:[ ,]+\d+)*\](?: *(?:\^|\*\*) *\d+|[⁰¹²³⁴⁵⁶⁷⁸⁹]+)?")
_CODE = re.compile(r"[][{}⟦<=\\]|[^\W\d]!?\(|\w\.[^\W\d]\w*\(|\w'(?!\w)|^[.^*/']\S?(?!\S*\*)")
_DECORATED = re.compile(r"(?:[-=*_~<]{2,}+|<) *+([^\W\d]{3}[\w :,]*+)(?:[-=*_~>]{2,}|>)")
_KEYWORD = re.compile(
    r"(?:else|do|od|fi|try|catch|return|break|exit|quit)\s*[;:]?$|(?:if|while|elif|elseif|switch)\b"
    r"|(?:def|function|load|run|source|clear|clearvars|del|restart|transpose|import|using)\b"
    r"|for\b.*(?:=| in | from | to )"
    r"|from \S+ import|(?:needs|load)Package|pkg load|format \w+;?$|close all|clc\b"
)


def entries_in(text: str) -> list[Entry]:
    """The tables and values of a text, in order."""
    return _Reader(lines_of(from_latex(text).translate(_PRETTY))).read()


class _Reader:
    """The lines that are left, last first, and what the lines before say of the next matrix."""

    def __init__(self, lines: list[Line]) -> None:
        self.lines, self.statements = lines[::-1], Statements()
        self.table: Table | None = None  # the one that is open for more rows
        self.above: list[tuple[Line, list[str]]] = []
        self.name = ""
        self.titles: list[str] = []  # and short comments
        self.factor: Exact = Fraction(1)
        self.size: tuple[int, int] | None = None
        self.waiting: Line | None = None  # a name, factor or size that no matrix has followed yet
        self.typed = False  # whether the last entry was typed at a prompt, and may be shown next

    def read(self) -> list[Entry]:
        while self.lines:
            line = self.lines.pop()
            if _PLAIN_ROW.fullmatch(line.text):
                self._row(line, line.text.replace(",", " ").replace(";", " ").split())
            elif not (text := line.text.strip()) or _RULE.fullmatch(text):
                self._gap(line)
            elif not self._display(line, text):
                self._other(line, text)
        self._close()
        if self.waiting:
            raise self.waiting.refuse("no matrix follows it")
        return self.statements.entries

    def _gap(self, line: Line) -> None:
        self._close()
        if "--" not in line.text:  # a rule may stand between a header and its rows
            self.above = []
        if line.comment and len(line.comment.split()) <= 3:
            self.titles = [*self.titles[-2:], line.comment]

    def _other(self, line: Line, text: str) -> None:
        """A statement, a title or a row."""
        if decorated := _DECORATED.fullmatch(text):
            text, line = decorated[1], line._replace(text=decorated[1])
        prose = self._prose(text)
        if not prose and (_KEYWORD.match(text) or self._is_code(text)):
            self._statement(line)
            return
        beside = [*self.lines[-1:], *(self.table.lines[-1:] if self.table else [])]
        indented = any(other.text.startswith("\t") for other in beside)
        cells = cells_of(line._replace(text=prose or (text if indented else line.text)))
        numbered = cells[:1] == [""] and counts(filter(None, cells)) and self._heads(cells)
        if not cells:
            self._gap(line)
        elif prose or numbered or is_title(line, cells):
            self._close()
            self.above, self.titles = [*self.above[-1:], (line, cells)], [*self.titles[-2:], text]
            self.waiting = self.waiting or (line if numbered else None)
        elif re.search(r"(?<![-+\w.])-?[0-9.]+ +\+[0-9.]+j", text):
            raise line.refuse("write each complex number without spaces, or part them by commas")
        else:
            self._row(line, cells)

    def _heads(self, cells: list[str]) -> bool:
        """Whether ",0,1" is a header: it opens a table, or is that of the open one again."""
        return self.table is None or any(cells == header for _, header in self.table.above)

    def _prose(self, text: str) -> str:
        """The words of a title that cites a problem, a bracket or a value; else nothing."""
        words = _BRACKETS.sub("bracket", text)
        powers = re.search(r"\](?: *\^| *\*\*|[⁰¹²³⁴⁵⁶⁷⁸⁹])", text) and "=" not in text
        sentence = re.match(r"[^\W\d]{3,}[,:]? +[\w(]|Gr?\(", words) and not _KEYWORD.match(text)
        if not (powers or sentence) or re.match(r"(?:matrix|const|local|global|let|var)\b", text):
            return ""
        if words != text and re.search(r"[=:] *bracket\W*$", words) and not powers:
            return ""
        for name in re.findall(r"(?<![\w#])([\w#]++) *=", words):
            if name in "ABCD" or self.statements.holds_matrix(name):
                return ""
        bare = re.sub(r"\bGr?\([\d, ]*\)|=", " is ", words)
        return bare if bare != text and not _CODE.search(bare) else ""

    def _is_code(self, text: str) -> bool:
        if not _CODE.search(text):
            return False
        if "=" in text or "{" in text or "⟦" in text:
            return True
        # Entries such as sqrt(2) and Sqrt[2], and the names that R and pandas give, are no code.
        cells = re.split(r"[,;\t]", text) if '"' in text else words_of(re.sub("[,;|]", " ", text))
        return not all(is_numeric(c.strip()) or not _CODE.search(c) or c == "<NA>" for c in cells)

    def _display(self, line: Line, text: str) -> bool:
        """Take the line if it is part of a matrix as some program shows it."""
        if found := _NAME_ALONE.fullmatch(text):
            self._await(line, name=True)
            self.name = found[1].removeprefix("[:, :, ")
        elif found := _SIZE.fullmatch(text):
            self._await(line)
            self.size = int(found[1]), int(found[2])
        elif found := _FACTOR.fullmatch(text):
            if self.factor != 1:
                raise line.refuse("a matrix can have only one common factor")
            self._await(line)
            self.factor = parse_number(found[1])
        elif (found := _PRINTED_SIZE.fullmatch(text)) and (table := self._last_table()):
            table.size = int(found[1]), int(found[2])
        elif found := _COLUMNS.fullmatch(text):
            self._columns(line, int(found[1]))
        elif _TYPE.fullmatch(text):
            self._type(line)
        elif _REMARK.fullmatch(text):
            if text[0] != "[":
                self._close()
        elif re.fullmatch(r"\[\[\d+\]\]", text) and self.lines and "[,1]" in self.lines[-1].text:
            self._close()
        elif re.match(r"\[,1\]|\[\d+,\]", text):  # R's names for columns and rows
            named = re.sub(r"\[,(\d+)\]|\[(\d+),\]", lambda m: f"r{m[1] or m[2]}  ", line.text)
            self._other(line._replace(text=named), named.strip())
        else:
            return self._framed(line, text) or self._side_by_side(line, text)
        return True

    def _framed(self, line: Line, text: str) -> bool:
        """A row between bars, as Macaulay2 prints it, or between brackets, as Sage does."""
        if not (found := _FRAMED.fullmatch(text)):
            return False
        cells = words_of(found[2][1:-1])
        if not cells or not all(map(is_numeric, cells)):
            return False
        if found[1]:
            self._await(line, name=True)
            self.name = found[1]
        self._row(line, cells, framed=True)
        return True

    def _side_by_side(self, line: Line, text: str) -> bool:
        """A list of matrices that Sage or Macaulay2 prints in a row."""
        following = self.lines[-1].text.strip() if self.lines else ""
        sage = text == "[" and len(_GROUPS.findall(following)) > 1 and "," not in following
        if not (sage or re.match(r"(?:o\d+ = )?\{\|", text)):
            return False
        lines = [] if sage else [line._replace(text=text[text.index("{") :])]
        while self.lines and self.lines[-1].text.strip() not in ("", "]"):
            lines.append(self.lines.pop())
        rows = [_GROUPS.findall(row.text) for row in lines]
        closed = not sage or (self.lines and self.lines.pop().text.strip() == "]")
        rest = "".join(_GROUPS.sub("", row.text) for row in lines)
        if not closed or len(set(map(len, rows))) > 1 or rest.strip("{}, "):
            raise line.refuse("these matrices stand side by side; print one below another")
        for place in range(len(rows[0])):
            self._close()
            for row, groups in zip(lines, rows):
                self._row(row, words_of(groups[place][1:-1]), framed=True)
        self._close()
        return True

    def _columns(self, line: Line, first: int) -> None:
        """MATLAB shows a wide matrix in parts."""
        if first == 1:
            self._close()
            return
        while self.lines and not self.lines[-1].text.strip():
            self.lines.pop()
        table = self._last_table()
        if table is None or len(table.rows[0]) != first - 1 or len(self.lines) < len(table.rows):
            raise line.refuse("the columns before these, or their rows, are missing")
        for row in table.rows:
            row += cells_of(self.lines.pop())

    def _type(self, line: Line) -> None:
        """Macaulay2 writes the ranks in the line above a type, and any precision below it."""
        raised = self.table is not None and len(self.table.rows) == 1 and "<-" in line.text
        if self.table is not None and raised and not self.table.framed:
            ranks, self.table = self.table.rows[0], None
            self.statements.entries.pop()
            if (table := self._last_table()) and len(ranks) == 2 and "".join(ranks).isdecimal():
                table.size = int(ranks[0][:9]), int(ranks[1][:9])
        if re.search("RR|CC", line.text) and self.lines and self.lines[-1].text.startswith(" " * 9):
            self.lines.pop()
        self._close()

    def _await(self, line: Line, name: bool = False) -> None:
        self._close()
        # MATLAB shows a system's name above those of its matrices.
        system = len(self.name) > 2 and self.name.isalpha() and self.factor == 1 and not self.size
        if name and self.waiting and not system:
            raise self.waiting.refuse("no matrix follows it")
        self.waiting, self.above = line, []

    def _last_table(self) -> Table | None:
        last = self.statements.entries[-1].value if self.statements.entries else None
        return last if isinstance(last, Table) else None

    def _row(self, line: Line, cells: list[str], framed: bool = False) -> None:
        table = self.table
        if table is not None and table.framed != framed and not (table.size or table.factor != 1):
            self._close()
        elif table is not None and len(table.rows) == 1 and len(cells) == len(table.rows[0]) + 1:
            # pandas prints a numbered header, which is short of the index.
            if counts(table.rows[0]) and table.lines[0].text[0].isspace() and not framed:
                table.above = [(table.lines.pop(), table.rows.pop())]
        elif table is not None and table.above and cells == table.above[-1][1]:
            self._close()  # at that header again
        if self.table is None:
            last = None if self.above or self.name else self._last_table()
            self.above = last.above if last and last.goes_on_in(cells) else self.above
            framed = framed or self.size is not None or self.factor != 1
            self.table = Table(
                self.above, self.titles, factor=self.factor, size=self.size, framed=framed
            )
            self.statements.add(Entry(self.table, line.number, self.name))
            self._taken()
        self.table.rows.append(cells)
        self.table.lines.append(line)

    def _close(self) -> None:
        """End the open table, and drop it if it only shows what was just typed."""
        table, self.table = self.table, None
        if table is not None and self.typed and all(is_number(c) for r in table.rows for c in r):
            self._drop_echo()

    def _drop_echo(self) -> None:
        if self.typed:
            self.statements.drop_echo()
        self.typed = False

    def _taken(self) -> None:
        self.name, self.titles = "", []
        self.above, self.factor, self.size, self.waiting = [], Fraction(1), None, None

    def _statement(self, line: Line) -> None:
        self._close()
        if self.waiting and (self.factor != 1 or self.size):
            raise self.waiting.refuse("plain rows must follow it")
        before = len(self.statements.entries)
        self.statements.run(self._tokens(line), self.name, "".join(self.titles[-1:]))
        added = self.statements.entries[before:]
        if self.waiting and [entry.name for entry in added[:1]] != [self.name]:
            raise self.waiting.refuse("no matrix follows it")
        self._taken()
        if added and not line.typed:
            self._drop_echo()
        self.typed = line.typed and bool(added)

    def _tokens(self, first: Line) -> list[Token]:
        """Those of the line, and of as many more as its brackets or a final ... reach over."""
        tokens: list[Token] = []
        stack: list[Token] = []
        line, goes_on = first, False
        while True:
            more = tokens_of(line.text, line.number)
            if more and goes_on:
                more[0] = more[0]._replace(gap=SPACE)
            for token in more:
                if token.text in CLOSING:
                    stack.append(token)
                    if len(stack) > _DEPTH:
                        raise InputError(f"line {line.number}: it is nested too deeply")
                elif token.text in ")]}⟧" and not (
                    stack and CLOSING[stack.pop().text] == token.text
                ):
                    raise InputError(f"line {line.number}: {token.text} closes nothing")
            goes_on = len(more) > 1 and more[-1].text in ("...", "\\") and len(stack) < 2
            tokens += more[: len(more) - goes_on]
            if not (stack or goes_on):
                return tokens
            if not self.lines:
                raise InputError(
                    f"line {(stack[0] if stack else more[-1]).line}: a bracket or brace is never "
                    "closed; the file may be cut short"
                )
            line = self.lines.pop()

"""Just enough of a query's structure to put a filter around it."""

import re
from dataclasses import dataclass

from alloc_lib.errors import CampaignError

_PLAIN = (r"'[^']*'", r'"[^"]*"')  # a doubled quote reads as two strings side by side
_ESCAPED = (r"'(?:\\.|[^'\\])*'", r'"(?:\\.|[^"\\])*"')
_BACKTICKS, _BRACKETS = r"`[^`]*`", r"\[(?:\]\]|[^\]])*\]"
_DOLLARS = r"(?<![\w$])(?P<tag>\$(?:[^\W\d]\w*)?\$).*?(?P=tag)"
_POSTGRES = (rf"\b[eE]{_ESCAPED[0]}", *_PLAIN, _DOLLARS)
_QUOTES = {
    "bigquery": (r"'''.*?'''", r'""".*?"""', *_ESCAPED, _BACKTICKS),
    "duckdb": _POSTGRES,
    "mssql": (*_PLAIN, _BRACKETS),
    "mysql": (*_ESCAPED, _BACKTICKS),
    "postgresql": _POSTGRES,
    "snowflake": (_ESCAPED[0], _PLAIN[1], _DOLLARS),
    "sqlite": (*_PLAIN, _BACKTICKS, _BRACKETS),
}
_LINE_COMMENTS = {"bigquery": "--|#", "mysql": r"--(?=\s|$)|#", "snowflake": "--|//"}
_NESTS_COMMENTS = ("duckdb", "mssql", "postgresql")

# Not Snowflake's path into a column, as in payload:start, nor a slice, as in list[1:end].
_OWN_PARAMETER = re.compile(r"(?<![:\w\\)\]']):(start|end)\b")
_COLON_WORD = re.compile(r"(?<![:\w\\]):\w+(?:(?P<cast>::)|(?![:\w]))")


@dataclass(frozen=True)
class ParsedQuery:
    """Its text is as `sqlalchemy.text` takes it: only `:start` and `:end` are parameters."""

    text: str
    parameters: frozenset[str]
    is_select: bool
    before: str = ""
    """Its WITH clause, which SQL Server, and BigQuery if it is recursive, want at the top."""
    body: str = ""
    """The part that may stand in a subquery."""
    after: str = ""
    """SQL Server's OPTION clause."""


def parse_query(written: str, dialect: str) -> ParsedQuery:
    dialect = "mysql" if dialect == "mariadb" else dialect
    code = _code(written, dialect)
    start, end = len(code) - len(code.lstrip("; \t\r\n")), len(code.rstrip("; \t\r\n"))
    if start >= end:
        raise CampaignError("[data] query holds only comments. Write a SELECT statement.")
    own = {match.start(): match[1] for match in _OWN_PARAMETER.finditer(code)}

    def piece(first: int, last: int) -> str:
        """SQLAlchemy sees no parameter in :start::date, and takes any other :word for one."""

        def spelled(match: re.Match[str]) -> str:
            if first + match.start() in own:
                return match[0].replace("::", " ::")
            return match[0] if match["cast"] else "\\" + match[0]

        return _COLON_WORD.sub(spelled, written[first:last])

    outline = _outline(code)[:end]
    writes = re.search(r"\b(insert|update|delete|merge|into)\b", outline)
    is_select = bool(re.match(r"\(|(select|with|from)\b", outline[start:])) and not writes
    # A comment ahead of the query may be a tag that the warehouse's logs go by.
    whole = piece(0 if ";" not in code[:start] else start, end)
    if own:
        return ParsedQuery(whole, frozenset(own.values()), is_select)
    if ";" in outline[start:]:
        raise CampaignError(
            "[data] query holds several statements. Keep one SELECT, and give any settings in the "
            "URL or the connection."
        )
    first, last, hints = start, end, end
    main = re.search(r"\)\s*(?=select\b|from\b|\()", outline)
    if main and is_select and re.match(r"with\b", outline[start:]):
        first = main.end()
    if dialect == "mssql":
        last, hints = _end_of_sql_server_subquery(outline, first)
    parts = piece(start, first), piece(first, last), piece(hints, end)
    return ParsedQuery(whole, frozenset(), is_select, *parts)


def _end_of_sql_server_subquery(outline: str, first: int) -> tuple[int, int]:
    """It takes no OPTION, and no ORDER BY that only sorts. Also returns where the OPTION starts."""
    option = re.search(r"\boption\s*\(\s*\)$", outline)
    hints = option.start() if option else len(outline)
    order = re.search(r"\border\s+by\b", outline)
    has_top = re.match(r"select\s+((all|distinct)\s+)?top\b", outline[first:])
    is_compound = re.search(r"\b(union|except|intersect)\b", outline)
    chooses_rows = (has_top and not is_compound) or re.search(
        r"\boffset\b.*\brows?\b", outline, re.S
    )
    return order.start() if order and not chooses_rows else hints, hints


def _code(written: str, dialect: str) -> str:
    """The query with spaces for its comments, and apostrophes for all that it quotes."""
    line_comment = _LINE_COMMENTS.get(dialect, "--")
    quotes = "|".join(_QUOTES.get(dialect, _PLAIN))
    token = re.compile(rf"(?P<comment>(?:{line_comment})[^\n]*|/\*)|{quotes}", re.DOTALL)
    code = ""
    while match := token.search(written, len(code)):
        end = _comment_end(written, match.end(), dialect) if match[0] == "/*" else match.end()
        code += written[len(code) : match.start()]
        code += (" " if match["comment"] else "'") * (end - match.start())
    return code + written[len(code) :]


def _comment_end(written: str, start: int, dialect: str) -> int:
    depth = 1
    marks = re.compile(r"/\*|\*/" if dialect in _NESTS_COMMENTS else r"\*/")
    for mark in marks.finditer(written, start):
        depth += 1 if mark[0] == "/*" else -1
        if not depth:
            return mark.end()
    raise CampaignError("[data] query opens a comment with /* and never closes it. Add */.")


def _outline(code: str) -> str:
    """The code in lower case, with spaces for all that stands in parentheses."""
    letters, depth = [], 0
    for letter in code:
        depth -= letter == ")"
        letters.append(" " if depth > 0 else letter.lower()[0])
        depth += letter == "("
    return "".join(letters)

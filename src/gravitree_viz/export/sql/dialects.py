"""Each database's syntax for a few operations. They take and return SQL, and cannot fail on a cell."""

import string
from collections.abc import Iterable

from gravitree_viz.export.sql import patterns
from gravitree_viz.export.sql.patterns import DIGITS, Pattern
from gravitree_viz.tables import parsing
from gravitree_viz.tables.labels import Label

EVERY_ROW = "1 = 1"

# Tab, the line ends and the space; then those that do not break, have no width, or are East Asian.
_SPACES = (9, 10, 13, 32, 160, 8239, 8203, 65279, 12288)
_BETWEEN_DIGITS = string.ascii_lowercase + " ,./:'-"
# MySQL stops a statement that writes if a number is too large for a float, so the digits are counted.
_NUMBER = "[-+]?(?:[0-9]{1,99}(?:[.][0-9]*)?|[.][0-9]+)(?:[eE][-+]?[0-9]{1,%d})?"
_NUMBER_OR_INFINITY = f"^({_NUMBER % 3}|[-+]?[iI]nf(?:inity)?)$"


class Dialect:
    """Standard SQL, as far as SQLite, PostgreSQL and DuckDB agree on it."""

    has_classes = False  # in its patterns
    lowers_all = False  # whether LOWER is sure to change letters beyond A to Z

    def name(self, column: str) -> str:
        return '"{}"'.format(column.replace('"', '""'))

    def string(self, text: str) -> str:
        return "'{}'".format(text.replace("'", "''"))

    def strings(self, texts: Iterable[str]) -> str:
        return f"({', '.join(map(self.string, dict.fromkeys(texts)))})"

    def literal(self, value: Label) -> str:
        if isinstance(value, bool):
            return "TRUE" if value else "FALSE"
        return self.string(value) if isinstance(value, str) else parsing.text_of(value)

    def number(self, value: float) -> str:
        return parsing.format_number(value)

    def fraction(self, value: float) -> str:
        """A number that comes back as a float, and not as a decimal."""
        return repr(value)

    def unless_false(self, test: str) -> str:
        """True where `test` is true or NULL."""
        return f"({test}) IS NOT FALSE"

    def text(self, column: str) -> str:
        """A column of any type as text that is compared letter for letter."""
        return f"CAST({column} AS VARCHAR(4000))"

    def iso_text(self, column: str, offset: int | None) -> str:
        """The same, with a date or time in ISO form. An instant is shown `offset` minutes ahead of UTC."""
        return self.trimmed(self.text(column))

    def holds_text(self, column: str) -> str:
        return EVERY_ROW

    def as_number(self, column: str, parsed: str) -> str:
        """`parsed`, or a way round it for a column of numbers, which text could slow or rob of digits."""
        return parsed

    def as_days(self, column: str, number: str) -> str:
        """An interval in days, or else `number`."""
        return number

    def concat(self, *texts: str) -> str:
        return f"({' || '.join(texts)})"

    def substring(self, text: str, start: int, length: int) -> str:
        return f"SUBSTR({text}, {start}, {length})"

    def replace(self, text: str, changes: dict[str, str]) -> str:
        for old, new in changes.items():
            text = f"REPLACE({text}, {self.string(old)}, {self.string(new)})"
        return text

    def trim(self, text: str, left: str = "", right: str = "") -> str:
        """Without any of these characters at each end."""
        text = f"LTRIM({text}, {self.string(left)})" if left else text
        return f"RTRIM({text}, {self.string(right)})" if right else text

    def trimmed(self, text: str, *, within: bool = False) -> str:
        """Without white space at its ends and, if `within`, with each run of it inside as one space."""
        return f"TRIM({text})"

    def matches(self, text: str, pattern: Pattern) -> str:
        return f"{text} LIKE {self.string(patterns.as_like(pattern))} ESCAPE '!'"

    def parsed(self, text: str) -> str:
        """Convert `text` to a number if all of it is one, and otherwise to NULL."""
        shape = f"LTRIM(LTRIM({text}, '-'), '{DIGITS}')"
        is_number = f"RTRIM({shape}, '{DIGITS}') IN ('', '.') AND {text} NOT LIKE '--%'"
        return f"CASE WHEN {is_number} THEN CAST(NULLIF(RTRIM({text}, '-.'), '') AS DOUBLE PRECISION) END"

    def digits(self, text: str, run: int) -> str:
        """The first, second or later run of digits in lower-case `text` as a number, or NULL."""
        rest = self._from_run(text, run)
        found = f"SUBSTR({rest}, 1, LENGTH({rest}) - LENGTH(LTRIM({rest}, '{DIGITS}')))"
        return f"CAST(NULLIF({found}, '') AS DOUBLE PRECISION)"

    def _from_run(self, text: str, run: int) -> str:
        for _ in range(run - 1):
            text = self.trim(self.trim(text, _BETWEEN_DIGITS), DIGITS)
        return self.trim(text, _BETWEEN_DIGITS)


class SQLite(Dialect):
    has_classes = True

    def name(self, column: str) -> str:
        # In double quotes, a name that is no column's would pass for text.
        return "`{}`".format(column.replace("`", "``"))

    def text(self, column: str) -> str:
        return f"CAST({column} AS TEXT)"

    def holds_text(self, column: str) -> str:
        return f"typeof({column}) = 'text'"

    def as_number(self, column: str, parsed: str) -> str:
        return f"CASE WHEN typeof({column}) IN ('integer', 'real') THEN {column} ELSE {parsed} END"

    def trimmed(self, text: str, *, within: bool = False) -> str:
        text = f"TRIM({text}, CHAR({', '.join(map(str, _SPACES))}))"
        for space in ("CHAR(9)", "CHAR(10)", "CHAR(13)", "CHAR(160)", "'   '", "'  '") * within:
            text = f"REPLACE({text}, {space}, ' ')"
        return text

    def matches(self, text: str, pattern: Pattern) -> str:
        return f"{text} GLOB {self.string(patterns.as_wildcards(pattern, '*', '*?['))}"

    def parsed(self, text: str) -> str:
        # CAST takes the 10 of "10-20". A comparison converts text only if all of it is a number.
        return f"(SELECT CAST(t AS REAL) FROM (SELECT {text} AS t) WHERE CAST(t AS REAL) = t)"

    def digits(self, text: str, run: int) -> str:
        return f"CAST(NULLIF({self._from_run(text, run)}, '') AS INTEGER)"


class _WithRegex(Dialect):
    has_classes = True
    spaces = r"[\s\pZ\x{200b}\x{feff}]+"

    def replace_all(self, text: str, regex: str, new: str) -> str:
        return f"REGEXP_REPLACE({text}, {self.string(regex)}, '{new}', 'g')"

    def trimmed(self, text: str, *, within: bool = False) -> str:
        return f"TRIM({self.replace_all(text, self.spaces, ' ')})"

    def number(self, value: float) -> str:
        return parsing.format_number(value) if value == int(value) else self.fraction(value)

    def fraction(self, value: float) -> str:
        return repr(value) if "e" in repr(value) else f"{value!r}e0"


class PostgreSQL(_WithRegex):
    spaces = r"[\s\u00a0\u202f\u200b\ufeff\u3000]+"

    def string(self, text: str) -> str:
        # This form means the same whatever standard_conforming_strings is.
        return "E" + super().string(text.replace("\\", "\\\\")) if "\\" in text else super().string(text)

    def number(self, value: float) -> str:
        return parsing.format_number(value)

    def fraction(self, value: float) -> str:
        return f"{value!r}::float8"

    def text(self, column: str) -> str:
        return f'({column}::text COLLATE "C")'

    def iso_text(self, column: str, offset: int | None) -> str:
        # JSON is in ISO form whatever the session's DateStyle.
        shown = f"(to_json({column}) #>> '{{}}')"
        instant = f"{shown}::timestamptz AT TIME ZONE INTERVAL '{offset or 0} minutes'"
        return (
            f"CASE WHEN pg_typeof({column}) = 'timestamptz'::regtype THEN to_json({instant}) #>> '{{}}' "
            f"ELSE {self.trimmed(shown)} END"
        )

    def holds_text(self, column: str) -> str:
        return f"json_typeof(to_json({column})) = 'string'"

    def as_number(self, column: str, parsed: str) -> str:
        is_number = f"json_typeof(to_json({column})) = 'number'"
        return f"CASE WHEN {is_number} THEN {column}::text::numeric ELSE {parsed} END"

    def as_days(self, column: str, number: str) -> str:
        days = f"EXTRACT(EPOCH FROM {column}::text::interval) / 86400"
        return f"CASE WHEN pg_typeof({column}) = 'interval'::regtype THEN {days} ELSE {number} END"

    def matches(self, text: str, pattern: Pattern) -> str:
        return f"{text} ~ {self.string(patterns.as_regex(pattern))}"

    def parsed(self, text: str) -> str:
        # A float would refuse 1e999.
        return f"SUBSTRING({text} FROM '{_NUMBER_OR_INFINITY}')::numeric"

    def digits(self, text: str, run: int) -> str:
        return f"NULLIF(SPLIT_PART(TRIM({self.replace_all(text, '[^0-9]+', ' ')}), ' ', {run}), '')::numeric"


class DuckDB(_WithRegex):
    lowers_all = True

    def text(self, column: str) -> str:
        return f"CAST({column} AS VARCHAR)"

    def iso_text(self, column: str, offset: int | None) -> str:
        instant = f"epoch_us(TRY_CAST({self.text(column)} AS TIMESTAMPTZ)) + {(offset or 0) * 60_000_000}"
        return (
            f"CASE WHEN typeof({column}) = 'TIMESTAMP WITH TIME ZONE' "
            f"THEN {self.text(f'make_timestamp({instant})')} ELSE {self.trimmed(self.text(column))} END"
        )

    def holds_text(self, column: str) -> str:
        return f"regexp_matches(typeof({column}), '^(VARCHAR|ENUM)')"

    def as_days(self, column: str, number: str) -> str:
        days = f"epoch(TRY_CAST({self.text(column)} AS INTERVAL)) / 86400"
        return f"CASE WHEN typeof({column}) = 'INTERVAL' THEN {days} ELSE {number} END"

    def matches(self, text: str, pattern: Pattern) -> str:
        return f"regexp_matches({text}, {self.string(patterns.as_regex(pattern))})"

    def parsed(self, text: str) -> str:
        return f"TRY_CAST(regexp_extract({text}, '{_NUMBER_OR_INFINITY}') AS DOUBLE)"

    def digits(self, text: str, run: int) -> str:
        return f"TRY_CAST(regexp_extract_all({text}, '[0-9]+')[{run}] AS DOUBLE)"


class MySQL(_WithRegex):
    """MySQL 8 and MariaDB 10, in any sql_mode."""

    lowers_all = True
    spaces = "[[:space:]]+"

    def name(self, column: str) -> str:
        return "`{}`".format(column.replace("`", "``"))

    def string(self, text: str) -> str:
        # NO_BACKSLASH_ESCAPES changes what a backslash means.
        return f"_utf8mb4 X'{text.encode().hex()}'" if "\\" in text else super().string(text)

    def text(self, column: str) -> str:
        # The usual collations take é for e, and ß for ss.
        return f"(CONVERT({column} USING utf8mb4) COLLATE utf8mb4_bin)"

    def iso_text(self, column: str, offset: int | None) -> str:
        # A TIMESTAMP is shown in the session's zone, and a DATETIME is not. MariaDB cannot tell them apart,
        # and calls both STRING: there it is an instant if it was one in training.
        kinds = "'TIMESTAMP'" if offset is None else "'TIMESTAMP', 'STRING'"
        kind = f"JSON_TYPE(JSON_EXTRACT(JSON_ARRAY({column}), '$[0]'))"
        instant = self.text(f"CONVERT_TZ({column}, @@session.time_zone, '{_zone(offset or 0)}')")
        return (
            f"CASE WHEN NOT ({self.holds_text(column)}) AND {kind} IN ({kinds}) THEN {instant} "
            f"ELSE {self.trimmed(self.text(column))} END"
        )

    def holds_text(self, column: str) -> str:
        return f"CHARSET({column}) <> 'binary'"

    def as_number(self, column: str, parsed: str) -> str:
        return f"CASE WHEN {self.holds_text(column)} THEN {parsed} ELSE {column} + 0e0 END"

    def concat(self, *texts: str) -> str:
        return f"CONCAT({', '.join(texts)})"

    def replace_all(self, text: str, regex: str, new: str) -> str:
        return f"REGEXP_REPLACE({text}, {self.string(regex)}, '{new}')"

    def trim(self, text: str, left: str = "", right: str = "") -> str:
        ends = [f"^{patterns.regex_class(left)}+"] * bool(left) + [f"{patterns.regex_class(right)}+$"] * bool(
            right
        )
        return self.replace_all(text, "|".join(ends), "")

    def matches(self, text: str, pattern: Pattern) -> str:
        return f"{text} REGEXP {self.string(patterns.as_regex(pattern))}"

    def parsed(self, text: str) -> str:
        return f"(NULLIF(REGEXP_SUBSTR({text}, '^{_NUMBER % 2}$'), '') + 0e0)"

    def digits(self, text: str, run: int) -> str:
        runs = f"CONCAT(TRIM({self.replace_all(text, '[^0-9]+', ' ')}), ' ')"
        found = f"SUBSTRING_INDEX(SUBSTRING_INDEX({runs}, ' ', {run}), ' ', -1)"
        return f"(NULLIF(LEFT({found}, 20), '') + 0e0)"


class SQLServer(Dialect):
    """SQL Server 2022, the first whose LTRIM takes characters."""

    has_classes = lowers_all = True

    def name(self, column: str) -> str:
        return "[{}]".format(column.replace("]", "]]"))

    def string(self, text: str) -> str:
        # A backslash before a line end would join the lines.
        if "\\\n" in text or "\\\r" in text:
            return self.concat(*(self.string(part) for part in text.replace("\\", "\\\0").split("\0")))
        return f"N{super().string(text)}"

    def literal(self, value: Label) -> str:
        return str(int(value)) if isinstance(value, bool) else super().literal(value)

    def fraction(self, value: float) -> str:
        return f"CAST({value!r} AS FLOAT)"

    def unless_false(self, test: str) -> str:
        return f"CASE WHEN NOT ({test}) THEN 0 ELSE 1 END = 1"

    def text(self, column: str) -> str:
        # Style 126 writes a date in ISO form, and a float with all its digits.
        return f"(CONVERT(NVARCHAR(4000), {column}, 126) COLLATE Latin1_General_100_BIN2)"

    def holds_text(self, column: str) -> str:
        # SQL_VARIANT_PROPERTY would refuse VARCHAR(max), which is what pandas makes of text.
        return f"SUBSTRING(JSON_ARRAY({column}), 2, 1) = N'\"'"

    def as_number(self, column: str, parsed: str) -> str:
        # As text, a float has only 16 digits.
        return f"CASE WHEN {self.holds_text(column)} THEN {parsed} ELSE TRY_CAST({column} AS FLOAT) END"

    def iso_text(self, column: str, offset: int | None) -> str:
        shown = self.trimmed(self.text(column))
        if offset is None:
            return shown
        instant = self.text(f"CAST(SWITCHOFFSET(TRY_CAST({shown} AS DATETIMEOFFSET), {offset}) AS DATETIME2)")
        has_zone = f"{shown} LIKE N'%:__%[-+]__:__' OR {shown} LIKE N'%:__%Z'"
        return f"CASE WHEN {has_zone} THEN {instant} ELSE {shown} END"

    def concat(self, *texts: str) -> str:
        return f"({' + '.join(texts)})"

    def substring(self, text: str, start: int, length: int) -> str:
        return f"SUBSTRING({text}, {start}, {length})"

    def trimmed(self, text: str, *, within: bool = False) -> str:
        for code in (9, 10, 13, 160):
            text = f"REPLACE({text}, NCHAR({code}), N' ')"
        return f"TRIM({self.replace(text, {'   ': ' ', '  ': ' '} if within else {})})"

    def matches(self, text: str, pattern: Pattern) -> str:
        return f"{text} LIKE {self.string(patterns.as_wildcards(pattern, '%', '%_['))}"

    def parsed(self, text: str) -> str:
        # Empty text would be 0.
        return f"TRY_CAST(NULLIF({text}, N'') AS FLOAT)"

    def digits(self, text: str, run: int) -> str:
        rest = self._from_run(text, run)
        return self.parsed(f"LEFT({rest}, LEN({rest}) - LEN({self.trim(rest, DIGITS)}))")


class BigQuery(_WithRegex):
    lowers_all = True

    def name(self, column: str) -> str:
        return f"`{self._escaped(column, '`')}`"

    def string(self, text: str) -> str:
        return "'{}'".format(self._escaped(text, "'"))

    def _escaped(self, text: str, quote: str) -> str:
        return text.translate({ord("\\"): "\\\\", ord(quote): f"\\{quote}", 10: "\\n", 13: "\\r"})

    def text(self, column: str) -> str:
        return f"CAST({column} AS STRING)"

    def iso_text(self, column: str, offset: int | None) -> str:
        shown = self.trimmed(self.text(column))
        if not offset:
            return shown
        instant = f"FORMAT_TIMESTAMP('%F %T', SAFE_CAST({shown} AS TIMESTAMP), '{_zone(offset)}')"
        return f"CASE WHEN TYPEOF({column}) = 'TIMESTAMP' THEN {instant} ELSE {shown} END"

    def holds_text(self, column: str) -> str:
        return f"STARTS_WITH(TO_JSON_STRING({column}), '\"')"

    def replace_all(self, text: str, regex: str, new: str) -> str:
        return f"REGEXP_REPLACE({text}, {self.string(regex)}, '{new}')"

    def matches(self, text: str, pattern: Pattern) -> str:
        return f"REGEXP_CONTAINS({text}, {self.string(patterns.as_regex(pattern))})"

    def parsed(self, text: str) -> str:
        return f"SAFE_CAST(REGEXP_EXTRACT({text}, '{_NUMBER_OR_INFINITY}') AS FLOAT64)"

    def digits(self, text: str, run: int) -> str:
        return f"SAFE_CAST(REGEXP_EXTRACT_ALL({text}, '[0-9]+')[SAFE_ORDINAL({run})] AS FLOAT64)"


def _zone(minutes: int) -> str:
    return f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"


BY_NAME: dict[str, Dialect] = {
    "sqlite": SQLite(),
    "duckdb": DuckDB(),
    "postgresql": PostgreSQL(),
    "mysql": MySQL(),
    "sqlserver": SQLServer(),
    "bigquery": BigQuery(),
}

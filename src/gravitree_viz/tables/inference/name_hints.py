"""What a column's name says of it: a unit, a measurement, a code or an identifier."""

import re
from functools import lru_cache

_UNIT = (
    r"%|°[CF]?|years|yrs?|months|weeks|days|hours|hrs|minutes|mins|seconds|ms|bpm|points"
    r"|mm ?Hg|kPa|cmH2O|[kmµμun]g|[kcm]m|[mµμd][lL]|lbs?|[mµμu]?mol|mEq|IU|USD|EUR|GBP"
)
# These are also left, a plural, the lowest, male and so on. They are units only per something, as in "L/min",
# or after a word for what they measure.
_SHORT_UNITS = {
    "s|min|h|hr": "time|duration|wait|delay|stay|latency",
    "m": "height|length|distance|depth|width|altitude",
    "g": "weight|mass",
    "[lL]": "volume|capacity|fluids?|output|intake",
}
_PER = r"(?:/(?:s|min|h|hr|d|day|week|kg|m[2²]|[mµμud]?[lL]|m?mol)\b)+"
_BRACKETS = re.compile(r"(?P<name>.*\S)(?P<space>\s*)[(\[](?P<unit>[^()\[\]]+)[)\]]")
_CLEAR_UNIT = re.compile(
    rf"(?:{_UNIT}|beats|breaths|(?=/))(?:/[\w²³]+)*|(?:[smhglLUk]|min|hr|hour|day){_PER}"
)

_MEASUREMENT = re.compile(
    r"\b(age|dose|score|years?|months?|weeks?|days?|hours?|minutes?|mins?|seconds?|time|duration|weight|height"
    r"|length|distance|income|salary|wages?|price|cost|amount|balance|revenue|sales|value|population|count"
    r"|total|rate|level|volume|size|platelets?|plt|cells|copies|load|steps|views|bytes|turnover|assets"
    r"|profit|budget|gdp|debt|loan|funding|spend|rbc|wbc|\w+cytes)\b"
)
# "age at diagnosis" and "calls by phone" are about their first word.
_ABOUT_ANOTHER = re.compile(r"\b(at|by|on|of|per|since|to|via|with)\b|^(n|num|number|has)\b")
_IDENTIFIER = re.compile(
    r"(.* )?(u?u?id|guid|mrn|ssn|identifier|e ?mail|phone|telephone|passport)"
    r"( (no|nr|num|number|address|code|hash|\d+))*"
    r"|(?P<led>id )?(patient|pat|pt|subject|subj|person|participant|respondent|case|record|encounter"
    r"|admission|visit|episode|hospital|medical record|chart|nhs|account|customer|member|study|sample|serial"
    r"|row|ref|reference|sequence|seq)"
    r"(?(led)| ?(id|no|nr|num|number|code|key|ref|name))"
    r"|patient|subject|person|participant|respondent|record|row|index|sno|seqn|no|nr|pid|unnamed \d+"
    r"|((first|last|full|family|given|sur|fore) ?)?name"
)
_PERSON = re.compile(
    r"(id )?(unique |study |anon )?(patient|pat|pt|u?subj|subject|person|participant|respondent|record|case"
    r"|customer|client|member|student|child|employee|user|animal|individual|medical record)"
    r" ?(u?u?id|identifier|no|nr|nbr|num|number|code|key|ref|name)?"
    r"|id|pid|eid|mrn|ssn|seqn|study ?id|(nhs|hospital|chart) (no|number)"
)
# Different people share these.
_SHARED = re.compile(
    r"\b(name|surname|forename|type|category|class|status|source|disposition|group|site|cent(er|re)|ward)\b"
    r"|^(row|index|no|nr|sno|unnamed \d+)$|^(visit|episode|admission|seq|sequence) (no|nr|num|number)$"
)
_CODE = re.compile(
    r"(.* )?((zip|postal|post) ?codes?|zip|postal|plz|zcta|fips|icd|drg|cpt|hcpcs|naics|snomed|diagnosis"
    r"|diag)( (code|cd|cm|\d+))*"
)
_PERHAPS_CODE = re.compile(
    r"(.* )?(code|cd|dx|procedure|site|region|district|county|state|branch|store)( \d+)?"
)


def split_unit(name: str) -> tuple[str, str]:
    """ "age" and "years" from "age (years)". A name stays whole unless its brackets can only hold a unit."""
    if match := _BRACKETS.fullmatch(name):
        unit, said = match["unit"], words(match["name"])
        if _CLEAR_UNIT.fullmatch(unit) or any(
            match["space"] and re.fullmatch(units, unit) and re.search(rf"\b({quantities})$", said)
            for units, quantities in _SHORT_UNITS.items()
        ):
            return match["name"], unit
    return name, ""


@lru_cache(maxsize=4096)
def words(name: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).replace("#", " no")
    return " ".join(re.findall(r"[a-z]+|\d+", spaced.lower()))


def says_measurement(name: str) -> bool:
    return bool(_MEASUREMENT.search(words(name)) or split_unit(name)[1])


def says_identifier(name: str) -> bool:
    said = words(name)
    return bool(_IDENTIFIER.fullmatch(said)) and not _ABOUT_ANOTHER.search(said)


def says_person(name: str) -> bool:
    """Whether the name is that of an identifier of a patient or another subject."""
    return bool(_PERSON.fullmatch(words(name)))


def says_record(name: str) -> bool:
    """Whether the name is that of an identifier which unrelated rows would not share."""
    return says_identifier(name) and not _SHARED.search(words(name))


def says_code(name: str, *, perhaps: bool = False) -> bool:
    """Whether the name is that of a postal or clinical code or, with `perhaps`, of what is often coded."""
    said = words(name)
    named = _CODE.fullmatch(said) or (perhaps and _PERHAPS_CODE.fullmatch(said))
    return bool(named) and not _ABOUT_ANOTHER.search(said) and not says_measurement(name)

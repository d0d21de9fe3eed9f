"""What each column of a table of photometry holds, from its name or from the user's word."""

import math
import re
import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from string import ascii_uppercase
from typing import Any, NamedTuple

from .cells import TextTable, is_missing, is_value, number

Columns = Sequence[str | None] | Mapping[str, Any] | None

# From the most exact to the least. A table often has a Julian date and a calendar date too.
_TIMES = (
    re.compile(r"(obs_?)?(m|h|b|r|mh|hm|mb|bm)?jd(_?(obs|utc|tdb|mid|24\d+(_\d+)?|5\d{4}))*"),
    re.compile(r"t|(obs_?)?times?(_?(obs|days?|d|mjd))?|epochs?|days?|t_(obs|days?|d|mjd)"),
    re.compile(r"(obs|ut|utc)?_?date(_?(obs|time|ut|utc))?|night|timestamp"),
    re.compile(r"(decimal_?)?(year|yr)"),
)
_IMAGE = re.compile(r"(image|img|ima?|comp|component)(_?(name|id))?")
_BAND = re.compile(r"(pass|wave)?band(pass)?|filt(er)?(_?name)?")
_ERROR = r"(?:errors?|err|sigma|sig|uncertainty|unc|stdev|std|σ)"
_MAGNITUDE = r"(?:magnitudes?|mags?)"
_LETTER = r"[a-z]\d?"
# Each leaves the name of the magnitude's column, or of its image.
_ERROR_NAMES = (
    re.compile(rf"{_ERROR}(?:[_ ]+(.+)|((?:{_MAGNITUDE}|m)?[_ ]?(?:{_LETTER})?))", re.I),
    re.compile(rf"(?:{_MAGNITUDE}|m)[_ ]?{_ERROR}[_ ]*(.*)", re.I),
    re.compile(rf"(.+?)[_ ]*{_ERROR}", re.I),
    re.compile(rf"[eds][_ ]?((?:{_MAGNITUDE}|m)[_ ]?(?:{_LETTER})?|{_LETTER})", re.I),
    re.compile(r"e_(.+)|(.+)_e(?<!mag_e)(?<!\bm_e)", re.I),
)
_MAGNITUDE_NAMES = (
    re.compile(rf"{_MAGNITUDE}(?:[_ ]+(.+)|([a-z]{{1,2}}\d?|\d|))", re.I),
    re.compile(rf"(.+?)[_ ]*{_MAGNITUDE}", re.I),
    re.compile(rf"m[_ ]?({_LETTER}|)", re.I),
)
_FLUX_NAME = re.compile(rf"flux|counts|jy\b|\badu\b|^(e_?)?f(nu|lam)?_?{_LETTER}$", re.I)
_UNIT = re.compile(r"\s*[(\[]([^)\]]*)[)\]]\s*$")
_LETTERED = re.compile(r"[A-H]\d?")


class Curve(NamedTuple):
    """The columns of one light curve, or in a long table those of all."""

    magnitude: int
    error: int | None
    #: Whether the file or the user says that these are magnitudes.
    stated: bool


@dataclass(frozen=True)
class Layout:
    """The index of each column that is used."""

    time: int
    curves: dict[str, Curve]
    image: int | None = None
    band: int | None = None
    clock: int | None = None
    in_years: bool = False


def name_and_unit(title: str) -> tuple[str, str]:
    """Of "A (mag)". The brackets of "mag(A)" hold an image."""
    title = title.strip()[:200]
    if (found := _UNIT.search(title)) is None:
        return title, ""
    name = title[: found.start()]
    if re.fullmatch(r"[A-Z]\d?|[a-c]", found[1]) and not _time_rank(name) < len(_TIMES):
        return f"{name}_{found[1]}", ""
    return name, found[1].strip()


def _plain(title: str) -> str:
    return re.sub(r"[\W_]+", "_", name_and_unit(title)[0].lower()).strip("_")


def _time_rank(title: str) -> int:
    plain = _plain(title)
    return next((rank for rank, names in enumerate(_TIMES) if names.fullmatch(plain)), len(_TIMES))


def _rest(patterns: Sequence[re.Pattern[str]], name: str) -> str | None:
    """What the first pattern that matches leaves of a name."""
    for pattern in patterns:
        if found := pattern.fullmatch(name):
            return "".join(filter(None, found.groups()))
    return None


def image_name(label: str) -> str:
    """Images are lettered in capitals. Any other name stays as it was written."""
    label = re.sub(r"(?i)^(image|img)[_ ]*(?=.)", "", label.strip())
    return label.upper() if re.fullmatch(r"(?i)[a-z]\d?|[a-d]\+?[a-d]", label) else label


def _measurement(title: str) -> tuple[str, bool, bool]:
    """The image that a column would be of, whether it is an error, and whether it says "mag"."""
    name, unit = name_and_unit(title)
    name = re.sub(r"(?<=\w)[-.](?=\w)", "_", name)
    of_error = _rest(_ERROR_NAMES, name)
    name = name if of_error is None else of_error
    of_magnitude = _rest(_MAGNITUDE_NAMES, name)
    label = name if of_magnitude is None else of_magnitude
    return image_name(label), of_error is not None, of_magnitude is not None or "mag" in unit


def is_known_name(title: str) -> bool:
    label, is_error, stated = _measurement(title)
    plain = _plain(title)
    special = _IMAGE.fullmatch(plain) or _BAND.fullmatch(plain) or _FLUX_NAME.search(title)
    is_time = _time_rank(title) < len(_TIMES)
    return bool(is_time or special or is_error or stated or _LETTERED.fullmatch(label))


def is_header(names: list[str]) -> bool:
    """Whether these words name a time and more that a table of photometry has."""
    known = [name for name in names if is_known_name(name)]
    has_time = any(_role(name) == "time" for name in known)
    return has_time and (len(known) > 2 or 2 * len(known) > len(names))


def is_flux(title: str) -> bool:
    return bool(_FLUX_NAME.search(title))


def layout_of(table: TextTable, columns: Columns) -> Layout:
    if isinstance(columns, Mapping):
        return _from_choices(table, columns)
    if columns is not None:
        return _from_names(table, _listed_names(table, columns), by_user=True)
    return _from_names(table, table.names or _usual_names(table), by_user=False)


def _found(table: TextTable) -> str:
    shown = table.names or table.rows[0]
    listed = ", ".join(reprlib.repr(each) for each in shown[:20]) + ", …" * (len(shown) > 20)
    return f"Its columns are {listed}" if table.names else f"Its first row is {listed}"


def _unclear(table: TextTable, fault: str) -> ValueError:
    pairs = _pairs(table)
    example: list[str | None] = list(_pair_names(table, pairs))
    # Of a date and a Julian date, the second is the more exact.
    time = int(number(table.rows[0][0]) is None and table.width > 1 and 1 not in pairs)
    example[time] = "time"
    shown = [name or None for name in example] if pairs else ["time", "A", "A_err", "B", "B_err"]
    return ValueError(
        f"{fault}. {_found(table)}. Name each column in order, with None for those to leave out, "
        f"as in columns={shown[:30]}"
    )


def _usual_names(table: TextTable) -> list[str]:
    """With no header: the time, a magnitude and its error for each image, and perhaps remarks."""
    pairs = _pairs(table)
    end = 1 + 2 * len(pairs)
    others = [set(table.column(index)) - {""} for index in range(end, table.width)]
    # Numbers could be anything, and short words could be bands or images.
    in_doubt = any(
        any(map(is_value, cells)) or (len(cells) > 1 and max(map(len, cells)) < 4)
        for cells in others
    )
    if in_doubt or not pairs or pairs != list(range(1, end, 2)):
        raise _unclear(
            table, "it has no header, and is not a time and pairs of magnitude and error"
        )
    return ["time", *_pair_names(table, pairs)[1:]]


def _pairs(table: TextTable) -> list[int]:
    """The columns that are followed by far smaller values, as a magnitude is by its error."""
    typical = []
    for index in range(table.width):
        cells = [cell for cell in table.column(index)[:1000] if not is_missing(cell)]
        values = sorted(abs(value) for cell in cells if (value := number(cell)) is not None)
        # A low one, since 99.999 may stand for many that are missing.
        typical.append(values[len(values) // 10] if 2 * len(values) > len(cells) else math.nan)
    pairs: list[int] = []
    for index in range(1, table.width - 1):
        if index - 1 not in pairs and typical[index + 1] < typical[index] / 10:
            pairs.append(index)
    # A Julian date and an airmass are no pair. Fluxes stay, for a refusal of their own.
    return ([index for index in pairs if typical[index + 1] < 1] or pairs)[: len(ascii_uppercase)]


def _pair_names(table: TextTable, pairs: list[int]) -> list[str]:
    names = [""] * table.width
    for letter, index in zip(ascii_uppercase, pairs, strict=False):
        names[index : index + 2] = letter, f"{letter}_err"
    return names


def _listed_names(table: TextTable, columns: Any) -> list[str]:
    if isinstance(columns, str):
        columns = re.split(r"\s*,\s*|\s+", columns.strip())
    if not (isinstance(columns, Sequence) and all(isinstance(n, str | None) for n in columns)):
        raise TypeError(
            'columns must name each column, as in ["time", "A", "A_err", None], or be a dict such '
            f'as {{"time": 0, "A": (1, 2)}}, not {reprlib.repr(columns)}.'
        )
    if len(columns) == table.width:
        return [name or "" for name in columns]
    if columns and set(columns) <= set(table.names):  # a choice among the file's own
        return [name if name in columns else "" for name in table.names]
    raise _unclear(table, f"columns has {len(columns)} names for its {table.width} columns")


def _from_choices(table: TextTable, choices: Mapping[str, Any]) -> Layout:
    """The columns that the user chose, and for whatever else is needed, those of the header."""
    chosen = {}
    for name, choice in choices.items():
        if isinstance(choice, tuple | list) and len(choice) == 2:
            chosen[_index(table, choice[0])] = f"mag_{name}"
            chosen[_index(table, choice[1])] = f"magerr_{name}"
        else:
            chosen[_index(table, choice)] = str(name)
    roles = set(map(_role, chosen.values()))
    header = table.names or [""] * table.width
    names = [chosen.get(i, "" if _role(name) in roles else name) for i, name in enumerate(header)]
    return _from_names(table, names, by_user="measurement" in roles)


def _index(table: TextTable, choice: Any) -> int:
    if isinstance(choice, Integral) and -table.width <= int(choice) < table.width:
        return int(choice) % table.width
    for names in (table.names, [name.casefold() for name in table.names]):
        for spelling in (choice, str(choice).casefold()):
            if names.count(spelling) == 1:
                return names.index(spelling)
    raise ValueError(
        f"columns asks for {reprlib.repr(choice)}, which is not one of its columns. "
        f"{_found(table)}. Give a name, or a number from 0 to {table.width - 1}"
    )


def _role(name: str) -> str:
    if _time_rank(name) < len(_TIMES):
        return "time"
    plain = _plain(name)
    return (
        "image" if _IMAGE.fullmatch(plain) else "band" if _BAND.fullmatch(plain) else "measurement"
    )


def _from_names(table: TextTable, names: list[str], by_user: bool) -> Layout:
    def having(role: str) -> list[int]:
        return [index for index, name in enumerate(names) if name and _role(name) == role]

    def only(role: str, candidates: list[int]) -> int | None:
        if len(candidates) > 1:
            raise ValueError(
                f"{' and '.join(map(table.title, candidates))} could each be the {role}. Choose "
                f"one, as in columns={{{role!r}: {candidates[0]}}}, which counts from 0"
            )
        return candidates[0] if candidates else None

    clocks = [i for i in having("time") if re.fullmatch(r"\d\d?:[\d:.]+", table.rows[0][i])]
    ranks = {index: _time_rank(names[index]) for index in having("time") if index not in clocks}
    time = only("time", [index for index, rank in ranks.items() if rank == min(ranks.values())])
    if time is None:
        raise _unclear(table, "no column is named as a time, such as MJD or Date")
    curves = _curves(table, {index: names[index] for index in having("measurement")}, by_user)
    # Beside several images' own columns, one called "image" names the exposure.
    is_wide = sum(bool(_LETTERED.fullmatch(label)) for label in curves) > 1
    image = None if is_wide else only("image", having("image"))
    if image is None and "" in curves:
        raise ValueError(
            f"{table.title(curves[''].magnitude)} does not say which image it is of. "
            f"{_found(table)}. If one of them does, pass it as in columns={{'image': 1}}"
        )
    band = only("band", having("band"))
    return Layout(
        time, curves, image, band, next(iter(clocks), None), ranks[time] == len(_TIMES) - 1
    )


def _curves(table: TextTable, names: dict[int, str], by_user: bool) -> dict[str, Curve]:
    """Each magnitude with its error, by the rest of its name."""
    values: dict[str, list[tuple[int, bool]]] = {}
    errors: dict[str, list[int]] = {}
    previous = None
    for index, name in names.items():
        label, is_error, stated = _measurement(name)
        if is_flux(name) or not (is_known_name(name) or any(map(is_value, table.column(index)))):
            previous = None
        elif is_error:
            # A plain "error" belongs to the column before it.
            label = previous if previous and label in ("", "its") else label
            errors.setdefault(label, []).append(index)
        else:
            values.setdefault(label, []).append((index, stated or "mag" in table.units[index]))
            previous = label

    def curve(label: str) -> Curve:
        own = errors.get(label, [])
        if len(values[label]) > 1 or len(own) > 1:
            twins = [index for index, _ in values[label]] if len(values[label]) > 1 else own
            raise _unclear(table, f"{' and '.join(map(table.title, twins))} name the same thing")
        if not own and len(sure) == 1:
            own = errors.get("", [])
        index, stated = values[label][0]
        return Curve(index, own[0] if own else None, stated or by_user)

    def is_sure(label: str) -> bool:
        stated = any(stated for _, stated in values[label])
        if label in errors:
            return stated or bool(_LETTERED.fullmatch(label))
        return (stated or not errors) and bool(_LETTERED.fullmatch(label) or not label)

    sure = [label for label in values if is_sure(label) or (by_user and label in errors)]
    if not sure and (fluxes := [index for index, name in names.items() if is_flux(name)]):
        raise flux_refusal(f"{table.title(fluxes[0])} holds fluxes")
    sure = sure or [label for label in values if label in errors or values[label][0][1]]
    if not sure:
        raise _unclear(table, "no column is named as a magnitude, such as mag_A or mA")
    curves = {label: curve(label) for label in sure}
    used = {each.error for each in curves.values()}
    spare = [index for each in errors.values() for index in each if index not in used]
    if spare and None in used:
        raise _unclear(table, f"it is not clear whose error {table.title(spare[0])} is")
    return curves


def flux_refusal(finding: str) -> ValueError:
    return ValueError(
        f"{finding}, and magnitudes are needed. Turn each flux F ± σ into −2.5 log10(F) ± "
        "1.086 σ/F, in the file or for Photometry"
    )

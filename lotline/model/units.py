"""The common units of goods, their spellings, and how they convert."""

import re
import unicodedata
from functools import lru_cache

# Each line is one unit, which goes by its first name.
FAMILIES = """pc, pcs, pce, piece, pieces, ea, each, nos, st, un, unit, units, c62, adet, ad, adt, birim, tane
    | cs, case, cases, koli
    | box, boxes, bx, kutu
    | carton, cartons, ctn, car, karton
    | pack, packs, pk, pac, pak, paket, pkt
    | pallet, pallets, pal, plt, palet
    | dozen, dozens, dz, dzn, düzine
    | roll, rolls, rol, rulo
    | bag, bags, torba, çuval
    | bottle, bottles, btl, şişe
    | kg, kgs, kgm, kilo, kilogram, kilograms
    | mg
    | g, gr, gram, grams
    | t, to, ton, tons, tonne, tonnes
    | l, lt, ltr, litre, litres, liter, liters
    | ml
    | m, mt, mtr, metre, metres, meter, meters
    | cm
    | mm
    | m2
    | m3
    | lb, lbs
"""
# What a plant may count in without saying so: what each measures, and its size.
MEASURES = {
    "pc": ("count", 1),
    "kg": ("mass", 1000),
    "mg": ("mass", 0.001),
    "g": ("mass", 1),
    "t": ("mass", 1_000_000),
    "lb": ("mass", 453.59237),
    "l": ("volume", 1000),
    "ml": ("volume", 1),
    "m3": ("volume", 1_000_000),
    "m": ("length", 1),
    "cm": ("length", 0.01),
    "mm": ("length", 0.001),
    "m2": ("area", 1),
}
DOZEN = 12


@lru_cache(maxsize=4096)
def _plain(text: str) -> str:
    """Without case, accents or marks."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", text.casefold().replace("ı", "i")))


_UNITS = {_plain(name): _plain(family.split(",")[0]) for family in FAMILIES.split("|") for name in family.split(",")}


def unit_named(text: str) -> str | None:
    """One spelling for all of a common unit's."""
    return _UNITS.get(_plain(text))


def unit_key(text: str) -> str:
    """The same for two spellings of one unit, common or not."""
    return unit_named(text) or _plain(text)


def units_in_one(unit: str, base: str) -> float | None:
    """How many of `base` one `unit` is, such as 0.001 for g and kg. None if they measure different things."""
    unit = unit_key(unit)
    base = unit_key(base)
    if unit == base:
        return 1.0
    if unit in MEASURES and base in MEASURES and MEASURES[unit][0] == MEASURES[base][0]:
        return MEASURES[unit][1] / MEASURES[base][1]
    return DOZEN if (unit, base) == ("dozen", "pc") else None

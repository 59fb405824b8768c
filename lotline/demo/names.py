"""Invented names for the demo plant."""

from typing import NamedTuple


class Family(NamedTuple):
    name: str
    line: str
    recipes: tuple[str, ...]  # a change of recipe needs cleaning
    packs: tuple[str, ...]  # a change of pack needs retooling
    unit_cost: float  # of a case in the middle pack size
    rate: float  # cases an hour
    markup: float  # the selling price over the unit cost
    overtime_cost: float  # an hour on its lines


FAMILIES = (
    Family("Wet wipes", "Wipes", ("Baby sensitive", "Aloe", "Chamomile", "Antibacterial", "Lemon", "Pure water"),
           ("24 sheets", "56 sheets", "72 sheets", "120 sheets"), 9.0, 520, 1.55, 190),
    Family("Liquid soap", "Filling", ("Olive oil", "Lavender", "Sea salt", "Unscented", "Rose"),
           ("300 ml", "500 ml", "1.5 l"), 13.0, 380, 1.45, 160),
    Family("Nappies", "Converting", ("Newborn", "Midi", "Maxi", "Junior", "Adult"),
           ("12 pack", "30 pack", "64 pack"), 24.0, 210, 1.35, 240),
    Family("Cotton", "Cotton", ("Round pads", "Square pads", "Buds", "Pleats"),
           ("50 pack", "100 pack", "200 pack"), 7.0, 600, 1.6, 150),
    Family("Dressings", "Sterile", ("Gauze swab", "Plaster", "Crepe bandage", "Wound pad"),
           ("5 cm", "7.5 cm", "10 cm"), 17.0, 280, 1.9, 220),
)  # fmt: skip
BRANDS = ("Softa", "Purela", "Nimbo", "Velora", "Own label")

# By channel, highest priority first.
CUSTOMERS = {
    "chain": ("Northgate Markets", "Bluebell Stores", "Corner & Co", "ValueWay", "Greenbasket", "Harbour Drugstores"),
    "medical": ("City Hospitals Trust", "Medisupply", "Lakeside Clinics", "CareHome Group", "Pharmadepot"),
    "export": ("Adria Trading", "Baltic Hygiene", "Levant Imports", "Atlas Distribution", "Caspian Retail"),
    "wholesale": ("Central Cash & Carry", "Eastside Wholesale", "Tradeline", "Depot Nine", "Valley Supplies",
                  "Metroline Traders", "Southern Provisions", "Bulkhouse"),
}  # fmt: skip
SUPPLIERS = ("Packwell", "Fillcraft", "Marmara Contract")

"""Units of goods, and money."""

from lotline.tables.names import phrases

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
    | g, gr, gram, grams
    | t, to, ton, tons, tonne, tonnes
    | l, lt, ltr, litre, litres, liter, liters
    | ml
    | m, mt, mtr, metre, metres, meter, meters
    | m2
    | m3
    | lb, lbs
"""
# What a plant may count in without saying so: what each measures, and its size.
MEASURES = {
    "pc": ("count", 1),
    "kg": ("mass", 1000),
    "g": ("mass", 1),
    "t": ("mass", 1_000_000),
    "lb": ("mass", 453.59237),
    "l": ("volume", 1000),
    "ml": ("volume", 1),
    "m3": ("volume", 1_000_000),
    "m": ("length", 1),
    "m2": ("area", 1),
}
DOZEN = 12

CURRENCY_SIGNS = "$€£₺¥₹"
CURRENCIES = phrases("eur, euro, euros, usd, gbp, chf, try, tl, jpy, cny, inr, cad, aud, sek, nok, dkk, pln, aed, lcy")
CURRENCIES |= phrases("keur, teur, meur, kusd, musd, kgbp, ktl, ktry")
MONEY = CURRENCIES | phrases(
    "value, val, amount, amt, price, cost, revenue, turnover, margin, rate, discount, tax, vat, "
    "değer, değeri, tutar, tutarı, fiyat, fiyatı, maliyet, maliyeti, ciro, bedel, iskonto, kdv"
)
UNIT_WORDS = phrases("uom, unit, units, measure, birim, birimi, ölçü")  # in a longer heading
CURRENCY_HEADINGS = phrases("currency, currency code, crcy, curr, document currency, para birimi, döviz, döviz cinsi")

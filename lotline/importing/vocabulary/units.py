"""The words for money, and for a column of units."""

from lotline.tables.names import phrases

CURRENCY_SIGNS = "$€£₺¥₹"
CURRENCIES = phrases("eur, euro, euros, usd, gbp, chf, try, tl, jpy, cny, inr, cad, aud, sek, nok, dkk, pln, aed, lcy")
CURRENCIES |= phrases("keur, teur, meur, kusd, musd, kgbp, ktl, ktry")
MONEY = CURRENCIES | phrases(
    "value, val, amount, amt, price, cost, revenue, turnover, margin, rate, profit, msrp, discount, tax, vat, "
    "subtotal, değer, değeri, tutar, tutarı, fiyat, fiyatı, maliyet, maliyeti, ciro, bedel, iskonto, kdv"
)
MONEY_TITLES = phrases("revenue, revenues, turnover, ciro, tutar, tutarı, eur, euro, euros, usd, gbp, dollars, tl")
UNIT_WORDS = phrases("uom, unit, units, measure, birim, birimi, ölçü")  # in a longer heading
CURRENCY_HEADINGS = phrases("currency, currency code, crcy, curr, document currency, para birimi, döviz, döviz cinsi")

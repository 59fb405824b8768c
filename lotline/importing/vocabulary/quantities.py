"""The words by which an ERP tells a row's quantities apart. A heading is one of `KINDS` among `WORDS` and `FILLERS`."""

from lotline.tables.names import meanings, phrases

WORDS = phrases("qty, qtys, qnty, quantity, quantities, miktar, miktarı, mik, adet, adedi, pcs, pieces, units")
FILLERS = phrases(
    "order, orders, item, items, line, lines, sales, purchase, so, po, total, sum, of, in, as, "
    "sipariş, siparişi, sip, sa, sas, satır, satırları, toplam, toplamı"
)
IN_BASE = sorted(
    phrases(
        "base, base unit, base uom, base unit measure, stock uom, per stock uom, stock unit, sku, ana birim, "
        "temel birim, temel"
    )
)
KINDS = meanings(
    ordered="ordered, scheduled, kwmeng, menge, sthar gcmik",
    open="open, outstanding, remaining, remainder, deliver remainder, balance, pending, backlog, undelivered, "
    "unshipped, unfulfilled, not delivered, not shipped, not received, to be delivered, still to be delivered, "
    "left to ship, left to deliver, remaining to ship, remaining to deliver, open to ship, balance due, "
    "açık, kalan, bekleyen, bakiye, teslim edilmeyen, sevk edilmeyen, teslimatı yapılacak, teslimat bakiyesi",
    # Business Central's are what somebody means to post next, so ordered less delivered goes before them.
    to_go="to deliver, to ship, to receive, to be shipped, to be received, sevk edilecek, teslim edilecek",
    delivered="delivered, delivery, shipped, received, fulfilled, fulfilled received, dispatched, despatched, "
    "delivered to date, shipped to date, received to date, gr, goods receipt, "
    "sevk, sevk edilen, sevk edilmiş, teslim, teslim edilen, teslim edildi, teslim edilmiş, "
    "teslim alınan, teslimat, tamamlanan, karşılanan, gelen, alınan, firma dovtut, shippedamount",
    cancelled="cancelled, canceled, iptal, iptal edilen, vazgeçilen",
    entered="transaction, unit entry, unit",  # beside it, a plain quantity is in the base unit
    stocked="stock",  # ERPNext's quantity in the base unit; elsewhere what is on hand
)
BARE = phrases("delivery, teslimat, teslim, sevk, gr, transaction, unit, scheduled")  # a quantity only with `WORDS`

# Stock that cannot be sold, where it has a column of its own.
HELD = phrases(
    "blocked, hold, held, damaged, quarantine, quarantined, inspection, insp, qc, qi, restricted, expired, defective, "
    "scrap, rejected, bloke, karantina, hasarlı, hurda, kalite, tahditli, fire"
)
# A heading with one of these may be the quantity that was meant.
PROGRESS = phrases(
    "open, outstanding, remaining, remainder, rest, left, balance, pending, backlog, backorder, backordered, "
    "delivered, shipped, received, fulfilled, invoiced, billed, cancelled, canceled, "
    "açık, kalan, bekleyen, bakiye, sevk, teslim, faturalanan, offen, offene"
)
SOLD = phrases("sold, invoice, invoiced, billed, billing, shipped, delivered, satılan, fatura, faturalanan, sevk")
RETURNS = phrases("returned, returns, return, iade, iadeler")
SUSPECT = WORDS | PROGRESS | RETURNS | phrases("ordered, menge, yield")
# Unless it is known to be another quantity, and has no word of progress;
OTHERS = phrases(
    "confirmed, reserved, committed, allocated, picked, packed, invoice, bill, assemble, assign, assigned, date, "
    "teyit, onaylanan, rezerve, ayrılan, fatura, hesaplanacak"
)
# or is none of the row's quantities at all.
UNRELATED = phrases(
    "min, minimum, max, maximum, reorder, safety, multiple, per, weight, volume, days, weeks, time, no, number, code, "
    "id, level, point, last, previous, prior, ly, average, avg, difference, diff, variance, accuracy, error, bias, "
    "ytd, asgari, azami, emniyet, içi, ağırlık, hacim, gün, süresi, tarihi, kodu, numarası, seviyesi, geçen, önceki, "
    "ortalama, fark, sapma, nr, line, row, pos, position, kalem, satır, sıra, store, year, quarter, month, week, "
    "day, yıl, ay, hafta, phone, barcode, ean, gtin, barkod"
)
# Beside stock: what is to come or to go, or is left after that. Beside other tables: stock.
BESIDE_STOCK = phrases(
    "available, free, order, orders, ordered, backordered, incoming, outgoing, transit, transfer, planned, requested, "
    "projected, forecast, forecasted, opening, in, out, counted, kullanılabilir, sevkedilebilir, gerçek, sipariş, "
    "giren, çıkan, giriş, çıkış, devir, yoldaki, sayılan"
)
STOCK = phrases("stock, hand, inventory, available, stok, eldeki, mevcut")
# Databases write headings as one word, such as OPENQTY. They are parted at these.
STEMS = "quantity|qty|miktari|miktar|menge|siparisi|siparis|status|durumu|durum|uom|tutari|tutar|number|price"

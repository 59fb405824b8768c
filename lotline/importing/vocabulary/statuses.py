"""The columns that say whether a row counts, and the words in them."""

from lotline.tables.names import meanings, phrases

HEADINGS = {
    "status": phrases(
        "status, state, stat, sts, stage, aşama, condition, "
        "stock type, stock category, disposition, durum, durumu, statü, statüsü, stok tipi, stok türü, "
        "special stock, sobkz, özel stok, onay bilgisi, gbsta, gbstk, lfsta, sthar htur"
    ),
    "closed": phrases(
        "closed, is closed, line closed, cancelled, canceled, is cancelled, deleted, void, delivery completed, "
        "deliv compl, completely shipped, completely received, fully delivered, delivered, shipped, received, "
        "completed, elikz, kapalı, kapandı, kapatıldı, iptal, iptal edildi, sip kapat fl, sip iptal"
    ),
    "type": phrases(
        "document type, doc type, sales document type, saty, order type, line type, entry type, transaction type, "
        "type, belge türü, satış belgesi türü, fiş türü, satır türü, evrak tipi, hareket türü, tür, türü, tip, "
        "sthar ftirsip, ftirsip, sip tip, trcode"
    ),
    "site": phrases(
        "plant, plnt, werks, site, factory, company, company code, subsidiary, legal entity, version, scenario, "
        "üretim yeri, üy, fabrika, tesis, işyeri, işyeri no, şirket, şirket kodu, şube, şube kodu, versiyon, senaryo"
    ),
    "location": phrases(
        "warehouse, warehouse code, warehouse name, location, location code, storage location, sloc, lgort, bin, "
        "bin code, bin number, storage bin, depot, depo, depo adı, depo kodu, depo no, depo yeri, ambar, ambar adı, "
        "inventory location, ambar no, konum, lokasyon, shelf, raf"
    ),
}
REASON_HEADINGS = phrases(  # anything under one of these ends the row
    "reason for rejection, rejection reason, rj, abgru, deletion indicator, loekz, cancellation reason, "
    "silme göstergesi, ret nedeni, ret gerekçesi, iptal nedeni"
)
VERSION_WORDS = phrases("version, alternative, alt, altbom, revision, rev, bom, stlal, versiyon, alternatif, revizyon")
STRUCTURE_WORDS = phrases("item, line, lines, level, position, component, kalem, satır")  # `BOM item` is no version
SITE_WORDS = phrases("plant, factory, site, subsidiary, fabrika, tesis, işyeri")  # in a longer heading
OTHER_SITES = phrases("customer, ship, vendor, supplier, supplying, müşteri, tedarikçi")
BATCH_HEADINGS = phrases("batch, batch no, batch number, lot, lot no, lot number, lot/serial number, parti, parti no")
STATUS_WORDS = phrases("status, durum, durumu, statü, statüsü")  # in a longer heading
OTHER_STATUS = phrases(  # which says nothing of the goods
    "billing, billed, "
    "invoice, invoicing, payment, credit, confirmation, picking, packing, reservation, customer, date, "
    "product, material, lifecycle, ürün, malzeme, fatura, faturalama, ödeme, kredi, rezerve, müşteri, tarihi"
)
LETTERED_HEADINGS = phrases(
    "overall status, overall processing status, delivery status, overall delivery status, rejection status, "
    "gbsta, gbstk, lfsta, genel durum, teslimat durumu"
)
LETTERS = meanings(live="a", partial="b", done="c")  # SAP's, under those headings
CODES = {  # under a database's own headings
    "stharhtur": meanings(live="h", done="k"),
    "stharftirsip": meanings(sold="6", bought="7"),
    "siptip": meanings(sold="0", bought="1"),
}
# Which way an order's goods go, as a status or a type says it.
SIDES = meanings(
    sold="sales order, sale, sales, satış siparişi, satış, alınan sipariş",
    bought="purchase order, purchase, satınalma siparişi, satınalma, alış, verilen sipariş",
)
# In the name of a place whose stock may not be here, or not ours.
ELSEWHERE = phrases(
    "transit, intransit, git, wip, consignment, consigned, subcontractor, subcontracting, virtual, vendors, customers, "
    "returns, yolda, yoldaki, konsinye, fason, sanal, iade"
)

NO = phrases("no, n, false, f, 0, none, hayır, h, yanlış, yok")
YES = phrases("yes, y, true, t, 1, x, evet, e, doğru")

STATUSES = meanings(
    live="open, open order, new, active, ok, normal, firm, released, approved, confirmed, accepted, submitted, "
    "pending, in process, in progress, processing, ordered, planned, scheduled, picked, packed, ready, waiting, late, "
    "overdue, backorder, backordered, back order, to deliver, to deliver and bill, to receive, to receive and bill, "
    "to ship, not delivered, not shipped, not received, pending fulfillment, pending fulfilment, pending receipt, "
    "pending approval, pending supervisor approval, pending prepayment, not yet processed, not processed, "
    "being processed, not relevant, nothing rejected, not rejected, sales order, sale, purchase order, purchase, "
    "in transit, available, unrestricted, unrestricted use, unrestricted use stock, unrestricted stock, good, free, "
    "in stock, on hand, sellable, saleable, usable, reserved, allocated, "
    "açık, açık sipariş, yeni, aktif, bekliyor, bekleyen, beklemede, onaylı, onaylandı, onay bekliyor, hazır, "
    "hazırlanıyor, devam ediyor, işlemde, sevkedilebilir, sevk bekliyor, sevk edilecek, teslim edilecek, "
    "sevk edilmedi, teslim edilmedi, kapanmayan, henüz işlenmedi, işlenmedi, satış siparişi, satınalma siparişi, "
    "yolda, kullanılabilir, kullanımda, serbest, sağlam, satılabilir, uygun, tahditsiz, tahditsiz kullanılabilir, "
    "tahditsiz kullanılabilir stok, rezerve, serbest bırakıldı",
    partial="partial, partially delivered, partly delivered, partially shipped, partially fulfilled, "
    "partially received, partially processed, partially rejected, pending billing/partially fulfilled, "
    "pending billing/partially received, kısmi, kısmi sevk, kısmi teslim, kısmen sevk edildi, kısmen teslim edildi, "
    "kısmen işlendi",
    done="closed, completed, complete, done, finished, delivered, fully delivered, shipped, fully shipped, fulfilled, "
    "received, fully received, invoiced, billed, fully billed, to bill, pending billing, pending bill, posted, paid, "
    "completely processed, fully processed, kapalı, kapandı, kapanan, kapatıldı, tamamlandı, tamamlanan, bitti, "
    "sevk edildi, teslim edildi, teslim alındı, faturalandı, tamamen işlendi",
    cancelled="cancelled, canceled, cancel, void, voided, deleted, everything rejected, fully rejected, "
    "completely rejected, rejected, rejected by supervisor, lost, expired, quotation, quotation sent, quote, rfq, "
    "rfq sent, iptal, iptal edildi, iptal edilen, silindi, reddedildi, red, ret, vazgeçildi, teklif, fiyat teklifi, "
    "teklif gönderildi, süresi dolmuş",
    held="blocked, blocked stock, blocking, hold, on hold, held, quality hold, qc hold, qa hold, quarantine, "
    "quarantined, quality inspection, in quality inspection, inspection, qc, qi, restricted, restricted use, damaged, "
    "defective, scrap, scrapped, unavailable, not available, bloke, blokeli, bloke stok, karantina, karantinada, "
    "kalite kontrol, kalite kontrolde, kalite kontrolündeki stok, tahditli, hasarlı, hurda, bozuk, kusurlu, "
    "sevkedilemez, stock in quality inspection, quality inspection stock, restricted use stock",
    locked="locked, kilitli, kilitlendi",  # Odoo's: no longer edited, whether delivered or not
)
TYPES = meanings(
    live="order, sales order, standard order, purchase order, item, sale, sales, shipment, sales shipment, "
    "delivery, or, ta, sipariş, satış siparişi, satış, malzeme, stok, irsaliye",
    billed="invoice, sales invoice, purchase invoice, bill, fatura",
    cancelled="quote, quotation, blanket order, g/l account, resource, fixed asset, charge (item), comment, service, "
    "teklif, hizmet, masraf, indirim",
    returned="return, returns, return order, sales return, sales return receipt, return authorization, credit memo, "
    "re, iade, iade siparişi, satış iadesi, satış iade",
)

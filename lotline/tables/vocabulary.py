"""The English and Turkish words by which people name tables, columns and values. All are compared folded."""

import re
from functools import lru_cache

from lotline.model.records import WEEKDAYS
from lotline.tables.names import fold, phrases, words

TABLE_NAMES = {
    "settings": "setting, parameters, config, configuration, ayarlar, parametreler",
    "products": "product, items, item, skus, sku, materials, articles, item master, product list, ürünler, ürün, "
    "malzemeler, mamuller, ürün listesi, stok kartları",
    "lines": "line, machines, work centers, work centres, resources, production lines, hatlar, hat, makineler, "
    "üretim hatları, iş merkezleri",
    "shifts": "shift, working hours, vardiyalar, vardiya, çalışma saatleri",
    "downtime": "downtimes, maintenance, holidays, duruşlar, duruş, bakım, bakımlar, tatiller",
    "overtime": "fazla mesai, ek mesai, mesailer",
    "routings": "routing, routes, rates, line rates, rotalar, rota, rotalama, hızlar, üretim hızları",
    "changeovers": "changeover, changeover matrix, setups, setup, setup times, setup matrix, geçişler, geçiş, "
    "geçiş süreleri, geçiş matrisi, değişimler, değişim, ürün değişimi, ürün değişimleri, hazırlık süreleri",
    "subcontracts": "subcontract, subcontractors, suppliers, fason, fasonlar, fason üretim, fasoncular, tedarikçiler",
    "stock": "stocks, inventory, on hand, stock count, stok, stoklar, envanter, sayım",
    "receipts": "receipt, inbound, incoming, purchase orders, scheduled receipts, girişler, beklenen girişler, "
    "yoldakiler, satın alma siparişleri",
    "customers": "customer, clients, accounts, müşteriler, müşteri, cariler",
    "penalties": "penalty, cezalar, ceza, gecikme cezaları",
    "forecasts": "forecast, fcst, demand, demand plan, tahminler, tahmin, tahmini, tahminleri, talep, talepler, öngörü",
    "orders": "order, sales orders, open orders, order book, siparişler, sipariş, açık siparişler, siparişleri",
    "shipments": "shipment, deliveries, sevkiyatlar, sevkiyat, sevkler",
    "history": "actuals, sales history, demand history, forecast history, geçmiş, geçmişi, tarihçe, gerçekleşen, "
    "satış geçmişi, tahmin geçmişi",
    "pinned_runs": "sabit üretimler, sabitlenmiş üretimler",
    "pinned_quantities": "sabit miktarlar, sabitlenmiş miktarlar",
    "bans": "ban, yasaklar",
}

# Tiers, parted by "|": where two headings fit a column, the earlier tier wins, so "SKU" goes before "Item".
_PRODUCT = (
    "sku, sku code, product code, product id, product no, product number, item code, item no, item number, item id, "
    "material code, material no, material number, article no, article number, part no, part number, stock code, "
    "ürün kodu, ürün kod, ürün no, stok kodu, malzeme kodu, malzeme no, mamul kodu, mal kodu"
    "| product, products, item, material, article, part, ürün, ürünler, malzeme, mamul | code, kod"
)
_PRODUCT_NAME = "product name, item name, ürün adı, ürün ismi, malzeme adı, stok adı"
_CUSTOMER_NAME = "customer name, müşteri adı, müşteri ünvanı, cari adı, cari ünvan"
_NAME = "name, ad, adı, isim, ünvan | description, tanım, açıklama"
_QUANTITY = "quantity, qty, miktar, miktarı | units, adet, pcs, pieces, volume | amount"
_WEEK = (
    "week, wk, iso week, year week, week no, week number, calendar week, cw, week of, week starting, week start, "
    "week commencing, week beginning, week ending, hafta, hafta no, yıl hafta, hafta başı, hafta başlangıcı"
)
_MONTH = "month, year month, ay, yıl ay"
_DATE = "date, tarih, tarihi | day, gün"
FORECAST = "forecast, forecast qty, forecast quantity, fcst, tahmin, tahmin miktarı, öngörü"
ACTUAL = (
    "actual, actuals, actual qty, actual demand, actual sales, gerçekleşen, gerçek, fiili, gerçekleşen satış, "
    "gerçekleşen talep | demand, sales, sold, satış, satışlar, satış miktarı, talep"
)

# By column, or by table and column, which replaces the former.
COLUMN_NAMES = {
    "product": f"{_PRODUCT} | {_PRODUCT_NAME}",
    "products.product": f"{_PRODUCT}, id",
    "products.name": f"{_PRODUCT_NAME}, {_NAME}, product description, item description, ürün açıklaması | product, "
    "item, ürün",
    "line": "line code, line id, line no, machine code, hat kodu, hat no, makine kodu"
    "| line, production line, machine, work center, work centre, resource, hat, üretim hattı, makine, iş merkezi",
    "lines.name": f"line name, machine name, hat adı, makine adı, {_NAME} | line, hat",
    "customer": "customer code, customer id, customer no, customer number, client code, account code, account no, "
    "müşteri kodu, müşteri no, cari kod, cari kodu | customer, cust, client, account, sold to, müşteri, cari"
    f"| {_CUSTOMER_NAME}",
    "customers.name": f"{_CUSTOMER_NAME}, {_NAME} | customer, müşteri",
    "quantity": _QUANTITY,
    "stock.quantity": "on hand, on hand qty, qty on hand, quantity on hand, stock on hand, stock, stock qty, "
    "inventory, "
    f"balance, count, stok, stok miktarı, eldeki, eldeki stok, eldeki miktar, mevcut, mevcut stok, bakiye, {_QUANTITY}",
    "forecasts.quantity": f"{FORECAST}| {_QUANTITY}, demand, talep, talep miktarı, value",
    "orders.quantity": "open qty, open quantity, remaining, remaining qty, outstanding, açık miktar, kalan, "
    "kalan miktar"
    f"| {_QUANTITY}, order qty, order quantity, ordered, sipariş miktarı",
    "period": f"period, bucket, dönem, periyot | {_WEEK} | {_MONTH} | {_DATE}",
    "week": f"{_WEEK} | period, dönem",
    "date": _DATE,
    "receipts.date": "arrival, arrival date, eta, expected date, delivery date, due date, receipt date, varış tarihi, "
    f"geliş tarihi, giriş tarihi, teslim tarihi, termin | {_DATE}",
    "shipments.date": f"ship date, shipped on, shipment date, delivery date, sevk tarihi | {_DATE}",
    "shipments.due_date": "order due date, termin, termin tarihi",
    "due_date": "due, termin, termin tarihi, vade, vade tarihi | delivery date, requested date, required date, "
    "ship date, teslim tarihi, teslimat tarihi, sevk tarihi | date, tarih",
    "order": "order no, order number, order id, sales order, so, so no, sipariş no, sipariş numarası, sipariş kodu"
    "| order, sipariş | document no, belge no",
    "kind": "type, order type, tür, türü, tip, sipariş türü, sipariş tipi",
    "unit_cost": "birim maliyet, birim maliyeti, standard cost, cost per unit | cost, maliyet "
    "| unit price, price, birim fiyat, fiyat",
    "family": "product family, aile, ürün ailesi | category, product group, kategori, ürün grubu",
    "setup_group": "changeover group, setup family, geçiş grubu, hazırlık grubu, ayar grubu, değişim grubu, "
    "kurulum grubu",
    "holding_cost": "carrying cost, elde tutma maliyeti, stok tutma maliyeti, stok maliyeti",
    "shortfall_cost": "eksik stok maliyeti",
    "safety_stock": "buffer stock, emniyet stoku, emniyet stoğu, güvenlik stoku, güvenlik stoğu",
    "service_level": "hizmet düzeyi, hizmet seviyesi, servis seviyesi, servis düzeyi",
    "min_lot": "min lot size, minimum lot size, min batch, minimum batch, asgari parti, minimum parti, min parti, "
    "en küçük parti",
    "lot_multiple": "multiple, batch multiple, rounding value, parti katı, lot katı",
    "storage_per_unit": "space per unit, birim depolama, birim hacim",
    "current_product": "current, current item, current sku, mevcut ürün, şu anki ürün, hattaki ürün, güncel ürün",
    "max_runs_per_day": "max runs, günlük en fazla üretim",
    "running_quantity": "kalan miktar, süren üretim miktarı",
    "weekday": "day, day of week, gün, haftanın günü",
    "start": "start time, start date, begin, from, başlangıç, başlama, başlangıç saati, başlangıç tarihi, "
    "başlangıç zamanı",
    "end": "end time, end date, finish, to, until, bitiş, bitiş saati, bitiş tarihi, bitiş zamanı",
    "reason": "cause, neden, sebep, gerekçe | note, comment, description, açıklama",
    "units_per_hour": "units/hour, units/h, pcs/h, pcs/hour, rate per hour, hourly rate, adet/saat, birim/saat, "
    "saatlik üretim, saatlik kapasite, saatlik hız | rate, run rate, speed, hız, üretim hızı",
    "setup_minutes": "setup time, setup, setup min, hazırlık süresi, hazırlık dakikası, ayar süresi, kurulum süresi",
    "setup_cost": "hazırlık maliyeti, ayar maliyeti, kurulum maliyeti",
    "from": "from product, from group, from sku, previous, önceki, önceki ürün, nereden, kaynak, üründen",
    "to": "to product, to group, to sku, next, sonraki, sonraki ürün, nereye, hedef, ürüne",
    "minutes": "min, mins, dakika, dk | duration, time, changeover time, setup time, süre, geçiş süresi",
    "cost": "maliyet | changeover cost, geçiş maliyeti, penalty, ceza",
    "supplier": "supplier code, tedarikçi kodu | supplier, subcontractor, vendor, tedarikçi, fasoncu, fason firma",
    "lead_time_weeks": "lead weeks | lead time, tedarik süresi, teslim süresi, temin süresi",
    "order_cost": "fixed cost, ordering cost, sipariş maliyeti, sabit maliyet",
    "min_order": "moq, min order qty, minimum sipariş, asgari sipariş, min sipariş",
    "max_order": "max order qty, weekly capacity, maksimum sipariş, azami sipariş, haftalık kapasite",
    "priority": "prio, rank, öncelik, önceliği, öncelik sırası",
    "channel": "channel, sales channel, kanal, satış kanalı | segment",
    "penalty_factor": "ceza katsayısı, ceza çarpanı, ceza faktörü",
    "forecast": FORECAST,
    "actual": f"{ACTUAL} | {_QUANTITY}",
    "year": "year, yıl, sene",
    "measure": "measure, key figure, series, type, ölçü, gösterge, tür, tip",
    "key": "parameter, option, name, anahtar, ayar, parametre",
    "value": "değer, değeri",
}
COLUMN_NAMES["lines.line"] = COLUMN_NAMES["line"] + "| code, kod, id"
COLUMN_NAMES["customers.customer"] = COLUMN_NAMES["customer"].rpartition("|")[0] + "| code, kod, id"

SETTING_NAMES = {
    "name": "plant, ad, isim, fabrika, fabrika adı, tesis adı",
    "start_date": "start, başlangıç, başlangıç tarihi",
    "time_zone": "saat dilimi, zaman dilimi",
    "currency": "para birimi",
    "horizon_weeks": "horizon, planlama ufku, ufuk",
    "service_level": COLUMN_NAMES["service_level"],
    "holding_rate": "elde tutma oranı, stok tutma oranı",
    "storage_limit": "depo kapasitesi, depo sınırı",
}


def tiers(text: str) -> list[frozenset[str]]:
    return [phrases(tier) for tier in text.split("|")]


def _numbered(text: str) -> dict[str, int]:
    return {name: number for number, tier in enumerate(tiers(text), start=1) for name in tier}


MONTHS = _numbered(
    "january, jan, ocak, oca | february, feb, şubat, şub | march, mar, mart | april, apr, nisan, nis | may, mayıs"
    "| june, jun, haziran, haz | july, jul, temmuz, tem | august, aug, ağustos, ağu | september, sep, sept, eylül, eyl"
    "| october, oct, ekim, eki | november, nov, kasım, kas | december, dec, aralık, ara"
)
WEEKDAY_NAMES = _numbered(
    "monday, mon, mo, pazartesi, pzt, pts | tuesday, tue, tues, tu, salı, sal | wednesday, wed, we, çarşamba, çar, çrş"
    "| thursday, thu, thur, thurs, th, perşembe, per, prş | friday, fri, fr, cuma, cum"
    "| saturday, sat, sa, cumartesi, cmt, cts | sunday, sun, su, pazar, paz"
)
WEEKDAY_SPANS = {  # the first and the last day
    **dict.fromkeys(phrases("weekdays, hafta içi"), (1, 5)),
    **dict.fromkeys(phrases("weekend, weekends, hafta sonu"), (6, 7)),
    **dict.fromkeys(phrases("daily, every day, all days, her gün"), (1, 7)),
}
CHOICES = {
    **{day: frozenset(name for name, n in WEEKDAY_NAMES.items() if WEEKDAYS[n - 1] == day) for day in WEEKDAYS},
    "regular": phrases("normal, standard, standart, düzenli, olağan"),
    "special": phrases("rush, özel"),
    "yes": phrases("evet"),
    "no": phrases("hayır"),
    "day": phrases("daily, gün, günlük"),
    "week": phrases("weekly, hafta, haftalık"),
    "next_supply": phrases("next_supply, sonraki tedarik"),
    "economic": phrases("economic, ekonomik"),
}
WEEK_WORDS = phrases("w, wk, week, cw, kw, hafta, hf, h")
MONTH_WORDS = phrases("m, month, ay")
PERIOD_HEADINGS = {"week": phrases(_WEEK), "month": phrases(_MONTH), "day": phrases("day, gün")}
TOTAL_WORDS = phrases("total, totals, subtotal, sum, toplam, toplamı, toplamlar, yekün")
ANY_WORDS = phrases("all, any, all lines, tümü, hepsi, tüm hatlar")

_MEASURES = {
    **dict.fromkeys(phrases(f"{FORECAST}, plan, planned"), "forecast"),
    **dict.fromkeys(phrases(ACTUAL.replace("|", ",")), "actual"),
}
_BRACKETS = re.compile(r"[(\[][^()\[\]]*[)\]]")
_HEADINGS = frozenset().union(
    phrases(",".join(name.rpartition(".")[2] for name in COLUMN_NAMES)), *tiers("|".join(COLUMN_NAMES.values()))
)


@lru_cache(maxsize=4096)
def spellings(heading: str) -> tuple[str, str]:
    """Folded: whole, and without a unit in brackets."""
    return fold(heading[:200]), fold(_BRACKETS.sub("", heading[:200]))


def is_heading(cell: object) -> bool:
    return isinstance(cell, str) and not _HEADINGS.isdisjoint(spellings(cell))


def measure_named(text: str) -> str | None:
    """Whether the text says `forecast` or `actual`, in any of their words."""
    return _MEASURES.get(spellings(text)[1])


def is_total(cell: object) -> bool:
    """Such as `Total`, `GENEL TOPLAM` or `P0001 Total`."""
    if not isinstance(cell, str) or not 3 <= len(cell) < 200:
        return False
    parts = words(cell)
    return bool(parts) and (parts[0] in TOTAL_WORDS or parts[-1] in TOTAL_WORDS)

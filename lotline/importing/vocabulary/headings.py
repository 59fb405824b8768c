"""The names of tables, columns and settings."""

from lotline.tables.names import phrases

TABLE_NAMES = {
    "settings": "setting, parameters, config, configuration, ayarlar, parametreler",
    "products": "product, items, item, skus, sku, materials, articles, item master, product list, ürünler, ürün, "
    "malzemeler, mamuller, ürün listesi, stok kartları",
    "product_units": "unit conversions, item units of measure, uom conversions, pack sizes, birim çevrimleri, "
    "ürün birimleri",
    "lines": "line, machines, work centers, work centres, resources, production lines, hatlar, hat, makineler, "
    "üretim hatları, iş merkezleri",
    "shifts": "shift, working hours, vardiyalar, vardiya, çalışma saatleri",
    "downtime": "downtimes, maintenance, holidays, holiday, public holidays, holiday list, duruşlar, duruş, bakım, "
    "bakımlar, tatiller, tatil, resmi tatiller, tatil günleri",
    "overtime": "fazla mesai, ek mesai, mesailer",
    "routings": "routing, routes, rates, line rates, rotalar, rota, rotalama, hızlar, üretim hızları",
    "changeovers": "changeover, changeover matrix, setups, setup, setup times, setup matrix, geçişler, geçiş, "
    "geçiş süreleri, geçiş matrisi, değişimler, değişim, ürün değişimi, ürün değişimleri, hazırlık süreleri",
    "subcontracts": "subcontract, subcontractors, suppliers, fason, fasonlar, fason üretim, fasoncular, tedarikçiler",
    "stock": "stocks, inventory, on hand, stock count, stok, stoklar, envanter, sayım, mb52, quants, "
    "quant, stock balance, ambar toplamları, stok durumu",
    "receipts": "receipt, inbound, incoming, purchase orders, scheduled receipts, girişler, beklenen girişler, "
    "yoldakiler, satın alma siparişleri, purchase order, purchase lines, me2m, me2l, me2n, satınalma siparişleri, "
    "verilen siparişler, satıcı siparişleri",
    "customers": "customer, clients, accounts, müşteriler, müşteri, cariler",
    "penalties": "penalty, cezalar, ceza, gecikme cezaları",
    "forecasts": "forecast, fcst, demand, demand plan, tahminler, tahmin, tahmini, tahminleri, talep, talepler, öngörü",
    "orders": "order, sales orders, open orders, order book, siparişler, sipariş, açık siparişler, siparişleri, "
    "sales order, sales lines, sale order, va05, bekleyen siparişler, alınan siparişler, müşteri siparişleri",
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
    "| product, products, material, article, part, ürün, ürünler, malzeme, mamul"
    "| malzeme numarası, stok kod, sip stok kod, sto kod, matnr, internal reference, product internal reference, "
    "iç referans, dahili referans, madde numarası, madde kodu, madde no | item | product variant, madde | code, kod"
)
_DOCUMENT = "document number, sales document, order reference, satış belgesi, satış siparişi, sipariş referansı, vbeln"
_BASE_UNIT = (
    "base unit, base unit of measure, base uom, bun, meins, stock uom, stock unit, stockkeeping unit, inventory unit, "
    "primary stock unit, temel ölçü birimi, temel birim, tob, ana birim, stok birimi, stok ölçü birimi, olcu br1"
)
_UNIT = (
    "uom, unit of measure, unit of measure code, unit, u/m, um, un, birim, birimi, birim kodu, birim adı, ölçü birimi, "
    "ölçü birimi kodu, ölçü br, öb, br, brm"
)
_PRODUCT_NAME = "product name, item name, ürün adı, ürün ismi, malzeme adı, stok adı"
_CUSTOMER_NAME = "customer name, müşteri adı, müşteri ünvanı, cari adı, cari ünvan"
_PARTY_NAME = "sell to customer name, sold to party name, cari hesap ünvanı, cari ismi, cari isim, cari hesap"
_NAME = "name, ad, adı, isim, ünvan | description, tanım, açıklama"
_QUANTITY = "quantity, qty, miktar, miktarı | units, adet, pcs, pieces, volume | amount"
WEEK = (
    "week, wk, iso week, year week, week no, week number, calendar week, cw, week of, week starting, week start, "
    "week commencing, week beginning, week ending, hafta, hafta no, yıl hafta, hafta başı, hafta başlangıcı"
)
MONTH = "month, year month, ay, yıl ay"
_DATE = "date, tarih, tarihi | day, gün"
_INVOICE_DATE = "invoice date, billing date, sales date, sale date, fatura tarihi, satış tarihi"
_SALE_DATE = (
    f"{_INVOICE_DATE}, transaction date, işlem tarihi"
    "| order date, sipariş tarihi | document date, belge tarihi, fiş tarihi"
)
FORECAST = "forecast, forecast qty, forecast quantity, fcst, tahmin, tahmin miktarı, öngörü"
ACTUAL = (
    "actual, actuals, actual qty, actual demand, actual sales, gerçekleşen, gerçek, fiili, gerçekleşen satış, "
    "gerçekleşen talep | demand, sales, sold, satış, satışlar, satış miktarı, talep"
)
UNRESTRICTED = (
    "unrestricted, unrestricted use, unrestricted stock, unrestricted use stock, labst, tahditsiz, tahditsiz klnb, "
    "tahditsiz kullanılabilir, tahditsiz stok"
)
FREE_STOCK = phrases(f"{UNRESTRICTED}, available, available qty, available quantity, available stock")
# Parts of a heading or a file's name that show which table it is.
STOCK_WORDS = ("stock", "stok", "onhand", "inventory", "eldeki", "unrestricted", "tahditsiz", "labst")
FORECAST_WORDS = ("forecast", "fcst", "tahmin", "ongoru")
SALES = phrases("sales, past sales, daily sales, monthly sales, satış, satışlar, geçmiş satışlar")  # as a whole name
GOODS_OR_MONEY = phrases("sales, satış, satışlar, amount, value")  # as the heading of a figure
PLAIN_DATES = phrases(_DATE.replace("|", ","))  # as often a document's own date
INVOICE_DATES = phrases(_INVOICE_DATE)
SELLING_WORDS = phrases("sales, sold, ship, shipped, customer, satış, satılan, müşteri")  # in a heading
BUYING_WORDS = phrases("purchase, purchasing, receipt, receive, arrival, eta, satınalma")
LINE_NUMBERS = phrases("item, itm, line, pos, position, posnr, ebelp, kalem, satır, sıra")  # in a heading
SCHEDULE_WORDS = phrases("schedule, sched, etenr, termin")
DAYS_OFF = phrases("date, day, holiday date, holiday, holidays, tarih, gün, tatil tarihi, tatil günü, tatil")
LINE_PREFIXES = phrases("order lines, order line, bom lines, sipariş satırları")  # as in "Order Lines/Product"
CUSTOMER_NAMES = phrases(f"{_CUSTOMER_NAME}, {_PARTY_NAME}, cari ünvanı, ünvan, ünvanı")  # beside the code
# Beside a code, these only say the same in words.
NAMES = CUSTOMER_NAMES | phrases(
    f"{_PRODUCT_NAME}, {_NAME.replace('|', ',')}, product description, item description, material description, "
    "component name, ürün açıklaması, malzeme açıklaması"
)

# By column, or by table and column, which replaces the former.
_UNIT_COST = (
    "birim maliyet, birim maliyeti, standard cost, cost per unit | cost, maliyet | cost price, standard price, "
    "std cost, std price, standart maliyet, standart fiyat, maliyet fiyatı | moving average price, moving price, "
    "average cost, valuation price, ortalama maliyet | purchase price, buying price, alış fiyatı, satın alma fiyatı"
)
BARE_PRICES = "unit price, price, price per unit, birim fiyat, birim fiyatı, fiyat, fiyatı"  # of selling, or of buying
# Words that say which of the two a price is.
SELLING_PRICE_WORDS = phrases("selling, sales, sale, sell, list, retail, satış, liste, perakende")
COST_WORDS = phrases("cost, purchase, purchasing, buying, standard, std, valuation, moving, maliyet, alış, standart")
COLUMN_NAMES = {
    "product": f"{_PRODUCT} | {_PRODUCT_NAME} | no, row labels, satır etiketleri",
    "stock.product": f"{_PRODUCT} | {_PRODUCT_NAME} | no, row labels, satır etiketleri | kodu, name",
    "products.product": f"{_PRODUCT}, id | no",
    "products.unit": f"{_BASE_UNIT}, default unit of measure | {_UNIT}",
    "unit": "sales unit, order unit, su, oun, vrkme, unit of entry, satış ölçü birimi, satış birimi, sas ölçü birimi, "
    f"sipariş birimi | {_UNIT} | units",
    "base_unit": _BASE_UNIT,
    "factor": "conversion factor, uom conversion factor, qty per unit of measure, çevrim katsayısı, dönüşüm katsayısı, "
    "dönüşüm faktörü, çevrim faktörü | factor, çevrim, katsayı",
    "products.name": f"{_PRODUCT_NAME}, {_NAME}, product description, item description, ürün açıklaması | product, "
    "item, ürün",
    "line": "line code, line id, line no, machine code, hat kodu, hat no, makine kodu"
    "| line, production line, machine, work center, work centre, resource, hat, üretim hattı, makine, iş merkezi",
    "lines.name": f"line name, machine name, hat adı, makine adı, {_NAME} | line, hat",
    "customer": "customer code, customer id, customer no, customer number, client code, account code, account no, "
    "müşteri kodu, müşteri no, cari kod, cari kodu | customer, cust, client, account, sold to, müşteri, cari"
    "| sold to party, sold to pt, sell to customer no, customer account, cari hesap kodu, ch kodu, sip müşteri kod, "
    "sthar carikod, sipariş veren, siparişi veren, müşteri hesabı, satış yapılan müşteri no, kunnr"
    f"| {_CUSTOMER_NAME} | {_PARTY_NAME}",
    "customers.name": f"{_CUSTOMER_NAME}, {_NAME} | customer, müşteri",
    "quantity": _QUANTITY,
    "stock.quantity": f"{UNRESTRICTED} | on hand, on hand qty, qty on hand, quantity on hand, stock on hand, "
    "stock, stock qty, inventory, "
    f"balance, count, stok, stok miktarı, eldeki, eldeki stok, eldeki miktar, mevcut, mevcut stok, bakiye, {_QUANTITY}"
    "| physical inventory, on hand quantity, inventory on hand, balance qty, actual qty, "
    "location on hand, quantity in stock, in stock, fiili stok, fiziksel stok, stok bakiyesi, bakiye miktarı, "
    "depo miktarı, depodaki miktar, mevcut miktar | inventoried quantity, closing stock, closing balance, gerçek stok"
    "| available, available qty, available quantity, available stock, available physical, kullanılabilir stok, "
    "kullanılabilir miktar",
    "stock.expires": "expiry, expiration, expiration date, expire date, exp date, expiry dt, expires on, "
    "lot/serial number/expiration date, lot expiration date, batch expiry date, sled/bbd, sled, vfdat, "
    "shelf life expiration date, shelf life exp date, son kullanma tarihi, son kullanım tarihi, son kul tarihi, skt, "
    "son tüketim tarihi, stt, miat, miad, miat tarihi, skt/tett | use by, use by date, best before, best before date, "
    "bbd, tett, tavsiye edilen tüketim tarihi",
    "stock.released": "released on, held until, hold until, quarantine until, quarantine end, planned release date, "
    "serbest bırakma tarihi, karantina bitiş tarihi, karantina bitişi | available from",
    "forecasts.quantity": f"{FORECAST}| {_QUANTITY}, demand, talep, talep miktarı, value",
    "orders.quantity": f"{_QUANTITY}, order qty, order quantity, ordered, sipariş miktarı",
    "period": f"period, bucket, dönem, periyot | {WEEK} | {MONTH} | {_DATE}",
    "week": f"{WEEK} | period, dönem",
    "date": _DATE,
    "receipts.date": "arrival, arrival date, eta, expected date, delivery date, due date, receipt date, varış tarihi, "
    f"geliş tarihi, giriş tarihi, teslim tarihi, termin"
    "| confirmed delivery date, confirmed receipt date | expected receipt date, expected arrival, teslimat tarihi"
    "| due date/receive by, receive by, required by, scheduled date, deliv date, termin tarihi, sip teslim tarih, "
    "sthar testar | promised receipt date | planned receipt date | requested receipt date"
    f"| {_DATE}",
    "shipments.date": "ship date, shipped on, shipment date, delivery date, sevk tarihi | date, tarih, tarihi"
    "| actual goods issue date, actual gi date, irsaliye tarihi | posting date, kayıt tarihi | day, gün",
    "shipments.due_date": "order due date, termin, termin tarihi",
    "due_date": "due, termin, termin tarihi, vade, vade tarihi | delivery date, requested date, required date, "
    "ship date, teslim tarihi, teslimat tarihi, sevk tarihi | shipment date, confirmed ship date, expected ship date"
    "| sevkiyat tarihi, onaylanan sevk tarihi | planlanan teslimat tarihi"
    "| requested ship date, planned shipment date | promised delivery date, promised date, commitment date, "
    "confirmed receipt date | planned delivery date, deliv date, sip teslim tarih, sthar testar, teslim tarih"
    "| requested delivery date, req deliv date, requested deliv date, requested receipt date, supply required by date, "
    "req date, request date, istenen teslim tarihi, talep edilen teslimat tarihi | expected date | date, tarih",
    "order": "order no, order number, order id, sales order, so, so no, sipariş no, sipariş numarası, sipariş kodu"
    "| order, sipariş | document no, belge no"
    f"| {_DOCUMENT}, fiş no, fiş numarası, evrak no, sipariş fiş no, satış siparişi no, sip no, fatirs no, "
    "sales doc, sd doc, sd document, sales order no, sales order number | belge numarası, number, document | id",
    "reference": "fiş no, fiş numarası, evrak no, sipariş fiş no, sipariş numarası, sip no, fatirs no, "
    "satınalma belgesi, ebeln, purchase order number, document number, order reference, belge numarası",
    "kind": "type, order type, tür, türü, tip, sipariş türü, sipariş tipi",
    "unit_cost": f"{_UNIT_COST} | {BARE_PRICES}",  # of what is bought, whose price is the plant's cost
    "products.unit_cost": _UNIT_COST,
    "routings.unit_cost": _UNIT_COST,
    "products.price": "selling price, sales price, sale price, sell price, unit selling price, unit sales price, "
    "net sales price, net selling price, average selling price, asp, satış fiyatı, birim satış fiyatı, "
    f"net satış fiyatı, satış birim fiyatı | list price, base sales price, liste fiyatı | {BARE_PRICES}",
    "overtime_cost": "overtime cost per hour, overtime cost/h, overtime cost/hour, overtime rate, "
    "hourly overtime cost, overtime hourly rate, ot cost, ot rate, fazla mesai maliyeti, fazla mesai ücreti, "
    "mesai maliyeti, mesai ücreti, saatlik mesai maliyeti, saatlik fazla mesai maliyeti, fazla mesai saat ücreti",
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
    "reason": "cause, neden, sebep, gerekçe | note, comment, description, açıklama | holiday, holiday name, name, "
    "tatil, tatil adı",
    "units_per_hour": "units/hour, units/h, pcs/h, pcs/hour, rate per hour, hourly rate, adet/saat, birim/saat, "
    "saatlik üretim, saatlik kapasite, saatlik hız | rate, run rate, speed, hız, üretim hızı",
    "setup_minutes": "setup time, setup, setup min, hazırlık süresi, hazırlık dakikası, ayar süresi, kurulum süresi",
    "setup_cost": "hazırlık maliyeti, ayar maliyeti, kurulum maliyeti",
    "from": "from product, from group, from sku, previous, önceki, önceki ürün, nereden, kaynak, üründen",
    "to": "to product, to group, to sku, next, sonraki, sonraki ürün, nereye, hedef, ürüne",
    "minutes": "min, mins, dakika, dk | duration, time, changeover time, setup time, süre, geçiş süresi",
    "cost": "maliyet | changeover cost, geçiş maliyeti, penalty, ceza",
    "supplier": "supplier code, tedarikçi kodu | supplier, subcontractor, vendor, tedarikçi, fasoncu, fason firma"
    "| vendor/supplying plant, supplier/supplying plant, buy from vendor no, vendor account, satıcı",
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
    "measure": "measure, key figure, series, type, ölçü, gösterge, tür, tip | values, data, değerler",
    "recipes.unit": "component unit, component uom, component unit of measure, bom lines product unit of measure, "
    f"bom lines unit of measure, bom lines unit, bileşen birimi | {_UNIT} | units",
    "valid_from": "valid from date, effective from, effective date, effective start date, starting date, start date, "
    "from date, datuv, geçerlilik başlangıcı, başlangıç tarihi",
    "valid_to": "valid to date, valid until, effective to, effective end date, obsolete date, ending date, end date, "
    "to date, datub, geçerlilik sonu, geçerlilik bitişi, bitiş tarihi",
    "scrap_percent": "scrap pct, scrap percentage, variable scrap, ausch, fire yüzdesi",
    "key": "parameter, option, name, anahtar, ayar, parametre",
    "value": "değer, değeri",
}
COLUMN_NAMES["lines.line"] = COLUMN_NAMES["line"] + "| code, kod, id"
COLUMN_NAMES["customers.customer"] = COLUMN_NAMES["customer"].rsplit("|", 2)[0] + "| code, kod, id"
COLUMN_NAMES["orders.customer"] = COLUMN_NAMES["customer"] + "| name"
COLUMN_NAMES["history.period"] = f"{COLUMN_NAMES['period']} | {COLUMN_NAMES['shipments.date']} | {_SALE_DATE}"
COLUMN_NAMES["components.component"] = COLUMN_NAMES["component_receipts.component"] = f"component | {_PRODUCT}"
COLUMN_NAMES["components.stock"] = COLUMN_NAMES["stock.quantity"]
COLUMN_NAMES["components.unit"] = COLUMN_NAMES["products.unit"]
COLUMN_NAMES["component_receipts.date"] = COLUMN_NAMES["receipts.date"]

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

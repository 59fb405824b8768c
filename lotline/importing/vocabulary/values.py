"""The words in cells: months, weekdays, choices and totals."""

from lotline.importing.vocabulary.headings import MONTH, WEEK
from lotline.model.records import WEEKDAYS
from lotline.tables.names import numbered, phrases

MONTHS = numbered(
    "january, jan, ocak, oca | february, feb, şubat, şub | march, mar, mart | april, apr, nisan, nis | may, mayıs"
    "| june, jun, haziran, haz | july, jul, temmuz, tem | august, aug, ağustos, ağu | september, sep, sept, eylül, eyl"
    "| october, oct, ekim, eki | november, nov, kasım, kas | december, dec, aralık, ara"
)
WEEKDAY_NAMES = numbered(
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
WEEK_STARTS = phrases("week of, week starting, week commencing, week beginning, w/c, wc, w/b, hafta başı")
WEEK_ENDS = phrases("week ending, week ended, w/e")
MONTH_WORDS = phrases("m, month, ay")
PERIOD_HEADINGS = {"week": phrases(WEEK), "month": phrases(MONTH), "day": phrases("day, gün")}
TOTAL_WORDS = phrases("total, totals, subtotal, sum, result, toplam, toplamı, toplamlar, yekün, sonuç")
TOTAL_QUALIFIERS = phrases("grand, sub, overall, for, genel, ara, alt")
HALF_DAY_WORDS = phrases("half, yarım")
ANY_WORDS = phrases("all, any, all lines, tümü, hepsi, tüm hatlar")

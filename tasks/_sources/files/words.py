"""The words that headings, titles and dates use, in the languages of many grids."""

import re
import unicodedata
from functools import lru_cache

_CAMEL = re.compile(r"(?<=[a-z]{2})(?=[A-Z])")
_WORD = re.compile(r"[^\W\d_]+")


def fold(text: str) -> str:
    """Lower case, with no accents and with single spaces."""
    letters = unicodedata.normalize("NFKD", text.replace("ı", "i").replace("ł", "l").replace("đ", "d"))
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(unicodedata.normalize("NFC", plain).casefold().split())


@lru_cache(maxsize=4096)
def words(text: str) -> tuple[str, ...]:
    return tuple(_WORD.findall(fold(_CAMEL.sub(" ", text))))


class Vocabulary:
    """Words with one meaning. A `*` stands for any letters, as compounds and endings need."""

    def __init__(self, entries: str) -> None:
        self._pattern = re.compile("|".join(entry.replace("*", ".*") for entry in fold(entries).split()))

    def has(self, word: str) -> bool:
        return self._pattern.fullmatch(word) is not None

    def found_in(self, text: str) -> bool:
        return any(map(self.has, words(text)))

    def spells(self, text: str) -> bool:
        """Whether the text has these words and no others."""
        return bool(words(text)) and all(map(self.has, words(text)))


LOAD = Vocabulary(
    "*load loads *demand* *consum* usage beban pemakaian konsumsi permintaan *last *verbrauch* tüketim* yük talep "
    "carga* carico charge consommation* conso fabbisogno zapotrzebowanie obciążenie zatížení spotřeba *belasting "
    "verbruik *forbruk* *forbrug* kulutus terhelés φορτίο ζήτηση потреблени* нагрузк* споживання tải "
    "*需要* *수요* *부하* *负荷* *負荷* *負載* *用电* *الحمل* *الأحمال* مصرف* تقاضا بار *ความต้องการ* *โหลด* "
    "*förbruk* potrošnja fogyasztás κατανάλωση"
)
ACTUAL = Vocabulary(
    "*actual* act aktual real realisasi reali[sz]ed realisiert* réalisé* réel* observed measured metered recorded "
    "terukur ist gerçekleşen* verificad* effettiv* wykonan* rzeczywist* факт* *実績* *실적* *实际*"
)
FORECAST = Vocabulary(
    "*forecast* fcst fcast fc predict* pred predik* plan planned planning schedul* expected projected projection "
    "*ahead mtlf stlf rencana renc prakiraan perkiraan ramalan peramalan proyeksi target *prognos* *prognoz* tahmin* "
    "planı planlanan previs* prévu* pronóstic* programad* voorspel* ennuste прогноз* план* *予測* *予想* *예측* *预测*"
)
TEMPERATURE = Vocabulary(
    "temp temps *temperat* tmp tmax tmin tavg tmean suhu sıcaklık* drybulb dry температур* *気温* *기온* *温度* *气温*"
)
ISSUED = Vocabulary("issued issue issuance terbit diterbitkan")
NOT_AIR = Vocabulary("dew* wet* feels apparent min max minimum maximum maks oil water soil trafo winding")
OTHER_QUANTITY = Vocabulary(
    "*price* rrp lmp usep cost harga tarif* preis* precio prix fiyat* eur usd rp *generation* gen pembangkit* "
    "produksi product* *erzeugung* üretim* supply pasokan mampu capacity kapasitas reserve cadangan *shed* padam "
    "solar wind hydro coal gas nuclear fuel pump* *flow interchange loss losses susut freq* frekuensi "
    "hz volt* tegangan kv arus ampere mvar kvar mvarh kvarh dmp dmn "
    "factor faktor cos humid* kelembaban kelembapan rh rain* precip* hujan "
    "cloud* pressure dew* angin radiation irradiance holiday* libur workday weekend weekday dow week flag* status "
    "quality version error mape deviasi selisih percent* persen lat latitude lon longitude type code group "
    "dayof* hourof* *発電* *太陽光* *風力* *水力* *火力* *原子力* *揚水* *供給* *連系線* *使用率* "
    "*발전* *공급* *태양광* "
    "*풍력* *发电* *發電* *光伏* *风电* pv photovolta* éolien* eólic* solaire surya plts pltb güneş rüzgar генерац*"
)
COUNTER = Vocabulary("no nr nomor num number id index idx row unnamed urut sl sn serial")
REGISTER = Vocabulary(
    "register* cumul* kumul* akumul* accumul* acumul* stand *zählerstand* meterstand* totali[sz]er index"
)
TARIFF = Vocabulary(
    "day night peak off on offpeak onpeak mid shoulder high low normal standard tarif* rate wbp lwbp siang malam "
    "ht nt hp hc dag nacht dal piek tag jour nuit heures pleines creuses punta llano valle gündüz puant gece "
    "ponta fora vazio cheias super economy picco fascia yö päivä dzień noc день ночь"
)
UNIT_HEADING = Vocabulary("unit units uom satuan einheit eenheid unité unidad birim")
DIRECTION = Vocabulary(
    "import* export* impor ekspor afname injectie levering teruglevering bezug einspeisung "
    "offtake injection prélèvement prelievo immissione delivered received"
)
# Two load columns that differ by such a word measure one area in two ways. They are not two areas.
QUALIFIER = Vocabulary(
    "market system sistem net netto neto gross bruto brutto residual* native incl* inkl* excl* operational adjusted "
    "corrected raw cleaned imputed estimat* estimasi peak puncak min max minimum maximum avg average mean rata "
    "previous prev last yesterday kemarin lalu lag"
)
FILLER = Vocabulary("total value nilai power daya electric* listrik energy miktarı of the in [kmg]wh? [km]va")
SUMMARY = Vocabulary(
    "*total* sum summe gesamt* jumlah jml toplam average avg mean rata rerata min max minimum maximum maks maksimum "
    "peak puncak *合計* *합계* moyenne somme promedio média suma soma máximo mínimo mittelwert durchschnitt gemiddelde "
    "totaal ortalama итого всего среднее *平均* *合计* *평균*"
)
SERIES = Vocabulary(
    "series *region* area* zone* zona wilayah daerah sistem subsistem subsystem* subsistema substation gardu gi "
    "feeder penyulang node site location lokasi station country state province provinsi city kota ba respondent "
    "meter bölge gebiet unique"
)

YEAR = Vocabulary("year yr yyyy tahun thn jahr año année anno yıl rok год 年 년 연도")
MONTH = Vocabulary("month mon mo mm bulan bln monat mes mois mese ay месяц 月 월")
DAY = Vocabulary(
    "day dy dd *date tanggal tgl tarikh hari tag datum día fecha jour giorno data gün tarih день дата "
    "日 일 날짜 日付 日期"
)
HOUR = Vocabulary(
    "*hour* hr hrs h hh he hb *time jam pukul waktu masa saat stunde *zeit hora* heure* ora uur godz* час время "
    "*시간* 시 *時* *时*"
)
PERIOD = Vocabulary("*period* *interval* int intv slot block sp p tp ptu isp quarter qh hh ke 時刻コード コマ")
MINUTE = Vocabulary("minute* min menit minuto dakika 分 분")
START = Vocabulary("*start* *begin* from hb awal mulai dari von anfang début inicio desde inizio başlangıç 開始*")
END = Vocabulary(
    "end ending hourending periodending intervalending ended endtime "
    "to until he akhir berakhir selesai sampai bis ende fin fim hasta bitiş 終了*"
)
PAPERWORK = Vocabulary(
    "creat* updat* publish* publication issue* modified insert* export* run version dibuat peak puncak"
)
ZONE_HEADING = Vocabulary("time zone timezone tz zona waktu offset utc")
WEEKDAY = Vocabulary(
    "mon monday tue tues tuesday wed wednesday thu thur thurs thursday fri friday sat saturday sun sunday "
    "senin sen isnin selasa sel rabu rab kamis khamis kam jumat jumaat jum at sabtu sab minggu min mgg ahad "
    "montag dienstag mittwoch donnerstag freitag samstag sonntag mo di mi do fr sa so "
    "lundi mardi mercredi jeudi vendredi samedi dimanche lunes martes miércoles jueves viernes sábado domingo "
    "pazartesi salı çarşamba perşembe cuma cumartesi pazar"
)

_MONTH_NAMES = [
    fold(names).split()
    for names in (
        "january januari januar janvier enero janeiro gennaio ocak",
        "february februari pebruari februar février febrero fevereiro febbraio şubat",
        "march maret mac märz mrz mrt maart mars marzo março mart",
        "april avril abril aprile nisan",
        "may mei mai mayo maio maggio mayıs",
        "june juni juin junio junho giugno haziran",
        "july juli julai juillet julio julho luglio temmuz",
        "august agustus agt ags agst ogos augustus août agosto ağustos",
        "september septembre septiembre setembro settembre eylül",
        "october oktober octobre octubre outubro ottobre ekim",
        "november nopember novembre noviembre novembro kasım",
        "december desember disember dezember décembre diciembre dezembro dicembre aralık",
    )
]
_UNIT = re.compile(
    r"(?<![a-z])(?:[kmg](?P<kind>wh|w|va)|(?P<bare>wh))(?![a-z])|(?:kilo|mega|giga)watt(?P<hours>[\s-]?(?:hour|stund))?",
    re.IGNORECASE,
)


@lru_cache(maxsize=4096)
def month_number(word: str) -> int | None:
    """The month that this name, or its first three letters or more, stands for."""
    start = fold(word)
    months = [month for month, names in enumerate(_MONTH_NAMES, 1) if any(name.startswith(start) for name in names)]
    return months[0] if len(start) >= 3 and len(months) == 1 else None


def unit_in(*texts: str) -> str | None:
    """The first unit of power or energy that the texts name."""
    for text in texts:
        if match := _UNIT.search(text):
            prefix = "" if match["bare"] else match[0][0].upper().replace("K", "k")
            kind = match["kind"] or ("wh" if match["bare"] or match["hours"] else "w")
            return prefix + {"w": "W", "wh": "Wh", "va": "VA"}[kind.lower()]
    return None


def known_words(text: str) -> int:
    """How many of the text's words are typical of a heading."""
    kinds = (LOAD, ACTUAL, FORECAST, TEMPERATURE, DAY, HOUR, SERIES, FILLER)
    return sum(any(kind.has(word) for kind in kinds) for word in words(text))

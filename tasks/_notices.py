"""What a run must tell its users, in the terminal, the report and the store alike."""

from dataclasses import dataclass
from typing import Literal

Level = Literal["note", "warning", "alert"]

_CATALOGUE: dict[str, tuple[Level, str, str]] = {
    "simulated": (
        "warning",
        "The load is simulated. It is not a record of any real grid.",
        "Beban ini hasil simulasi (simulated), bukan data sistem yang sebenarnya.",
    ),
    "stale": (
        "alert",
        "The data is stale: the last usable reading ends at {last}, {hours} hours before the cut-off. "
        "The forecast reaches across the gap, with wider bands.",
        "Data terlambat: data terakhir yang dapat dipakai berakhir pada {last}, {hours} jam sebelum batas data. "
        "Prakiraan melompati kekosongan itu, dengan rentang yang lebih lebar.",
    ),
    "fallback": (
        "alert",
        "None of the chosen models gave a forecast, so the fallback {model} is published.",
        "Tidak ada model pilihan yang menghasilkan prakiraan, sehingga model cadangan {model} yang diterbitkan.",
    ),
    "mape": (
        "alert",
        "The forecast for {day} had a MAPE of {mape}%, above the limit of {limit}%.",
        "Prakiraan untuk {day} memiliki MAPE {mape}%, di atas batas {limit}%.",
    ),
    "coverage": (
        "alert",
        "Coverage has drifted: the {level}% band held {coverage}% of the readings over the last {days} forecasts.",
        "Cakupan bergeser: rentang {level}% memuat {coverage}% data pada {days} prakiraan terakhir.",
    ),
    "eid-unseen": (
        "alert",
        "EID IS NOT IN THIS FORECAST. Eid al-Fitr on {day} affects the horizon, but the history holds no Eid to learn "
        'from, and load can fall by a third. Add older readings, or set eid.prior = "java-bali".',
        "IDULFITRI BELUM DIPERHITUNGKAN. Idulfitri pada {day} memengaruhi periode prakiraan, tetapi riwayat data "
        "belum memuat Idulfitri, padahal beban dapat turun sepertiga. Tambahkan data lama, atau atur "
        'eid.prior = "java-bali".',
    ),
    "eid-prior": (
        "warning",
        "The history holds no Eid al-Fitr, so the one on {day} follows the published Java-Bali profile, times {scale}.",
        "Riwayat belum memuat Idulfitri, sehingga Idulfitri pada {day} mengikuti profil Jawa-Bali, dikali {scale}.",
    ),
    "eid-estimated": (
        "warning",
        "The date of Eid al-Fitr, {day}, is an estimate. Once it is announced, put it in eid.dates.",
        "Tanggal Idulfitri, {day}, masih perkiraan. Setelah diumumkan, isikan pada eid.dates.",
    ),
    "eid-not-replaced": (
        "warning",
        "The dummy regression gave no forecast, so nothing was substituted in the Eid window.",
        "Regresi dummy tidak menghasilkan prakiraan, sehingga tidak ada substitusi pada periode Idulfitri.",
    ),
    "leave-unknown": (
        "warning",
        "No joint leave is known for {year}. If any was decreed, list it in the file calendar.events.",
        "Cuti bersama tahun {year} belum diketahui. Bila sudah ditetapkan, cantumkan dalam berkas calendar.events.",
    ),
    "model-skipped": ("warning", "{model} was skipped: {reason}", "{model} dilewati, riwayat data kurang: {reason}"),
    "model-failed": ("warning", "{model} failed: {reason}", "{model} gagal: {reason}"),
    "model-note": ("note", "{model}: {text}", "{model}: {text}"),
    "runs-failed": (
        "alert",
        "Some days got no forecast, the first of them {day}: {reason}",
        "Beberapa hari tidak memperoleh prakiraan, yang pertama {day}: {reason}",
    ),
    "file-skipped": ("alert", "A file was not taken in: {reason}", "Ada berkas yang tidak dapat dibaca: {reason}"),
    "reading-note": ("note", "{text}", "{text}"),
    "revised": (
        "note",
        "The files revised {count} of the stored readings. The old values are kept.",
        "{count} data tersimpan direvisi. Nilai lama tetap disimpan.",
    ),
    "cleaned": (
        "note",
        "Cleaning changed {count} of the readings in the history ({reasons}).",
        "Pembersihan mengubah {count} data dalam riwayat ({reasons}).",
    ),
    "cleaned-recent": (
        "warning",
        "Cleaning changed {count} of the readings in the last 7 days ({reasons}).",
        "Pembersihan mengubah {count} data dalam 7 hari terakhir ({reasons}).",
    ),
    "clock-slip": (
        "warning",
        "On {day} the whole daily pattern moved by {hours} h. Check the meter's clock and the file's time zone. "
        "The forecast follows the new timing.",
        "Pada {day} seluruh pola harian bergeser {hours} jam. Periksa jam meter dan zona waktu berkas. "
        "Prakiraan mengikuti waktu yang baru.",
    ),
    "clock-slips": (
        "note",
        "Slips of the meter's clock in the history: {count}, the last on {day}. The models see older load moved to "
        "today's timing.",
        "Pergeseran jam meter dalam riwayat: {count}, terakhir pada {day}. Model memakai beban lama yang digeser ke "
        "waktu sekarang.",
    ),
    "weather-observed": (
        "warning",
        "Observed temperatures stand in for a weather forecast, so this is more accurate than a real run can be.",
        "Suhu teramati (observed) dipakai sebagai prakiraan cuaca, sehingga hasil ini lebih akurat daripada "
        "prakiraan yang sebenarnya.",
    ),
    "weather-missing": (
        "note",
        "There is no temperature forecast. Recent and seasonal values are used, and the bands allow for that.",
        "Prakiraan suhu tidak tersedia. Nilai terkini dan musiman dipakai, dan rentang sudah memperhitungkannya.",
    ),
    "weather-short": (
        "warning",
        "There is no temperature forecast from {day} on. Recent and seasonal values are used, with wider bands.",
        "Prakiraan suhu tidak tersedia mulai {day}. Nilai terkini dan musiman dipakai, dengan rentang lebih lebar.",
    ),
    "weather-unused": (
        "warning",
        "The weather is not used, because there are no past temperatures to learn its effect from.",
        "Data cuaca tidak dipakai karena tidak ada riwayat suhu untuk mempelajari pengaruhnya.",
    ),
    "bands-rough": (
        "warning",
        "The history is short, so treat the bands as rough. Replayed days that they rest on: {days}.",
        "Riwayat data pendek. Rentang hanya didasarkan pada {days} hari uji ulang, jadi masih kasar.",
    ),
    "bands-fallback": (
        "warning",
        "{model} has bands from replayed errors, not {method} bands: {reason}",
        "Rentang {model} berasal dari galat uji ulang, bukan metode {method}: {reason}",
    ),
}


@dataclass(frozen=True)
class Notice:
    code: str
    values: tuple[tuple[str, object], ...] = ()

    @property
    def level(self) -> Level:
        """An alert needs someone to act, a warning bears on today's forecast, and a note is for the record."""
        return _CATALOGUE[self.code][0]

    def template(self, language: str) -> str:
        _, english, indonesian = _CATALOGUE[self.code]
        return indonesian if language == "id" else english

    def __str__(self) -> str:
        return self.template("en").format_map(dict(self.values))


def notice(code: str, **values: object) -> Notice:
    return Notice(code, tuple(values.items()))

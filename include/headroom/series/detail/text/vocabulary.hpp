#pragma once

#include <array>
#include <string_view>

#include "headroom/series/detail/text/units.hpp"

// The words that exports use for missing values, totals, months and time columns.
namespace headroom::series::detail {

inline bool is_missing_word(std::string_view cell) {
  return cell.find_first_not_of("-?*._") == nowhere || cell == "\xE2\x80\x93" || cell == "\xE2\x80\x94" ||
         is_one_of(cell,
                   "n/e|n/a|nan|na|null|none|nil|nd|n.a.|n.d.|n.v.|k.a.|-nan|<na>|\\n|mm|missing|no "
                   "data|unknown|unavailable|error|"
                   "err|#n/a|#nv|#value!|#div/0!|#ref!|#num!|#wert!");
}

inline bool is_totals_label(std::string_view cell) {
  const std::vector<std::string> words = words_of(cell);
  return !words.empty() && words.size() <= 3 &&
         has_word(
             cell,
             "total|totals|subtotal|sum|summe|gesamt|totaal|totale|somme|suma|mean|average|avg|mittelwert|"
             "moyenne|min|max|minimum|maximum");
}

inline bool names_time(std::string_view name) {
  return !name.ends_with(':') && !has_word(name, "zone") &&
         has_word(
             name,
             "time|date|datetime|timestamp|stamp|ts|epoch|unix|unixtime|utc|year|month|day|hour|datum|zeit|"
             "zeitstempel|uhrzeit|fecha|hora|heure|horodate|tid|tijd|dato|yyyymmdd");
}

inline bool names_starts(std::string_view name) {
  return has_word(name, "start|from|begin|beginning|von|beginn|début|debut|inicio|desde|inizio|van|fra");
}

inline bool is_weekday(std::string_view word) {
  return is_one_of(word,
                   "mon|tue|wed|thu|fri|sat|sun|monday|tuesday|wednesday|thursday|friday|saturday|sunday|"
                   "mo|di|mi|do|fr|sa|so");
}

// 1 to 12, or 0. English, German, French, Spanish, Italian and Dutch.
inline int month_named(std::string_view word) {
  static constexpr std::array<std::string_view, 12> names = {
      "jan|january|januar|janv|janvier|ene|enero|gen|gennaio|januari",
      "feb|february|februar|f\xC3\xA9v|f\xC3\xA9vr|f\xC3\xA9vrier|febrero|febbraio|februari",
      "mar|march|m\xC3\xA4r|m\xC3\xA4rz|mrz|mars|marzo|mrt|maart",
      "apr|april|avr|avril|abr|abril|aprile",
      "may|mai|mayo|mag|maggio|mei",
      "jun|june|juni|juin|junio|giu|giugno",
      "jul|july|juli|juil|juillet|julio|lug|luglio",
      "aug|august|ao\xC3\xBBt|ago|agosto|augustus",
      "sep|sept|september|septembre|septiembre|set|settembre",
      "oct|october|okt|oktober|octobre|octubre|ott|ottobre",
      "nov|november|novembre|noviembre",
      "dec|december|dez|dezember|d\xC3\xA9\x63|d\xC3\xA9\x63\x65mbre|dic|diciembre|dicembre"};
  const auto found =
      std::ranges::find_if(names, [&](std::string_view list) { return is_one_of(word, list); });
  return found == names.end() ? 0 : static_cast<int>(found - names.begin()) + 1;
}

}  // namespace headroom::series::detail

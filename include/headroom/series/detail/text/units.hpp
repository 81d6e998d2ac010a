#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "headroom/series/detail/text/words.hpp"

// Units as people write them, and what those of power and energy mean.
namespace headroom::series::detail {

struct Prefix {
  std::string_view symbol;
  std::string_view spellings;
  double factor = 1;
};

inline constexpr std::array<Prefix, 6> prefixes{{{"", "", 1},
                                                 {"k", "k|kilo|chilo", 1e3},
                                                 {"M", "m|mega|méga", 1e6},
                                                 {"G", "g|giga", 1e9},
                                                 {"T", "t|tera", 1e12},
                                                 {"m", "milli", 1e-3}}};

// What may follow the word for a watt to make it a watt-hour.
inline constexpr std::string_view hour_words =
    "h|hr|hrs|hour|hours|stunde|stunden|heure|heures|hora|horas|ora|ore|uur|timer|timmar";

inline constexpr std::string_view price_words = "price|prices|preis|prix|precio|prezzo|prijs";

inline std::string replaced(std::string text, std::string_view part, std::string_view by) {
  for (std::size_t at = text.find(part); at != nowhere; at = text.find(part, at + by.size()))
    text.replace(at, part.size(), by);
  return text;
}

// "W", "Wh", "Ws" or "J" for what follows the prefix of a folded word. "We" and "Wac" need a prefix to be
// units.
inline std::string_view watt_stem(std::string_view word, bool prefixed) {
  if (is_one_of(word, "wh|whr|whrs|whs")) return "Wh";
  if (is_one_of(word, "joule|joules")) return "J";
  if (word == "wsec") return "Ws";
  if (word == "w" || (prefixed && is_one_of(word, "we|wel|wac|wdc"))) return "W";
  for (const std::string_view stem : {"watts", "watt", "vatios", "vatio"}) {
    if (word == stem) return "W";
    if (word.starts_with(stem) && is_one_of(word.substr(stem.size()), hour_words)) return "Wh";
    if (word.starts_with(stem) && is_one_of(word.substr(stem.size()), "sec|second|seconds|sekunde|sekunden"))
      return "Ws";
  }
  return {};
}

// "kWh" for "KWH", "kW·h" or "Kilowattstunden"; empty for what is no unit of power or energy. Only mW,
// written just so, is the milliwatt. J and Ws count only in their proper case, for WS is a wind speed.
inline std::string watt_symbol(std::string_view text) {
  constexpr std::size_t longest = 30;
  if (text.size() > longest) return {};
  if (text == "mW" || text == "mWh") return std::string(text);
  std::string word(text);
  static constexpr std::array<std::pair<std::string_view, std::string_view>, 14> latin{{{" ", ""},
                                                                                        {"-", ""},
                                                                                        {"*", ""},
                                                                                        {"·", ""},
                                                                                        {"⋅", ""},
                                                                                        {"Вт", "w"},
                                                                                        {"к", "k"},
                                                                                        {"М", "m"},
                                                                                        {"ч", "h"},
                                                                                        {"千", "k"},
                                                                                        {"兆", "m"},
                                                                                        {"瓦", "w"},
                                                                                        {"时", "h"},
                                                                                        {"時", "h"}}};
  for (const auto& [written, plain] : latin) word = replaced(std::move(word), written, plain);
  for (const std::string_view prefix : {"", "k", "M", "G"}) {
    if (word == concat(prefix, 'J') || word == concat(prefix, "Ws")) return word;
  }
  word = fold(word);
  for (std::size_t size = 0; size < word.size() && word != "tw"; ++size) {
    const std::string_view stem = watt_stem(std::string_view(word).substr(size), size > 0);
    for (const Prefix& prefix : prefixes) {
      if (!stem.empty() && (size == 0 || is_one_of(word.substr(0, size), prefix.spellings)))
        return concat(prefix.symbol, stem);
    }
  }
  return {};
}

// The usual spelling of a unit of power or energy, which may be per area or per rating. Empty for any other.
inline std::string power_spelling(std::string_view text) {
  const std::size_t slash = text.find('/');
  std::string symbol = watt_symbol(trim(text.substr(0, slash)));
  if (symbol.empty() || slash == nowhere) return symbol;
  const std::string_view per = trim(text.substr(slash + 1));
  if (is_one_of(per, "kwp")) return symbol + "/kWp";
  if (is_one_of(per, "m2|m^2|m²")) return concat(symbol, '/', per);
  if (!symbol.ends_with('h')) return {};
  if (is_one_of(per, "h|hr|hour")) return symbol.substr(0, symbol.size() - 1);
  return has_word(per, "min|hh|d|day|interval|period|step") ? symbol : "";
}

// What a unit of power or energy means.
struct PowerUnit {
  std::string power{};   // The unit of power with the same prefix: "kW" for kWh, "W/m2" for Wh/m2.
  double watts = 1;      // In one of `power`.
  double hours = 0;      // For which one of `power` must last to give one of this unit; 0 for power itself.
  bool by_area = false;  // Irradiance, which is no plant's power.
};

inline std::optional<PowerUnit> meaning_of(std::string_view unit) {
  const std::string usual = power_spelling(unit);
  if (usual.empty()) return std::nullopt;
  const std::size_t stem = usual.find_first_of("WJ");
  const std::string prefix = usual.substr(0, stem);
  const std::string per = usual.substr(std::min(usual.find('/'), usual.size()));
  constexpr double second = 1.0 / 3600;
  return PowerUnit{
      .power = prefix + 'W' + per,
      .watts = std::ranges::find(prefixes, prefix, &Prefix::symbol)->factor,
      .hours = usual[stem] == 'J' || contains(usual, "Ws") ? second : (contains(usual, "Wh") ? 1.0 : 0.0),
      .by_area = !per.empty() && per != "/kWp"};
}

inline bool is_energy_unit(std::string_view text) { return meaning_of(text).value_or(PowerUnit{}).hours > 0; }

struct SpeedUnit {
  std::string_view spellings;
  double metres_per_second = 1;
};

inline constexpr std::array<SpeedUnit, 4> speed_units{{{"m/s|m/sec|m s-1|mps", 1},
                                                       {"km/h|km/hr|km h-1|kmh|kph|kmph", 1 / 3.6},
                                                       {"kn|kt|kts|knot|knots", 1852.0 / 3600},
                                                       {"mph|mp/h|mi/h", 0.44704}}};

// Of a speed, a temperature, an angle or a pressure, none of which is in proportion to a plant's power.
inline bool is_weather_unit(std::string_view text) {
  return is_one_of(text, "c|f|k|degc|deg c|degf|deg f|°|°c|°f|deg|degree|degrees|hpa|mbar|pa") ||
         std::ranges::any_of(speed_units,
                             [&](const SpeedUnit& one) { return is_one_of(text, one.spellings); });
}

inline bool is_unit(std::string_view text) {
  return is_one_of(
             text,
             "va|kva|mva|var|kvar|mvar|vah|kvah|varh|kvarh|mvarh|kwp|pu|p.u.|%|v|kv|a|hz|ms|s|sec|seconds|"
             "min|minutes|h|hr|hours|days|m3|m³") ||
         is_weather_unit(text) || !power_spelling(text).empty();
}

// "wind_mw" is in MW. Units of other things than power stay as they are written.
inline std::string usual_spelling(std::string_view unit) {
  const std::string usual = power_spelling(unit);
  return usual.empty() ? std::string(unit) : usual;
}

inline bool names_power(std::string_view name) {
  return has_word(
      name, "p|power|load|demand|leistung|wirkleistung|last|puissance|potencia|potenza|vermogen|effekt");
}

inline bool names_energy(std::string_view name) {
  const std::string folded = fold(name);
  return contains(folded, "nerg") || contains(folded, "ertrag") ||
         has_word(name, "e|yield|etotal|eday|etoday");
}

// A price, a cost or an emission factor is per kWh or for kWh, not in kWh.
inline bool names_a_rate(std::string_view name) {
  return has_word(name, price_words) ||
         has_word(name, "cost|costs|eur|euro|usd|gbp|aud|chf|nok|sek|dkk|ct|cent|cents|gco|kgco|intensity") ||
         contains(name, "$") || contains(name, "€") || contains(name, "£");
}

// As opposed to a step's cost: "Price", or money for a unit of energy, as in "EUR/MWh".
inline bool names_a_price(std::string_view name) {
  return has_word(name, price_words) || (names_a_rate(name) && contains(fold(name), "wh"));
}

// The unit that is run together with a word, as in "EnergykWh", "kWhDelivered" or "TotW".
inline std::string unit_within_word(std::string_view piece) {
  if (is_digit(piece.front())) return {};  // "5kW" is a rating.
  for (const std::string_view symbol : {"kWh", "KWh", "KWH", "Kwh", "kwh", "MWh", "GWh"}) {
    const std::size_t at = piece.find(symbol);
    if (at != nowhere && (at == 0 || !is_digit(piece[at - 1])) && !contains(piece, "/"))
      return watt_symbol(symbol);
  }
  for (const std::string_view symbol : {"kW", "KW", "Kw", "MW", "Wh", "W"}) {
    if (!piece.ends_with(symbol) || piece.size() < symbol.size() + 2) continue;
    const char before = piece[piece.size() - symbol.size() - 1];
    if (is_letter(before) && !is_upper(before) && !contains(piece, "/")) return watt_symbol(symbol);
  }
  return {};
}

// The last unit of power or energy among the words of `text`. After a number it is a rating, as in "2 MW
// turbine", unless it ends a column's name, as in "Phase 1 kW".
inline std::string unit_among_words(std::string_view text, bool is_name = true) {
  if (names_a_rate(text)) return {};
  const std::string joined = replaced(replaced(std::string(text), "_per_", "/"), " per ", "/");
  std::vector<std::string_view> pieces;
  const auto belongs = [](char c) { return is_letter(c) || is_digit(c) || c == '/' || c == '^'; };
  for (auto from = joined.begin(); (from = std::find_if(from, joined.end(), belongs)) != joined.end();) {
    const auto to = std::find_if_not(from, joined.end(), belongs);
    pieces.emplace_back(std::exchange(from, to), to);
  }
  for (std::size_t i = pieces.size(); i-- > 0;) {
    std::string_view piece = pieces[i];
    const bool last = i + 1 == pieces.size();
    const std::string_view before = i > 0 ? pieces[i - 1] : "";
    const std::size_t slash = piece.rfind('/');
    // "Leistung/kW" is in kW, "g/kWh" is not.
    if (slash != nowhere && power_spelling(piece).empty() && contains(text, "/") &&
        !is_one_of(piece.substr(0, slash), "p|c|g|kg|t|l")) {
      piece.remove_prefix(slash + 1);
    }
    if (piece.empty()) continue;
    std::string unit = !last && is_one_of(pieces[i + 1], hour_words) ? watt_symbol(concat(piece, 'h')) : "";
    // Among words, J is more often a label and Ws a wind speed.
    const bool doubtful = (piece.ends_with('J') || piece.ends_with("Ws")) && !names_energy(text);
    if (!last && is_one_of(pieces[i + 1], "seconds")) unit = watt_symbol(concat(piece, "sec"));
    if (unit.empty() && !doubtful) unit = power_spelling(piece);
    if (unit.empty() && is_name) unit = unit_within_word(piece);
    // A lone W may be west.
    const bool label =
        piece.size() == 1 && !(last && is_name) && !is_one_of(before, "in|en|em|i") && !names_power(before);
    const bool rating = all_digits(before) && !(is_name && (last || is_energy_unit(unit)));
    if (!unit.empty() && !label && !rating) return unit;
  }
  return {};
}

// The unit in "Wind [MW]", "Wind (MW; meter 7)", "Valeur (en kW)", "kWh.first" or "wind_mw", in its usual
// spelling. Empty if there is none. A lone letter is more often a label, as in "Site A" and "Power (A)".
inline std::string unit_in(std::string_view written) {
  constexpr std::size_t longest = 32;
  std::string plain(written);  // With ASCII brackets for those of East Asian keyboards.
  for (const std::string_view open : {"（", "［", "【"}) plain = replaced(std::move(plain), open, "(");
  for (const std::string_view close : {"）", "］", "】"}) plain = replaced(std::move(plain), close, ")");
  const std::string_view name = plain;
  std::string_view letter;
  for (std::size_t open = name.find_first_of("[("); open != nowhere;
       open = name.find_first_of("[(", open + 1)) {
    const std::string_view rest = name.substr(open + 1, longest);
    const std::string_view inside = trim(rest.substr(0, rest.find_first_of("]);,")));
    if (is_one_of(inside, "a|c|f|k|h|s|min")) {
      if (letter.empty()) letter = inside;
    } else if (is_unit(inside)) {
      return usual_spelling(inside);
    }
  }
  if (std::string unit = unit_among_words(name); !unit.empty()) return unit;
  if (!letter.empty() && !names_power(name) && !names_energy(name)) return std::string(letter);
  std::string_view last = name.substr(name.find_last_of(" _") + 1);
  if (!is_unit(last)) last = last.substr(last.rfind('/') + 1);
  const bool stands = is_unit(last) && power_spelling(last).empty() && (last.size() > 1 || last == "%");
  return std::string(stands ? last : "");
}

}  // namespace headroom::series::detail

#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "headroom/io/detail/tariff/json_field.hpp"
#include "headroom/io/detail/toml/text.hpp"
#include "headroom/io/tariff_file.hpp"

namespace headroom::io {
namespace detail {

// Turns the fields of a URDB record into a tariff.
class UrdbReader {
 public:
  explicit UrdbReader(JsonField record) : record_(std::move(record)) {}

  TariffFile read() && {
    tariff::Tariff& rates = file_.tariff;
    rates.name = printable(record_["name"].text());
    read_energy();
    rates.flat_demand = demand_rates("flatdemandstructure", "flatdemandunit");
    if (!rates.flat_demand.empty())
      rates.flat_demand_months =
          periods<12>(record_["flatdemandmonths"], "flatdemandstructure", rates.flat_demand.size());
    rates.demand = demand_rates("demandratestructure", "demandrateunit");
    if (!rates.demand.empty()) rates.demand_schedule = schedule("demand", rates.demand.size());
    rates.demand_window_hours = record_["demandwindow"].number_or(0, 0, 24 * 60) / 60;
    read_ratchet();
    rates.fixed = charge("fixedchargefirstmeter", "fixedchargeunits", "fixedmonthlycharge", -most);
    rates.minimum = charge("mincharge", "minchargeunits", "minmonthlycharge", 0);
    if (rates.minimum.per_year == 0)
      rates.minimum.per_year = record_["annualmincharge"].number_or(0, 0, most);
    warn_of_what_is_left_out();
    return std::move(file_);
  }

 private:
  static constexpr double most = 1e12;  // So that a sum of two, in any unit, is within tariff::max_amount.

  void warn(const JsonField& field, std::string_view rest) { file_.warnings.push_back(field.sentence(rest)); }

  static bool has_price(const JsonField& tier) {
    return tier["rate"].present() || tier["adj"].present() || tier["sell"].present();
  }

  static std::vector<JsonField> rate_periods(const JsonField& structure) {
    std::vector<JsonField> found = structure.list();
    if (std::ssize(found) > tariff::max_periods)
      structure.reject(concat("at most ", tariff::max_periods, " periods"));
    return found;
  }

  std::vector<tariff::Tier> tiers(const JsonField& period) {
    const std::vector<JsonField> fields = period.list();
    std::vector<tariff::Tier> found;
    for (const JsonField& field : fields) {
      tariff::Tier tier{
          .rate = field["rate"].number_or(0, -most, most) + field["adj"].number_or(0, -most, most),
          .sell = field["sell"].number_or(0, -most, most)};
      if (&field != &fields.back()) {
        const JsonField end = field["max"];
        if (!end.present()) end.reject("given, for another tier follows");
        // Some records write 1e38 for no end.
        tier.up_to = end.number(0, 1e308);
        if (!found.empty() && tier.up_to < found.back().up_to)
          end.reject(
              concat("at least the ", found.back().up_to, " of the tier before, for both count from zero"));
      }
      if (!field["rate"].present() && !field["adj"].present())
        warn(field, "has no rate, and was taken to be free");
      warn_of_slips(field, {"rate", "adj", "sell", "max", "unit"});
      found.push_back(tier);
    }
    return found;
  }

  // The last tier has no end, so its unit says nothing.
  tariff::TierUnit tier_unit(const JsonField& period) {
    const std::vector<JsonField> fields = period.list();
    const auto unit_of = [](const JsonField& tier) {
      return tier["unit"].present() ? lowered(tier["unit"].text()) : "kwh";
    };
    if (fields.size() < 2) return tariff::TierUnit::kwh;
    const std::string unit = unit_of(fields[0]);
    for (std::size_t i = 1; i + 1 < fields.size(); ++i) {
      if (unit_of(fields[i]) != unit)
        fields[i]["unit"].reject("that of the first tier, for mixed units cannot be billed");
    }
    if (unit.starts_with("kwh/kva")) warn(fields[0]["unit"], "counts kVA, which were taken as kW");
    if (unit == "kwh") return tariff::TierUnit::kwh;
    if (unit == "kwh daily") return tariff::TierUnit::kwh_daily;
    if (unit == "kwh/kw" || unit == "kwh/kva") return tariff::TierUnit::kwh_per_kw;
    if (unit == "kwh/kw daily" || unit == "kwh/kva daily") return tariff::TierUnit::kwh_per_kw_daily;
    fields[0]["unit"].reject("kWh, kWh daily, kWh/kW or kWh/kW daily");
  }

  void read_energy() {
    const JsonField structure = record_["energyratestructure"];
    std::vector<tariff::EnergyRate>& energy = file_.tariff.energy = {};
    bool is_priced = false;
    for (const JsonField& period : rate_periods(structure)) {
      energy.push_back({tiers(period), tier_unit(period)});
      is_priced = is_priced || std::ranges::any_of(period.list(), has_price);
    }
    if (!is_priced) structure.fail("has no rate in any tier");
    file_.tariff.energy_schedule = schedule("energy", energy.size());
  }

  std::vector<tariff::DemandRate> demand_rates(std::string_view key, std::string_view unit_key) {
    constexpr double kw_in_hp = 0.7457;
    const JsonField structure = record_[key];
    if (!structure.present()) return {};
    const JsonField unit_field = record_[record_[unit_key].present() ? unit_key : "demandunits"];
    const std::string unit = unit_field.present() ? lowered(unit_field.text()) : "kw";
    const bool daily = unit.ends_with(" daily");
    const std::string power = daily ? unit.substr(0, unit.rfind(' ')) : unit;
    if (power != "kw" && power != "kva" && power != "hp")
      unit_field.reject("kW, kVA or hp, alone or with daily");
    if (power == "kva")
      warn(unit_field, "is kVA, which were billed as kW. Below a power factor of 1 the charge is higher");

    std::vector<tariff::DemandRate> rates;
    for (const JsonField& period : rate_periods(structure)) {
      rates.push_back({tiers(period), daily});
      if (power != "hp") continue;
      for (tariff::Tier& tier : rates.back().tiers) tier = {tier.rate / kw_in_hp, tier.up_to * kw_in_hp};
    }
    return rates;
  }

  template <std::size_t Size>
  static std::array<int, Size> periods(const JsonField& row, std::string_view structure, std::size_t count) {
    std::array<int, Size> found{};
    const std::vector<JsonField> entries = row.list(Size);
    for (std::size_t i = 0; i < Size; ++i) {
      found[i] = entries[i].whole(0, tariff::max_periods);
      if (std::cmp_greater_equal(found[i], count)) {
        entries[i].fail(concat("names period ", found[i], ", which has no rate: ", structure, " has ", count,
                               count == 1 ? " period" : " periods", ", counted from 0"));
      }
    }
    return found;
  }

  // `kind` is "energy" or "demand".
  tariff::Schedule schedule(std::string_view kind, std::size_t count) const {
    const auto table = [&](std::string_view days) {
      const std::vector<JsonField> months = record_[concat(kind, days, "schedule")].list(12);
      tariff::PeriodTable found{};
      for (std::size_t m = 0; m < 12; ++m)
        found[m] = periods<24>(months[m], concat(kind, "ratestructure"), count);
      return found;
    };
    return {.weekday = table("weekday"), .weekend = table("weekend")};
  }

  // A range of 0, or no month marked, sets no limit within the past year.
  void read_ratchet() {
    tariff::Ratchet& ratchet = file_.tariff.ratchet;
    ratchet.share = record_["lookbackpercent"].number_or(0, 0, 1);
    if (const JsonField range = record_["lookbackrange"]; range.has_amount())
      ratchet.lookback_months = range.whole(1, 120);
    const JsonField marks = record_["lookbackmonths"];
    if (!marks.present() || marks.list().empty()) return;
    int month = 0;
    for (const JsonField& mark : marks.list(12)) {
      ++month;
      if (mark.flag()) ratchet.months.push_back(month);
    }
  }

  // Version 8 has an amount and its unit, and version 7 an amount by the month.
  tariff::Charge charge(std::string_view key, std::string_view unit_key, std::string_view old_key,
                        double least) const {
    if (!record_[key].present()) return {.per_month = record_[old_key].number_or(0, least, most)};
    const double amount = record_[key].number(least, most);
    const std::string unit = lowered(record_[unit_key].text());
    if (unit == "$/day") return {.per_day = amount};
    if (unit == "$/year") return {.per_year = amount};
    if (unit != "$/month" && !unit.empty()) record_[unit_key].reject("$/day, $/month or $/year");
    return {.per_month = amount};
  }

  // A record has dozens of fields that only describe it, so only near misses of `known` ones are pointed out.
  void warn_of_slips(const JsonField& object, const std::vector<std::string>& known) {
    for (const std::string& written : object.keys()) {
      const std::string key = lowered(written);
      const auto is_slip_for = [&](const std::string& name) {
        return key.size() <= name.size() + 2 && !object[name].present() &&
               edit_distance(key, name) <= (name.size() > 12 ? 2 : 1);
      };
      const auto meant = std::ranges::find_if(known, is_slip_for);
      if (meant != known.end() && std::ranges::count(known, key) == 0)
        warn(object, concat("has a field \"", printable(written),
                            "\", which was not read. It may be a slip for ", *meant));
    }
  }

  void warn_of_what_is_left_out() {
    using Item = std::pair<std::string_view, std::string_view>;
    for (const auto& [key, what] : {Item{"coincidentratestructure", "a charge on the coincident peak"},
                                    Item{"demandreactivepowercharge", "a charge on reactive power"},
                                    Item{"demandratchetpercentage", "a ratchet that differs by month"},
                                    Item{"fueladjustmentsmonthly", "a monthly fuel adjustment"}}) {
      if (record_[key].has_amount()) warn(record_[key], concat("is ", what, ", which the bill leaves out"));
    }
    warn_of_slips(record_, {"flatdemandstructure", "demandratestructure", "demandwindow", "lookbackpercent",
                            "lookbackrange", "lookbackmonths", "fixedchargefirstmeter", "fixedchargeunits",
                            "fixedmonthlycharge", "mincharge", "minchargeunits", "minmonthlycharge",
                            "annualmincharge"});
  }

  JsonField record_;
  TariffFile file_;
};

}  // namespace detail

HEADROOM_IO_INLINE TariffFile parse_tariff(std::string_view bytes, const std::string& source) {
  const nlohmann::json json =
      detail::parse_json(detail::as_typed(series::to_utf8(std::string(bytes))), source);
  const detail::JsonField top(&json, source);
  const detail::JsonField items = top.is_object() ? top["items"] : top;
  if (!items.present()) return detail::UrdbReader(top).read();
  const std::vector<detail::JsonField> records = items.list();
  if (records.empty()) items.fail("holds no tariff");
  TariffFile file = detail::UrdbReader(records.front()).read();
  if (records.size() > 1) {
    file.warnings.push_back(concat(source, ": The file holds ", records.size(),
                                   " tariffs, and the first was taken: \"", file.tariff.name, "\"."));
  }
  return file;
}

HEADROOM_IO_INLINE TariffFile read_tariff(const std::filesystem::path& path) {
  return parse_tariff(detail::file_bytes(path.string(), "tariff"), path.string());
}

}  // namespace headroom::io

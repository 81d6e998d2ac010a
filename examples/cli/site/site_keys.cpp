#include "cli/site/site_keys.hpp"

#include <algorithm>
#include <cmath>

#include "cli/common/answer/format.hpp"
#include "cli/common/input/number_keys.hpp"
#include "cli/site/site_columns.hpp"

namespace headroom::cli {
namespace {

constexpr KeyRange a_size{[](double x) { return x >= 0 && x <= max_site_size; }, "from 0 to 1e9"};
constexpr KeyRange a_unit{[](double x) { return x > 0 && x <= max_site_size; }, "above 0 and at most 1e9"};
constexpr KeyRange an_amount{[](double x) { return x >= 0 && x <= max_site_value; }, "from 0 to 1e12"};
constexpr KeyRange a_rate{[](double x) { return x >= 0 && x <= 1000; }, "from 0 to 1000"};
constexpr KeyRange a_share{[](double x) { return x >= 0 && x <= 1; },
                           "a share from 0 to 1, such as 0.3 for 30%"};
constexpr KeyRange a_kept_share{[](double x) { return x > 0 && x <= 1; },
                                "a share above 0 and at most 1, such as 0.95 for 95%"};
constexpr KeyRange a_level{[](double x) { return x > 0 && x < 1; },
                           "a share strictly between 0 and 1, such as 0.9 for 90%"};
constexpr KeyRange a_discount{[](double x) { return x >= 0 && x < 1; },
                              "a share from 0 to below 1, such as 0.05 for 5%"};
constexpr KeyRange a_growth{[](double x) { return std::abs(x) <= 0.5; },
                            "a share from -0.5 to 0.5, such as 0.02 for 2% a year"};
constexpr KeyRange a_loss{[](double x) { return x >= 0 && x <= 0.2; },
                          "a share from 0 to 0.2, such as 0.005 for 0.5% a year"};
constexpr KeyRange an_hour{[](double x) { return x >= 0 && x <= 24; }, "an hour of the day, from 0 to 24"};
constexpr KeyRange a_run{[](double x) { return x >= 0 && x <= equipment::max_min_run_hours; },
                         "from 0 to 168 hours"};
constexpr KeyRange a_count{
    [](double x) { return x >= 0 && x <= equipment::max_gensets && x == std::floor(x); },
    "a whole number from 0 to 32"};
constexpr KeyRange some_years{[](double x) { return x >= 1 && x <= 100 && x == std::floor(x); },
                              "a whole number from 1 to 100"};

void refuse_both(const TomlTable& table, std::string_view kept, std::string_view other) {
  if (table.has(kept) && table.has(other)) table.reject(other, concat("left out when ", kept, " is given"));
}

void check_word(const TomlTable& table, std::string_view key, const std::vector<std::string>& words) {
  const auto word = table.find<std::string>(key);
  if (word && std::ranges::count(words, *word) == 0)
    table.reject(key, concat('"', join(words, "\" or \""), '"'));
}

// `own`, and if the section names a column, the keys that say where that is and how to read it.
std::vector<std::string> with_column_keys(std::vector<std::string> own, bool names_column = true) {
  if (!names_column) return own;
  const std::vector<std::string> shared = column_keys();
  own.insert(own.end(), shared.begin(), shared.end());
  own.emplace_back("scale");
  return own;
}

// Reads one section after another. Keys that only design or outage use are checked, and left in their tables.
class KeyReader {
 public:
  KeyReader(SiteFile& file, Sizes sizes) : file_(file), plant_(file.site.plant), sizes_(sizes) {}

  void load(const TomlTable& table) {
    read_numbers(table,
                 {checked("constant_kw", a_size), checked("yearly_kwh", above_zero),
                  checked("growth_per_year", a_growth), checked("forecast_issued_hour", an_hour)},
                 with_column_keys({"column", "forecast", "forecast_file"}));
    for (const std::string& key : with_column_keys({"column", "forecast", "forecast_file"}))
      refuse_both(table, "constant_kw", key);
  }

  void source(const TomlTable& table, const std::string& name) {
    read_numbers(table,
                 {checked("forecast_issued_hour", an_hour), checked("unit_kw", a_unit),
                  checked("capital_per_kw", an_amount), checked("upkeep_per_kw_year", an_amount),
                  checked("life_years", above_zero), checked("loss_per_year", a_loss),
                  checked("spread_between_years", a_share), checked("spread_between_months", a_share)},
                 with_column_keys(
                     {"column", "size_kw", "curve_from", "curve_to", "forecast", "forecast_file", "kind"}));
    check_word(table, "kind", {"solar", "wind", "other"});
    if (table.has("curve_from") || table.has("curve_to")) curve(table);
    const double size_kw = table.has("size_kw") ? size(table, "sources." + name, "size_kw", "unit_kw") : 1;
    file_.site.sources.push_back({.name = name, .size_kw = size_kw});
    file_.sources.push_back(table);
  }

  void limits(const TomlTable& table) {
    read_numbers(table,
                 {{"reserve_share", plant_.reserve_share, a_share},
                  checked("unserved_share", a_share),
                  checked("renewable_share", a_share)},
                 {"soc"});
    const auto soc = table.find<std::vector<double>>("soc");
    if (!soc) return;
    if (soc->size() != 2 || !std::ranges::all_of(*soc, a_share.holds) || soc->front() >= soc->back())
      table.reject("soc", "two shares from 0 to 1, the lower first, such as [0.2, 1] for 20% to 100%");
    plant_.battery.soc_min = soc->front();
    plant_.battery.soc_max = soc->back();
  }

  void battery(const TomlTable& table) {
    operation::Battery<>& own = plant_.battery;
    read_numbers(table,
                 {{"c_rate", own.c_rate, a_rate},
                  {"efficiency", own.charge_efficiency, a_kept_share},
                  {"efficiency", own.discharge_efficiency, a_kept_share},
                  {"charge_efficiency", own.charge_efficiency, a_kept_share},
                  {"discharge_efficiency", own.discharge_efficiency, a_kept_share},
                  {"initial_soc", own.initial_soc, a_share},
                  {"wear_per_kwh", own.wear_per_kwh, an_amount},
                  checked("unit_kwh", a_unit),
                  checked("unit_kw", a_unit),
                  checked("capital_per_kwh", an_amount),
                  checked("capital_per_kw", an_amount),
                  checked("upkeep_per_kwh_year", an_amount),
                  checked("life_years", above_zero),
                  checked("life_cycles", above_zero),
                  checked("end_of_life", a_level)},
                 with_column_keys({"energy_kwh", "power_kw", "ageing", "temperature_c", "temperature_column"},
                                  table.is_text("temperature_c") || table.has("temperature_column")));
    refuse_both(table, "power_kw", "c_rate");
    refuse_both(table, "temperature_c", "temperature_column");
    check_word(table, "ageing", {"nmc", "lfp"});
    if (table.has("temperature_c") && !table.is_text("temperature_c") &&
        !a_temperature.holds(table.get<double>("temperature_c"))) {
      table.reject("temperature_c", a_temperature.wording);
    }
    check_soc(table);
    own.energy_kwh = size(table, "battery", "energy_kwh", "unit_kwh");
    if (table.has("power_kw")) own.power_kw = size(table, "battery", "power_kw", "unit_kw");
  }

  void diesel(const TomlTable& table) {
    operation::Gensets<>& own = plant_.diesel;
    read_numbers(table,
                 {{"min_load", own.min_load, a_share},
                  {"idle_fuel_per_kw_hour", own.idle_fuel_per_kw_hour, an_amount},
                  {"fuel_per_kwh", own.fuel_per_kwh, an_amount},
                  {"fuel_price", own.fuel_price, an_amount},
                  {"start_cost", own.start_cost, an_amount},
                  {"upkeep_per_kw_hour", own.upkeep_per_kw_hour, an_amount},
                  {"min_run_hours", own.min_run_hours, a_run},
                  checked("unit_kw", a_unit),
                  checked("capital_per_kw", an_amount),
                  checked("life_hours", above_zero)},
                 {"max_kw", "count"});
    own.max_kw = size(table, "diesel", "max_kw", "unit_kw");
    if (table.has("count")) own.count = static_cast<int>(size(table, "diesel", "count", "", a_count));
  }

  void utility(const TomlTable& table) {
    read_numbers(table, {{"max_import_kw", plant_.max_import_kw, a_size}},
                 with_column_keys({"price", "price_column"}, table.has("price_column")));
    if (!table.has("max_import_kw")) table.reject("max_import_kw", "the connection's limit in kW");
    refuse_both(table, "price", "price_column");
    std::vector<double>& prices = file_.site.prices.by_hour;
    if (table.is_array("price")) {
      prices = table.get<std::vector<double>>("price");
      if (prices.size() != 1 && prices.size() != 24)
        table.reject("price", "one price, or 24 by the hour of the day");
    } else if (table.has("price")) {
      prices = {table.get<double>("price")};
    } else if (!table.has("price_column") && plant_.max_import_kw > 0) {
      file_.warnings.push_back(table.where("price") + " is not given, so imports count as free.");
    }
    if (std::ranges::any_of(prices, [](double price) { return std::abs(price) > max_site_value; }))
      table.reject("price", "at most 1e12 in size");
  }

  void costs(const TomlTable& table) {
    read_numbers(table,
                 {{"lost_load_per_kwh", plant_.lost_load_per_kwh, an_amount},
                  checked("years", some_years),
                  checked("discount_rate", a_discount),
                  checked("fixed_capital", an_amount),
                  checked("fixed_per_year", an_amount)},
                 {"currency"});
    table.read("currency", file_.currency);
  }

  void probability(const TomlTable& table) {
    read_numbers(table, {checked("unserved_share", a_level), checked("renewable_share", a_level)});
  }

  void outage(const TomlTable& table) {
    std::optional<double> unlimited;
    read_numbers(table,
                 {checked("critical_share", a_share),
                  checked("genset_availability", a_share),
                  {"fuel_in_tank", unlimited, zero_or_more},
                  {"genset_hours_to_failure", unlimited, above_zero}},
                 with_column_keys({"critical_column", "initial_soc"}, table.has("critical_column")));
    refuse_both(table, "critical_column", "critical_share");
    if (!table.is_text("initial_soc")) {
      check_soc(table);
    } else if (table.get<std::string>("initial_soc") != "operation") {
      table.reject("initial_soc", "a share from 0 to 1, or \"operation\"");
    }
  }

 private:
  NumberKey checked(std::string_view key, KeyRange range) { return {key, unused_, range}; }

  // A number, or the most of an open size.
  double size(const TomlTable& table, const std::string& section, std::string_view key,
              std::string_view unit_key, KeyRange range = a_size) {
    if (!table.is_array(key)) {
      const auto value = table.get<double>(key);
      if (!range.holds(value)) table.reject(key, range.wording);
      return value;
    }
    const auto ends = table.get<std::vector<double>>(key);
    if (ends.size() != 2) table.reject(key, "one number, or [least, most]");
    if (!std::ranges::all_of(ends, range.holds))
      table.reject(key, concat("two numbers, each ", range.wording));
    if (ends.front() > ends.back()) table.reject(key, "[least, most], with the lower number first");
    if (sizes_ == Sizes::fixed) {
      table.reject(key, concat("one number here. To have the open sizes chosen, run: headroom design ",
                               file_.path, " --write SIZED.toml"));
    }
    file_.open.push_back(
        {concat(section, '.', key), ends.front(), ends.back(), table.find<double>(unit_key)});
    return ends.back();
  }

  void check_soc(const TomlTable& table) const {
    const operation::Battery<>& own = plant_.battery;
    const double soc = table.find<double>("initial_soc").value_or(own.soc_min);
    if (!a_share.holds(soc)) table.reject("initial_soc", a_share.wording);
    if (soc < own.soc_min || soc > own.soc_max)
      table.reject("initial_soc", concat("within limits.soc, from ", own.soc_min, " to ", own.soc_max));
  }

  static void curve(const TomlTable& table) {
    const auto from = table.get<std::vector<double>>("curve_from");
    const auto to = table.get<std::vector<double>>("curve_to");
    if (from.size() < 2 || std::ranges::adjacent_find(from, std::greater_equal<>()) != from.end())
      table.reject("curve_from", "at least two numbers, each above the one before");
    if (to.size() != from.size()) table.reject("curve_to", concat(from.size(), " numbers, like curve_from"));
    // Without a size the curve may give the whole plant's kW.
    constexpr double most_share = 1.5;
    if (table.has("size_kw") && std::ranges::max(to) > most_share)
      table.reject("curve_to", "shares of size_kw, such as 0.8 for 80%, and not percentages or kW");
  }

  SiteFile& file_;
  operation::Plant<>& plant_;
  Sizes sizes_;
  double unused_ = 0;
};

void read_sources(const TomlTable& table, KeyReader& reader) {
  const std::vector<std::string> names = table.keys();
  if (names.size() > operation::max_sources) {
    throw ReadError(concat(table.where(names.back()), " is one of ", names.size(),
                           " sources, but a site may have at most ", operation::max_sources));
  }
  for (const std::string& name : names) {
    if (name.empty() || name.find('.') != std::string::npos)
      throw ReadError(table.where(name) + ": a source needs a name without a dot, as in [sources.pv]");
    if (table.is_text(name)) table.reject(name, "in a section that names its source, such as [sources.pv]");
    reader.source(table.get<TomlTable>(name), name);
  }
}

}  // namespace

void read_site_keys(SiteFile& file, Sizes sizes) {
  const TomlTable& top = file.top;
  // Before the keys, since a newer format may have keys of its own.
  if (const int format = top.find<int>("format").value_or(site_format); format != site_format)
    top.reject("format",
               concat(site_format, format > site_format ? "; this site needs a newer Headroom" : ""));
  top.allow_only({"format", "record", "load", "sources", "battery", "limits", "diesel", "utility", "costs",
                  "probability", "outage"});
  if (!top.has("load")) top.reject("load", "a section [load] that gives a column or constant_kw");

  KeyReader reader(file, sizes);
  if (const auto table = file.section("record")) table->allow_only(column_keys());
  reader.load(*file.section("load"));
  if (const auto table = file.section("sources")) read_sources(*table, reader);
  if (const auto table = file.section("limits")) reader.limits(*table);
  operation::Battery<>& battery = file.site.plant.battery;
  battery.initial_soc = std::clamp(battery.initial_soc, battery.soc_min, battery.soc_max);
  if (const auto table = file.section("battery")) reader.battery(*table);
  if (const auto table = file.section("diesel")) reader.diesel(*table);
  if (const auto table = file.section("utility")) reader.utility(*table);
  if (const auto table = file.section("costs")) reader.costs(*table);
  if (const auto table = file.section("probability")) reader.probability(*table);
  if (const auto table = file.section("outage")) reader.outage(*table);
}

}  // namespace headroom::cli

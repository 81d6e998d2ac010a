#pragma once

#include <concepts>
#include <cstddef>
#include <optional>
#include <string_view>
#include <vector>

#include "headroom/design/ageing.hpp"
#include "headroom/design/cycle_life.hpp"
#include "headroom/evidence/year.hpp"
#include "headroom/operation/outage_terms.hpp"
#include "headroom/operation/variant.hpp"

// What a planner knows beyond the site itself: prices, lives, limits, and which sizes are open. Fields have
// the names of the site file's keys. Money is in any one currency, at today's prices, and none of it is
// negative.
namespace headroom::design {

using operation::Sizes;

/// The longest project, in years.
inline constexpr int max_project_years = 100;

/// The highest probability with which a limit can be held.
inline constexpr double max_probability = 0.999;

/// A size that is left open.
struct Range {
  double least = 0;  ///< Not negative.
  double most = 0;   ///< At least `least`.
  double unit = 0;   ///< If positive, only whole multiples of it can be bought.
};

/// The terms on which a source can be had.
struct SourceTerms {
  std::optional<Range> size_kw{};          ///< If empty, the site's size stands.
  std::optional<double> capital_per_kw{};  ///< Needed if the size is open. Without it the source is free.
  double upkeep_per_kw_year = 0;           ///< Money.
  std::optional<double> life_years{};      ///< Positive. If empty, it lasts exactly as long as the project.
  double loss_per_year = 0;                ///< The share by which its output falls each year, 0 to 0.5.
  evidence::Variability variability{};     ///< How much its years differ.
  bool existing = false;                   ///< Whether it is there already; see EquipmentTerms.
  std::optional<double> replacement_per_kw{};  ///< By default `capital_per_kw`.
};

/// The terms for the battery and its inverter. With no life and no `ageing`, they last exactly as long as
/// the project.
struct BatteryTerms {
  std::optional<Range> energy_kwh{};  ///< If empty, the site's size stands.
  /// If empty, the site's `power_kw` stands, or else its `c_rate` ties the power to the energy.
  std::optional<Range> power_kw{};
  std::optional<double> capital_per_kwh{};  ///< Needed if the energy is open.
  std::optional<double> capital_per_kw{};   ///< Of the inverter. Needed if the power is open.
  double upkeep_per_kwh_year = 0;           ///< Money.
  std::optional<double> life_years{};       ///< Positive. The least of the lives that are given applies.
  std::optional<double> life_cycles{};      ///< Positive, counted as operation::Totals::cycles.
  std::optional<Ageing> ageing{};           ///< Takes the place of its lives, and makes the capacity fade.
  bool existing = false;                    ///< Whether both are there already; see EquipmentTerms.
  std::optional<double> replacement_per_kwh{};  ///< By default `capital_per_kwh`.
  std::optional<double> replacement_per_kw{};   ///< Of the inverter; by default `capital_per_kw`.
  std::optional<double> inverter_life_years{};  ///< Positive. If empty, it is replaced with the battery.
  std::optional<CycleLife> cycle_life{};  ///< A life by the depth of the cycles. The capacity does not fade.
};

/// The terms for the gensets. Their fuel, starts and upkeep by the hour are in the site's plant.
struct DieselTerms {
  std::optional<Range> max_kw{};           ///< The rating of each. If empty, the site's stands.
  std::optional<Range> count{};            ///< Whole numbers up to equipment::max_gensets.
  std::optional<double> capital_per_kw{};  ///< Needed if either is open.
  /// The running hours that each lasts; positive. With neither life, they last as long as the project.
  std::optional<double> life_hours{};
  bool existing = false;                       ///< Whether they are there already; see EquipmentTerms.
  std::optional<double> replacement_per_kw{};  ///< By default `capital_per_kw`.
  std::optional<double> life_years{};          ///< Positive. The lesser of the two lives applies.
  double upkeep_per_kw_year = 0;               ///< Money, whether they run or not.
  double fuel_price_growth = 0;                ///< A year after the first, net of inflation; -0.5 to 0.5.
  double co2_per_litre = 2.68;                 ///< In kg; not negative.
};

/// What the terms of all equipment have. What is `existing` costs no capital and cannot have an open size. It
/// starts the project with its whole life, and is then replaced like any other.
template <class Terms>
concept EquipmentTerms = requires(Terms terms) {
  { terms.existing } -> std::same_as<bool&>;
  { terms.capital_per_kw } -> std::same_as<std::optional<double>&>;
  { terms.replacement_per_kw } -> std::same_as<std::optional<double>&>;
  { terms.life_years } -> std::same_as<std::optional<double>&>;
};

/// The terms for the utility. Its prices are the site's.
struct UtilityTerms {
  double price_growth = 0;  ///< Of the whole bill, a year after the first, net of inflation; -0.5 to 0.5.
  double co2_per_kwh = 0;   ///< In kg for each kWh imported; not negative.
};

/// How money is counted.
struct Finance {
  int years = 20;               ///< The project's length, from 1 to max_project_years.
  double discount_rate = 0.08;  ///< Real, that is net of inflation; from -0.2 to 1.
  double fixed_capital = 0;     ///< Paid once at the start, whatever the sizes.
  double fixed_per_year = 0;    ///< Paid every year, whatever the sizes.
  double grant_share = 0;       ///< Of all that is paid at the start, 0 to 1. Replacements get none.
};

/// A number for each of the two limits.
struct PerLimit {
  std::optional<double> unserved_share{};   ///< For the most of a year's load that may go unserved.
  std::optional<double> renewable_share{};  ///< For the least of 1 - (diesel + import) / served.
};

/// Backup as a limit of a design: the critical load is served through an outage, whenever that starts.
struct Backup {
  /// Its length, the critical load, the tank and the gensets' failures. It starts at the charge at which the
  /// design's own controller has left the battery, and that controller runs it.
  operation::Outage<> outage{};
  /// The share of outages to survive, in the project's hardest year; above 0 and at most max_probability.
  double probability = 0.95;
};

/// A project to build on a site.
struct Project {
  std::vector<SourceTerms> sources{};  ///< One for each of the site's sources, in its order.
  BatteryTerms battery{};              ///< Free and as the site has it, by default.
  DieselTerms diesel{};                ///< Likewise.
  Finance costs{};                     ///< The length and the discount rate.
  double growth_per_year = 0;  ///< Of the load, which the record gives for the first year; -0.5 to 0.5.
  /// Each from 0 to 1, and held in the project's hardest year. If a size is open or a probability is given
  /// for it, the limit on unserved load is 0 by default.
  PerLimit limits{};
  /// The share of plausible years in which each limit must hold, above 0 and at most max_probability. Without
  /// one, the limit is on the record's mean year.
  PerLimit probability{};
  UtilityTerms utility{};          ///< Steady prices and no CO2, by default.
  std::optional<Backup> backup{};  ///< It needs a rule or the tuned controller, which is then the default.
  double load_spread = 0;  ///< The doubt about the load's level, as evidence::YearOptions::load_spread.
  std::vector<DieselTerms> gensets{};  ///< One for each of the site's Gensets::others, in its order.
  /// The most hours of the project's hardest year, on the record, that may lack the operating reserve; not
  /// negative.
  std::optional<double> hours_without_reserve{};

  /// The terms for a kind of genset, counted as by Gensets::kind.
  const DieselTerms& kind(std::size_t index) const { return index == 0 ? diesel : gensets[index - 1]; }

  /// Whether any size is left open.
  bool is_open() const {
    bool open = battery.energy_kwh || battery.power_kw || diesel.max_kw || diesel.count;
    for (const SourceTerms& source : sources) open = open || source.size_kw;
    for (const DieselTerms& terms : gensets) open = open || terms.max_kw || terms.count;
    return open;
  }

  /// Whether all its years are alike, with no growth, loss or ageing.
  bool is_steady() const {
    bool steady = growth_per_year == 0 && !battery.ageing;
    for (const SourceTerms& source : sources) steady = steady && source.loss_per_year == 0;
    return steady;
  }

  /// The limit on unserved load that applies, with its default.
  std::optional<double> unserved_limit() const {
    return is_open() || probability.unserved_share ? limits.unserved_share.value_or(0)
                                                   : limits.unserved_share;
  }
};

/// How the gensets, the battery and the connection are run.
enum class Policy {
  load_following,  ///< See operation::LoadFollowing.
  cycle_charging,  ///< See operation::CycleCharging.
  learned,         ///< See operation::Learned; it is told to serve all the load that it can.
  tuned,           ///< See operation::Tuned.
};

/// The enumerator's name.
constexpr std::string_view to_string(Policy policy) {
  if (policy == Policy::learned) return "learned";
  if (policy == Policy::tuned) return "tuned";
  return policy == Policy::load_following ? "load_following" : "cycle_charging";
}

/// What to buy, and how to run it.
struct Design {
  Sizes sizes{};                     ///< Of new equipment.
  std::optional<double> setpoint{};  ///< That of cycle charging, from 0 to 1. Empty means load following.
  bool learned = false;  ///< Whether the learned policy runs the site, whatever the other two fields say.
  std::optional<operation::Tuned> tuned{};  ///< If given, these settings run it, and `setpoint` is not used.

  /// The policy that those three fields name.
  Policy policy() const {
    if (learned) return Policy::learned;
    if (tuned) return Policy::tuned;
    return setpoint ? Policy::cycle_charging : Policy::load_following;
  }

  /// Whether all fields agree.
  bool operator==(const Design&) const = default;
};

}  // namespace headroom::design

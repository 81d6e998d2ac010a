#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "headroom/core/progress.hpp"
#include "headroom/core/seed.hpp"
#include "headroom/core/status.hpp"
#include "headroom/design/costs.hpp"
#include "headroom/design/savings.hpp"

namespace headroom::design {

/// The fewest plausible years that designs are tried on.
inline constexpr std::size_t min_years = 16;

/// How designs are tried.
struct Options {
  /// If empty, the cheapest of the two rules and the tuned controller; Result::learned then says what the
  /// learned policy would save.
  std::optional<Policy> policy{};
  std::optional<double>
      setpoint{};            ///< Of cycle charging, 0 to 1. If empty, it is searched in steps of 0.01.
  bool try_learned = true;   ///< False leaves Result::learned out, which saves time on long records.
  operation::Steps steps{};  ///< The part of the record to design on; all of it by default.
  /// How many plausible years to build, from min_years to evidence::max_plausible_years. If empty 512, or as
  /// many more as let 16 of them break a limit; under the learned policy 64, or as many as let 6 break it.
  std::optional<std::size_t> years{};
  std::vector<Design> starts{};  ///< Designs that the search tries too, such as the answer to a like problem.
  std::uint64_t seed = default_seed;  ///< Of the search and of the plausible years.
  int threads = 0;                    ///< 0 for one a core. The result is the same on any number.
  Progress progress{};                ///< May cancel the call.
  /// The settings of the tuned controller, to be run as they are. If empty, they are searched with the sizes.
  std::optional<operation::Tuned> tuned{};
  int seasons = 4;                ///< As operation::TuneOptions::seasons, for settings that are searched.
  bool try_longer_record = true;  ///< False leaves Result::longer_record out, which saves a little time.
  bool try_without = true;        ///< False leaves Result::comparison empty, which saves a little more.
};

/// How well a year's load is served.
struct Service {
  double unserved_share = 0;   ///< Of the load.
  double renewable_share = 1;  ///< 1 - (diesel + import) / served, or 0 if losses make that negative.
};

/// What comes of one year's weather. Each figure is that of the project's mean year, but for the last two.
struct Outcome {
  double fuel = 0;             ///< Litres.
  double unserved_kwh = 0;     ///< Load that is not served.
  double cost_per_kwh = 0;     ///< If every year of the project had this weather.
  Service service{};           ///< In the project's mean year.
  Service hardest{};           ///< In its hardest year, on which the limits are.
  double first_year_cost = 0;  ///< The running costs of its first year: upkeep, fuel and the utility's bill.
};

/// A design in the plausible years of its record.
struct OtherYears {
  std::vector<Outcome> outcomes{};  ///< One for each year.
  Outcome p50{};                    ///< The median of each figure, taken by itself.
  Outcome p90{};                    ///< What nine years in ten do no worse than.
  /// The share of the years that keep each limit. Without a limit on unserved load, those that serve it all.
  PerLimit probability{};
  std::vector<evidence::Spread> spreads{};  ///< How much each source's years differ.
  PerLimit probability_error{};  ///< The standard error of `probability`, from having only so many years.
  Outcome p50_error{};           ///< That of each figure of `p50`.
  Outcome p90_error{};           ///< That of each figure of `p90`.
  /// The years are more uneven than real ones, so each total but the load and what of it goes unserved is
  /// multiplied by a factor from 3/4 to 4/3 that brings its mean to the record's. This is that of the fuel.
  double fuel_factor = 1;
  double import_factor = 1;  ///< That of the money for imports.
};

/// What a design costs and how it performs.
struct Appraisal {
  Design design{};             ///< What was appraised.
  Costs costs{};               ///< With the record's weather, which is also the mean of the plausible years.
  operation::Totals<> year{};  ///< The mean year of the project, on the record.
  Service service{};           ///< In that year.
  /// On the record, in the worst year of the project. The years of most load and loss are also tried with the
  /// battery new and at its least capacity, since nobody can tell in which year either comes.
  Service hardest{};
  int hardest_year = 1;        ///< That year, from 1.
  double least_capacity = 1;   ///< That least capacity, as a share of the battery's first.
  std::optional<Fade> fade{};  ///< If there is a battery and it has `ageing`.
  OtherYears other_years{};    ///< The spread about all this.
  bool meets_limits = false;   ///< Each with its probability, or else on the record.
  double initial_soc = 0;  ///< From which the record was run: the site's, or less if the record ends emptier.
  double co2_tonnes_per_year = 0;  ///< In the mean year; see co2_tonnes.
  /// With Project::backup, the share of outages that are survived, on the record in the project's hardest
  /// year.
  std::optional<double> outage_probability{};
  double hours_without_reserve = 0;  ///< On the record, in the project's year that has the most.
};

/// An open size that ended on a bound of its range.
struct Bound {
  std::string key{};   ///< Such as "sources.pv.size_kw".
  double value = 0;    ///< The size.
  bool upper = false;  ///< Whether it is the most that the range allows, and not the least.
};

/// A design's sizes under the learned policy, beside the same under its own controller.
struct LearnedSaving {
  double net_present_cost = 0;  ///< Under the learned policy.
  double saving = 0;            ///< The design's own cost less that; negative if its controller is cheaper.
  operation::Totals<> year{};   ///< The project's mean year under the learned policy.
  Service hardest{};            ///< As Appraisal::hardest.
};

/// What it is worth to get more years of weather. Part of a design covers the doubt whether its short record
/// was a good one, and a longer record removes most of that doubt.
struct LongerRecord {
  std::size_t years = 10;  ///< The length that is supposed.
  Sizes sizes{};           ///< What would keep the limits if those years showed the same weather.
  double saving =
      0;  ///< Their net present cost below the design's; not negative. Worse weather would undo it.
};

/// A design's sizes run with the whole record known, which no controller can do.
struct HindsightBound {
  double net_present_cost = 0;  ///< With hindsight.
  double saving = 0;            ///< The design's own cost less that; not negative.
  operation::Totals<> year{};   ///< The project's mean year with hindsight.
};

/// What Project::backup costs.
struct BackupCost {
  double net_present_cost = 0;  ///< Above that of the cheapest design without the backup; not negative.
  Sizes sizes{};                ///< Of that design.
};

/// A design beside an alternative.
struct Comparison {
  std::optional<Appraisal> against{};   ///< The alternative, if there is one.
  std::optional<Savings> savings{};     ///< What the design saves over it.
  std::string message{};                ///< Why there is none, in a sentence.
  std::vector<std::string> warnings{};  ///< Where the two are not alike, a sentence each.
};

/// The answer of solve: the appraisal of the best design, and how the search ended.
struct Result : Appraisal {
  /// `infeasible` if no design was found that meets the limits; the design is then the closest.
  Status status = Status::not_converged;
  std::string message{};                   ///< Why, in a sentence, unless the search converged.
  std::vector<Bound> bounds{};             ///< The open sizes that ended on a bound.
  std::optional<LearnedSaving> learned{};  ///< If no policy was named and there is a genset or a connection.
  std::size_t evaluations = 0;             ///< The designs that were tried.
  std::vector<std::string> warnings{};     ///< Caveats, a sentence each.
  /// If a limit has a probability, a size is open and the record has under five years; not for the learned
  /// policy.
  std::optional<LongerRecord> longer_record{};
  Comparison comparison{};  ///< With doing without, as by compare. Its warnings are among `warnings`.
  /// If the site has a tariff, exports or prices known ahead, and the design has a battery or gensets, serves
  /// all load and keeps no backup. Options::try_learned can leave it out.
  std::optional<HindsightBound> hindsight{};
  std::optional<BackupCost>
      backup{};  ///< If the design keeps a backup. Options::try_without can leave it out.

  /// Whether `status` is Status::converged, as on every result that has one.
  bool converged() const { return status == Status::converged; }

  /// Whether the design meets the limits, even if the search did not end. Unlike a plan's `usable`, this asks
  /// for less than converged().
  bool usable() const { return status != Status::infeasible; }
};

}  // namespace headroom::design

#pragma once

#include <concepts>

#include "headroom/core/elementwise.hpp"
#include "headroom/core/real.hpp"

// The two rules by which hybrid inverters start gensets, for one step. They check nothing, and take one site
// or Lanes of sites; that is why counts are reals.
namespace headroom::equipment {

/// What can supply a site besides its battery and its sources.
template <Elementwise V = double>
struct Supply {
  V count{};          ///< Gensets that can run, a whole number.
  V min_kw{};         ///< The least that one gives while it runs.
  V max_kw{};         ///< The rating of one.
  V per_max_kw{};     ///< 1 / max_kw, or 0 without gensets; kept so that a step divides nothing.
  V max_import_kw{};  ///< The limit of the utility connection.
  V negligible_kw{};  ///< A lack of power below this is rounding, and starts no genset.
};

/// What a rule sees of one step.
template <Elementwise V = double>
struct Demand {
  V net_kw{};      ///< Load less sources; negative when they have power to spare.
  V give_kw{};     ///< The most that the battery can deliver throughout the step.
  V take_kw{};     ///< The most that it can absorb.
  V reserve_kw{};  ///< Power to hold ready beyond the net load.
  V must_run{};    ///< Gensets that have yet to finish their least running time.
};

/// What a rule decides. The battery gives or takes the rest.
template <Elementwise V = double>
struct Output {
  V running{};    ///< Gensets that run, a whole number.
  V diesel_kw{};  ///< Their total power.
  V import_kw{};  ///< What the battery and the gensets leave, within the connection's limit.
};

/// The gensets that a rule has chosen to run.
template <Elementwise V = double>
struct Committed {
  V running{};  ///< As Output::running.
  V min_kw{};   ///< The least that they give together.
  V max_kw{};   ///< Their ratings together.
};

/// The rating that gensets must have, in kW, to cover the net load and the reserve with the battery and the
/// connection. It is negative if those have power to spare.
template <Elementwise V>
HEADROOM_IN_LANES V rating_needed(const Supply<V>& supply, const Demand<V>& demand) {
  return demand.net_kw + demand.reserve_kw - supply.max_import_kw - supply.negligible_kw - demand.give_kw;
}

/// The fewest gensets that, with the battery and the connection, cover the net load and the reserve. All of
/// them if that is too few, and no fewer than must run.
template <Elementwise V>
HEADROOM_IN_LANES V gensets_needed(const Supply<V>& supply, const Demand<V>& demand) {
  const V lacking = rating_needed(supply, demand);
  return detail::clamped<V>(detail::rounded_up<V>(lacking * supply.per_max_kw), demand.must_run,
                            supply.count);
}

/// How a rule chooses gensets: from the supply, the demand, and optionally a 1 or a 0 for whether one is to
/// run even if none is needed.
template <class F, class V>
concept Commitment =
    requires(const F& commit, const Supply<V>& supply, const Demand<V>& demand, const V& at_least) {
      { commit(supply, demand) } -> std::same_as<Committed<V>>;
      { commit(supply, demand, at_least) } -> std::same_as<Committed<V>>;
    };

/// The Commitment of equal gensets.
struct Fewest {
  /// Those of gensets_needed, and no fewer than `at_least`.
  template <Elementwise V>
  HEADROOM_IN_LANES Committed<V> operator()(const Supply<V>& supply, const Demand<V>& demand,
                                            const V& at_least) const {
    const V running = detail::greater<V>(gensets_needed(supply, demand), at_least);
    return {running, running * supply.min_kw, running * supply.max_kw};
  }

  /// Those of gensets_needed alone.
  template <Elementwise V>
  HEADROOM_IN_LANES Committed<V> operator()(const Supply<V>& supply, const Demand<V>& demand) const {
    const V running = gensets_needed(supply, demand);
    return {running, running * supply.min_kw, running * supply.max_kw};
  }
};

namespace detail {

template <Elementwise V>
HEADROOM_IN_LANES Output<V> run_at(const Supply<V>& supply, const Demand<V>& demand,
                                   const Committed<V>& gensets, const V& wanted_kw) {
  const V diesel = clamped<V>(wanted_kw, gensets.min_kw, gensets.max_kw);
  return {gensets.running, diesel,
          lesser<V>(positive_part<V>(demand.net_kw - demand.give_kw - diesel), supply.max_import_kw)};
}

}  // namespace detail

/// Load following: the gensets that are needed give what the battery and the connection cannot, held within
/// their range.
template <Elementwise V, Commitment<V> Commit = Fewest>
HEADROOM_IN_LANES Output<V> load_following(const Supply<V>& supply, const Demand<V>& demand,
                                           const Commit& commit = {}) {
  return detail::run_at<V>(supply, demand, commit(supply, demand),
                           demand.net_kw - supply.max_import_kw - demand.give_kw);
}

/// Cycle charging: the gensets that are needed also charge the battery as fast as they can. If none is
/// needed, one goes on as long as there is use for its power, some `were_running` in the step before, and the
/// state of charge is `below_setpoint` by a positive amount.
template <Elementwise V, Commitment<V> Commit = Fewest>
HEADROOM_IN_LANES Output<V> cycle_charging(const Supply<V>& supply, const Demand<V>& demand,
                                           const Like<V>& were_running, const Like<V>& below_setpoint,
                                           const Commit& commit = {}) {
  const V wanted = demand.net_kw + demand.take_kw;
  const V goes_on = detail::where_positive<V>(detail::lesser<V>(detail::lesser<V>(were_running, supply.count),
                                                                detail::lesser<V>(below_setpoint, wanted)));
  return detail::run_at<V>(supply, demand, commit(supply, demand, goes_on), wanted);
}

}  // namespace headroom::equipment

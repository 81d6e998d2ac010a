#pragma once

#include <concepts>
#include <optional>
#include <type_traits>
#include <vector>

#include "headroom/dispatch/day.hpp"
#include "headroom/dispatch/plan.hpp"

namespace headroom::dispatch::detail {

// Copies each aggregate with U for its real type. The bindings stop compiling when one gains a member.
template <std::floating_point U>
struct Convert {
  template <std::floating_point T>
  static U of(T x) {
    return static_cast<U>(x);
  }
  template <class T>
  static std::vector<U> of(const std::vector<T>& x) {
    return {x.begin(), x.end()};
  }
  template <class X>
  static auto of(const std::optional<X>& x) {
    return x ? std::optional(of(*x)) : std::nullopt;
  }

  template <class T>
  static Battery<U> of(const Battery<T>& x) {
    const auto& [a, b, c, d, e, ocv, f, g] = x;
    return {of(a), of(b), of(c), of(d), of(e), {of(ocv.polynomial), of(ocv.soc), of(ocv.volts)},
            of(f), of(g)};
  }
  template <class T>
  static Thermal<U> of(const Thermal<T>& x) {
    const auto& [a, b, c, d, e, f, g, h] = x;
    return {of(a), of(b), of(c), of(d), of(e), of(f), of(g), of(h)};
  }
  template <class T>
  static SourceError<U> of(const SourceError<T>& x) {
    const auto& [ar, ma, sigma, relative, mean, stationary] = x;
    return {of(ar), of(ma), of(sigma), relative, of(mean), stationary};
  }
  template <class T>
  static Errors<U> of(const Errors<T>& x) {
    const auto& [a, b, c, d, sources, covariance, e] = x;
    return {of(a), of(b), of(c), of(d), sources, covariance.template cast<U>(), of(e)};
  }
  template <class T>
  static Diesel<U> of(const Diesel<T>& x) {
    return four<Diesel<U>>(x);
  }
  template <class T>
  static Plant<U> of(const Plant<T>& x) {
    const auto& [a, b, c, dump, d, e] = x;
    return {of(a), of(b), of(c), {of(dump.max_kw), of(dump.penalty_per_kwh)}, of(d), of(e)};
  }
  template <class T>
  static Profile<U> of(const Profile<T>& x) {
    return four<Profile<U>>(x);
  }
  template <class T>
  static State<U> of(const State<T>& x) {
    return four<State<U>>(x);
  }
  template <class T>
  static Schedule<U> of(const Schedule<T>& x) {
    return four<Schedule<U>>(x);
  }
  template <class T>
  static Limits<U> of(const Limits<T>& x) {
    const auto& [a, b, c, d, e, f] = x;
    return {of(a), of(b), of(c), of(d), of(e), of(f)};
  }
  template <class T>
  static PerRequirement<U> of(const PerRequirement<T>& x) {
    return five<PerRequirement<U>>(x);
  }
  template <class T>
  static Day<U> of(const Day<T>& x) {
    const auto& [a, b, c, d, e, f, levels] = x;
    return {of(a), of(b), of(c), of(d), of(e), of(f), five<Levels<U>>(levels)};
  }
  template <class T>
  static Options<U> of(const Options<T>& x) {
    const auto& [a, directions, b, iterations, c, seed, threads, progress] = x;
    return {of(a), directions, of(b), iterations, of(c), seed, threads, progress};
  }
  template <class T>
  static Trajectory<U> of(const Trajectory<T>& x) {
    const auto& [a, b, c, d, held, delivered, e] = x;
    return {of(a), of(b), of(c), of(d), held, delivered, of(e)};
  }
  template <class T>
  static Evaluation<U> of(const Evaluation<T>& x) {
    const auto& [a, b, c, d, e, f, g, warnings] = x;
    return {of(a), of(b), of(c), of(d), of(e), of(f), of(g), warnings};
  }
  template <class T>
  static Plan<U> of(const Plan<T>& x) {
    const Evaluation<T>& evaluation = x;
    return {of(evaluation), x.status, x.message, of(x.schedule), x.binding, of(x.multiplier), x.iterations};
  }

 private:
  template <class To, class From>
  static To four(const From& x) {
    const auto& [a, b, c, d] = x;
    return {of(a), of(b), of(c), of(d)};
  }
  template <class To, class From>
  static To five(const From& x) {
    const auto& [a, b, c, d, e] = x;
    return {of(a), of(b), of(c), of(d), of(e)};
  }
};

template <std::floating_point U, template <std::floating_point> class Aggregate, std::floating_point T>
Aggregate<U> convert(const Aggregate<T>& x) {
  if constexpr (std::same_as<T, U>) {
    return x;
  } else {
    return Convert<U>::of(x);
  }
}

}  // namespace headroom::dispatch::detail

#pragma once

#include <concepts>
#include <cstddef>
#include <tuple>
#include <type_traits>
#include <utility>

#include "headroom/dispatch/plan.hpp"

// A float day is planned in double, so its aggregates are copied from one real type to another. The copy
// walks over whatever fields an aggregate has: one that is added later is copied with no change here.
namespace headroom::dispatch::detail {

// Converts to any type, so that it can initialise any field.
struct AnyField {
  template <class Field>
  operator Field() const;  // NOLINT(google-explicit-constructor)
};

// The most initialisers that an aggregate takes: one for each field, and one for a base.
template <class Aggregate, class... Fields>
constexpr std::size_t count_fields() {
  if constexpr (requires { Aggregate{Fields{}..., AnyField{}}; }) {
    return count_fields<Aggregate, Fields..., AnyField>();
  }
  return sizeof...(Fields);
}

// References to all fields of `whole`, in order. C++20 can only spell that out for each count. An aggregate
// with more fields than are listed does not compile.
template <class Aggregate>
auto fields_of(Aggregate& whole) {
#define HEADROOM_IF_FIELDS(count, ...)                  \
  if constexpr (count_fields<Aggregate>() == (count)) { \
    auto& [__VA_ARGS__] = whole;                        \
    return std::tie(__VA_ARGS__);                       \
  }
  HEADROOM_IF_FIELDS(2, a, b)
  HEADROOM_IF_FIELDS(3, a, b, c)
  HEADROOM_IF_FIELDS(4, a, b, c, d)
  HEADROOM_IF_FIELDS(5, a, b, c, d, e)
  HEADROOM_IF_FIELDS(6, a, b, c, d, e, f)
  HEADROOM_IF_FIELDS(7, a, b, c, d, e, f, g)
  HEADROOM_IF_FIELDS(8, a, b, c, d, e, f, g, h)
  HEADROOM_IF_FIELDS(9, a, b, c, d, e, f, g, h, i)
  HEADROOM_IF_FIELDS(10, a, b, c, d, e, f, g, h, i, j)
  HEADROOM_IF_FIELDS(11, a, b, c, d, e, f, g, h, i, j, k)
  HEADROOM_IF_FIELDS(12, a, b, c, d, e, f, g, h, i, j, k, l)
  HEADROOM_IF_FIELDS(13, a, b, c, d, e, f, g, h, i, j, k, l, m)
  HEADROOM_IF_FIELDS(14, a, b, c, d, e, f, g, h, i, j, k, l, m, n)
#undef HEADROOM_IF_FIELDS
}

// A structured binding cannot take apart a class that has fields and a base, so a plan's are named.
template <class AnyPlan>
  requires requires(AnyPlan plan) { plan.usable(); }
auto fields_of(AnyPlan& plan) {
  using Base = Evaluation<decltype(plan.cost)>;
  std::conditional_t<std::is_const_v<AnyPlan>, const Base, Base>& base = plan;
  auto fields = std::tie(base, plan.status, plan.message, plan.schedule, plan.binding, plan.multiplier,
                         plan.iterations, plan.relaxed_cost);
  static_assert(std::tuple_size_v<decltype(fields)> == count_fields<AnyPlan>(), "name the new field above");
  return fields;
}

// Copies `from` into `to`, which is of the same kind but may hold another real type.
template <class From, class To>
void copy_into(const From& from, To& to) {
  if constexpr (std::same_as<From, To> || std::floating_point<To>) {
    to = static_cast<To>(from);
  } else if constexpr (requires { from.has_value(); }) {
    to.reset();
    if (from) copy_into(*from, to.emplace());
  } else if constexpr (requires { typename To::Scalar; }) {
    to = from.template cast<typename To::Scalar>();
  } else if constexpr (RealRange<To>) {
    to.assign(from.begin(), from.end());
  } else {
    [&]<std::size_t... Field>(std::index_sequence<Field...>) {
      (copy_into(std::get<Field>(fields_of(from)), std::get<Field>(fields_of(to))), ...);
    }(std::make_index_sequence<count_fields<To>()>());
  }
}

// `from` with U for its real type. A constraint on the inner template parameter would crash Clang 14 and 16.
template <std::floating_point U, template <class> class Aggregate, std::floating_point T>
Aggregate<U> convert(const Aggregate<T>& from) {
  Aggregate<U> to;
  copy_into(from, to);
  return to;
}

}  // namespace headroom::dispatch::detail

#pragma once

#include <iosfwd>
#include <string_view>

namespace headroom {

/// How an iterative method ended. Every result with a `status` has `converged()`, which tests for the first.
enum class Status {
  converged,      ///< The result meets the tolerance.
  not_converged,  ///< The work allowed ran out; the result is the best found.
  infeasible,     ///< Nothing meets the constraints; the result is what comes closest.
};

/// The enumerator's name, such as "not_converged", which is also how the program prints a status.
constexpr std::string_view to_string(Status status) {
  switch (status) {
    case Status::converged:
      return "converged";
    case Status::infeasible:
      return "infeasible";
    case Status::not_converged:
      break;
  }
  return "not_converged";
}

/// Writes to_string(status). A template, so that a program's own operator for Status is preferred.
template <class Traits>
std::basic_ostream<char, Traits>& operator<<(std::basic_ostream<char, Traits>& out, Status status) {
  return out << to_string(status);
}

}  // namespace headroom

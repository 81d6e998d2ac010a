#pragma once

#include <string_view>

namespace headroom {

/// How an iterative method ended.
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

}  // namespace headroom

#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "cli/common/answer/evidence.hpp"
#include "cli/common/input/record_options.hpp"
#include "cli/common/program/context.hpp"
#include "headroom/sizing/storage.hpp"
#include "headroom/sizing/surplus.hpp"

namespace headroom::cli::size {

/// Where one microgrid's surplus is recorded.
struct Source {
  std::string file{};
  std::string column{};  ///< Of the surplus or the generation.
  std::string label{};   ///< The flag or key that named it, for messages.
  std::optional<std::string> load{};
  std::string load_file{};  ///< Empty when the load is in `file`.
  std::string load_label{};
  sizing::SurplusOptions<> scales{};
};

/// The command line.
struct Request {
  std::string file{};
  std::optional<double> horizon{};
  std::optional<double> risk{};
  std::optional<double> unit{};
  std::optional<double> capacity{};
  std::optional<double> initial_fraction{};
  sizing::Storage<> storage{};

  double sigma = 0;
  double drift = 0;
  std::optional<double> line{};
  std::vector<double> curve{};
  std::optional<double> energy_cost{};
  std::optional<double> line_cost{};
  std::optional<std::size_t> paths{};
  std::optional<std::size_t> steps{};

  std::string surplus{};
  std::string generation{};
  std::optional<std::string> load{};
  std::string load_file{};
  sizing::SurplusOptions<> scales{};
  double confidence = 0.95;
  bool show_breakdown = false;
  double tolerance = 0.01;
  RecordOptions reading{};

  /// Whether a size is asked for, and not only what a given battery can do.
  bool wants_size() const { return horizon && risk; }

  /// The battery of --capacity.
  sizing::Battery<> given_battery() const {
    return {*capacity, initial_fraction.value_or(sizing::default_initial_fraction(storage))};
  }
};

Answer answer_single(const Request& request, Context& context);
Answer answer_pair(const Request& request, Context& context);
Answer answer_record(const Request& request, Context& context);
Answer answer_network(const Request& request, Context& context);

/// The surplus of each source, on common times. Adds the reader's warnings to `answer`.
std::vector<series::Series<>> load_surpluses(const std::vector<Source>& sources, const RecordOptions& reading,
                                             const Context& context, Answer& answer);

}  // namespace headroom::cli::size

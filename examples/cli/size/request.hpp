#pragma once

#include <chrono>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "cli/common/answer/evidence.hpp"
#include "cli/common/answer/wording.hpp"
#include "cli/common/arguments/record_flags.hpp"
#include "cli/common/program/context.hpp"
#include "headroom/io/network_file.hpp"
#include "headroom/sizing/storage.hpp"

namespace headroom::cli::size {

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
  std::vector<std::string> generation{};
  std::optional<std::string> load{};
  std::string load_file{};
  std::optional<std::string> load_sheet{};
  std::optional<std::chrono::minutes> load_utc_offset{};
  std::vector<double> generation_scales{};  ///< None, one for all columns, or one for each.
  std::optional<double> load_scale{};
  double constant_load = 0;
  double confidence = 0.95;
  bool show_breakdown = false;
  double tolerance = 0.01;
  io::RecordOptions reading{};

  /// Whether a size is asked for, and not only what a given battery can do.
  bool wants_size() const { return horizon && risk; }

  /// The unit of energy of a model: that of --power-unit, or none.
  std::string model_energy() const { return energy_unit(reading.power_unit); }

  /// The battery of --capacity.
  sizing::Battery<> given_battery() const {
    return {*capacity, initial_fraction.value_or(sizing::default_initial_fraction(storage))};
  }
};

Answer answer_single(const Request& request, Context& context);
Answer answer_pair(const Request& request, Context& context);
Answer answer_record(const Request& request, Context& context);
Answer answer_network(const Request& request, Context& context);

/// The columns that the flags name. Throws InvalidArgument if they do not go together.
io::SurplusSource source_of(const Request& request, const Context& context);

/// The surplus of each source, on common times. Adds the reader's warnings to `answer`, and one if generation
/// is far below the load.
std::vector<series::Series<>> load_surpluses(const std::vector<io::SurplusSource>& sources,
                                             const io::RecordOptions& reading, const Context& context,
                                             Answer& answer);

}  // namespace headroom::cli::size

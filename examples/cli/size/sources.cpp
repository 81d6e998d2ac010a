#include <algorithm>
#include <utility>

#include "cli/size/request.hpp"
#include "headroom/sizing/surplus.hpp"

namespace headroom::cli::size {
namespace {

// Generation below this share of the load, or surpluses below this share of the deficits, is far too little.
constexpr double least_generation_share = 0.8;
constexpr double least_covered_share = 0.5;

// `generation` is absent when the files hold only the surplus.
void warn_of_deficit(const std::optional<series::Series<>>& generation, const series::Series<>& surplus,
                     Answer& answer) {
  const double share =
      generation ? sizing::generation_share(*generation, surplus) : sizing::covered_share(surplus);
  if (generation) answer.json["generation_share"] = share;
  if (share >= (generation ? least_generation_share : least_covered_share)) return;
  answer.warn(
      {concat(generation ? "Generation is only " : "The surpluses make up only ", percent(share, 2),
              generation ? " of the load" : " of the deficits",
              ", so a battery only postpones the deficit, and something else must recharge it. To choose "
              "generation and battery together, use \"headroom design\". For backup through a power cut, "
              "use \"headroom outage\".")});
}

}  // namespace

io::SurplusSource source_of(const Request& request, const Context& context) {
  const bool has_load = request.load || !request.load_file.empty();
  if (context.given("--generation") && !has_load && !context.given("--constant-load")) {
    context.require({"--load"}, "with --generation, unless --load-file or --constant-load is given");
  }
  if (!has_load) context.refuse({"--load-scale", "--load-sheet"}, "without --load or --load-file");
  if (request.load && request.load_file.empty()) context.require({"--generation"}, "with --load");
  io::SurplusSource source{.is_generation = has_load || context.given("--generation"),
                           .constant_load = request.constant_load};
  const std::vector<std::string> names =
      request.generation.empty() ? std::vector{request.surplus} : request.generation;
  const std::vector<double>& scales = request.generation_scales;
  if (scales.size() > 1 && scales.size() != names.size()) {
    throw InvalidArgument(concat("--generation-scale has ", scales.size(),
                                 " factors, but must have one, or one for each --generation"));
  }
  for (std::size_t i = 0; i < names.size(); ++i) {
    source.supplies.push_back({request.file, names[i], source.is_generation ? "--generation" : "--surplus"});
    if (!scales.empty()) source.supplies.back().scale = scales[std::min(i, scales.size() - 1)];
  }
  if (!has_load) return source;
  source.load = {request.load_file.empty() ? request.file : request.load_file, request.load.value_or(""),
                 "--load", request.load_scale};
  if (!request.load_file.empty()) source.load->offset_label = "--load-utc-offset";
  io::RecordOptions& reading = source.load->reading.emplace(request.reading);
  if (request.load_utc_offset) reading.read.repair.utc_offset = request.load_utc_offset;
  reading.sheet = request.load_sheet.value_or(reading.sheet);
  return source;
}

std::vector<series::Series<>> load_surpluses(const std::vector<io::SurplusSource>& sources,
                                             const io::RecordOptions& reading, const Context& context,
                                             Answer& answer) {
  io::Surpluses loaded = io::load_surpluses(sources, with_progress(reading, context));
  context.note(loaded.notes);
  for (const io::ColumnSource& column : loaded.columns)
    answer.inputs.push_back({"Column read for " + column.label, column.column});
  warn_of_deficit(loaded.generation, loaded.total, answer);
  answer.warn(loaded.warnings);
  return std::move(loaded.each);
}

}  // namespace headroom::cli::size

#include "cli/common/answer/evidence.hpp"

#include <cmath>
#include <string>
#include <utility>

namespace headroom::cli {
namespace {

std::string verdict(const evidence::Evidence<>& found) {
  // With fewer separate misses than this, the bound covers less often than it says; see docs/evidence.md.
  constexpr double few_misses = 10;
  if (found.extrapolated) return "The recommended size is a guess: the record is too short for this risk.";
  if (!found.hold_out) return "The recommended size is untested: the record is too short to be halved.";
  if (!found.halves_agree)
    return "Take the recommended size as a minimum: one half of the record does not predict the other.";
  return concat("Trust the recommended size if the future is like the record: it is enough with ",
                percent(found.confidence), " confidence",
                found.risk * found.independent_samples < few_misses
                    ? ", or somewhat less, since the record holds few hard spells."
                    : ".");
}

}  // namespace

void add_confidence_option(Arguments& arguments, double& confidence) {
  Argument& option = arguments.add("--confidence C", confidence, "Of the recommended size and of intervals");
  option.probability().must_be("at least 0.5", [](double level) { return level >= 0.5; });
}

Value evidence_json(const evidence::Evidence<>& found) {
  Value json = object({{"risk", found.risk},
                       {"confidence", found.confidence},
                       {"samples", found.samples},
                       {"independent_samples", found.independent_samples},
                       {"extrapolated", found.extrapolated},
                       {"months_covered", found.seasons.months_covered},
                       {"halves_agree", found.halves_agree},
                       {"hold_out", Value::Array{}}});
  if (!found.hold_out) return json;
  for (const auto& [size, missed, hindsight] : *found.hold_out)
    json["hold_out"].push_back(object({{"size", size}, {"miss_rate", missed}, {"hindsight", hindsight}}));
  return json;
}

void add_evidence(Answer& answer, const evidence::Evidence<>& found, std::string_view unit,
                  std::string_view samples, std::string_view size_name) {
  answer.json["evidence"] = evidence_json(found);
  answer.notes.push_back(concat(verdict(found), " The record's ", found.samples, ' ', samples,
                                " count as about ", std::llround(found.independent_samples),
                                " independent ones."));
  answer.warn(found.warnings);
  if (!found.hold_out || found.bound == 0) return;
  Table table{
      .title = "A test: sized on one half of the record, judged on the other",
      .header = {"Sized on", with_unit(size_name, unit), "Missed", with_unit("Other half needs", unit)}};
  for (const auto& [size, missed, hindsight] : *found.hold_out)
    table.rows.push_back(
        {table.rows.empty() ? "first half" : "second half", size, percent(missed), hindsight});
  answer.tables.push_back(std::move(table));
}

}  // namespace headroom::cli

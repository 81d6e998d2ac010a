#include <set>

#include "cli/size/request.hpp"

namespace headroom::cli::size {

std::vector<series::Series<>> load_surpluses(const std::vector<Source>& sources, const RecordOptions& reading,
                                             const Context& context, Answer& answer) {
  std::vector<ColumnSource> columns;
  for (const Source& source : sources) {
    columns.push_back({source.file, source.column, source.label});
    if (source.load)
      columns.push_back(
          {source.load_file.empty() ? source.file : source.load_file, *source.load, source.load_label});
  }
  const LoadedRecords loaded = load_records(reading, context, columns);
  answer.warn(loaded.warnings);

  std::vector<series::Series<>> surpluses;
  std::set<std::string> units;  // Of the columns that no scale converts.
  auto next = loaded.series.begin();
  for (const Source& source : sources) {
    const auto take = [&](const std::string& label) -> const series::Series<>& {
      answer.inputs.push_back({label, next->name});
      if (source.scales.generation_scale == 1 && source.scales.load_scale == 1) units.insert(next->unit);
      return *next++;
    };
    const series::Series<>& generation = take(source.label);
    surpluses.push_back(source.load ? sizing::surplus(generation, take(source.load_label), source.scales)
                                    : sizing::surplus(generation, source.scales));
  }
  if (units.erase(""); units.size() > 1)
    answer.warn({concat("The columns are in ", join({units.begin(), units.end()}, " and "),
                        ", and were added as they stand; scale them to one unit.")});
  return surpluses;
}

}  // namespace headroom::cli::size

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
  auto next = loaded.series.begin();
  for (const Source& source : sources) {
    const series::Series<>& generation = *next++;
    answer.inputs.push_back({source.label, generation.name});
    if (!source.load) {
      surpluses.push_back(sizing::surplus(generation, source.scales));
      continue;
    }
    const series::Series<>& load = *next++;
    answer.inputs.push_back({source.load_label, load.name});
    const bool scaled = source.scales.generation_scale != 1 || source.scales.load_scale != 1;
    if (!scaled && !generation.unit.empty() && !load.unit.empty() && generation.unit != load.unit) {
      answer.warn(
          {concat("The generation is in ", generation.unit, " and the load in ", load.unit,
                  ", and they were subtracted as they stand; scale one of them if the units differ.")});
    }
    surpluses.push_back(sizing::surplus(generation, load, source.scales));
  }
  return surpluses;
}

}  // namespace headroom::cli::size

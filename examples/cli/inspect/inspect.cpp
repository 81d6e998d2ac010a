#include <algorithm>
#include <tuple>
#include <utility>

#include "cli/commands.hpp"
#include "cli/common/arguments/record_flags.hpp"
#include "cli/inspect/findings.hpp"
#include "headroom/series/parse.hpp"

namespace headroom::cli {
namespace {

struct InspectOptions {
  std::string file{};
  std::optional<std::string> column{};
  io::RecordOptions record{};
};

void declare_inspect(Arguments& arguments, InspectOptions& options) {
  arguments.add("FILE", options.file, "A record: delimited text, .xlsx, .zip or .gz; - for standard input")
      .required()
      .input_file();
  arguments.add("--column COL", options.column,
                "A name, a unique part of one, a position from 1, or a series of a long table");
  add_record_options(arguments, options.record);
}

// The column whose series is shown: the fullest that is no meter's number, which stands for the file's span
// and step.
struct Choice {
  std::size_t table = 0;
  series::Column* column = nullptr;
  bool among_several = false;
};

Choice choose_column(std::vector<series::Table>& tables) {
  const auto merit = [](const series::Column& column) {
    const std::size_t count = column.values.size() - column.missing;
    const series::Summary summary = series::summarize(column.values);
    return std::tuple(count > 0, !column.is_identifier, summary.min < summary.max, count);
  };
  Choice choice;
  std::size_t candidates = 0;
  for (std::size_t i = 0; i < tables.size(); ++i) {
    for (series::Column& column : tables[i].columns) {
      candidates += column.missing < tables[i].rows && !column.is_identifier ? 1U : 0U;
      if (choice.column == nullptr || merit(column) > merit(*choice.column)) choice = {i, &column};
    }
  }
  choice.among_several = candidates > 1;
  return choice;
}

Answer run_inspect(const InspectOptions& options, Context& context) {
  std::vector<io::ColumnSource> sources;
  if (options.column) sources.push_back({options.file, *options.column, "--column"});
  std::vector<series::Table> tables =
      io::load_tables(options.file, sources, with_progress(options.record, context));
  const Choice choice = choose_column(tables);
  const bool several = choice.among_several;
  Answer answer;
  describe_file(tables[choice.table], answer);
  describe_columns(tables, answer);
  series::Column chosen = std::move(*choice.column);
  series::Table& table = tables[choice.table];
  table.columns.clear();
  const std::string name = table.columns.emplace_back(std::move(chosen)).name;
  if (!several) describe_rows(table, table.columns.front(), answer);
  answer.headline = concat(table.source.substr(table.source.rfind('/') + 1), " has ", table.rows,
                           table.rows == 1 ? " row" : " rows");
  answer.json["step_hours"] = std::optional<double>();
  std::vector<series::Record> records;
  std::vector<std::string> warnings = table.warnings;
  const std::string source = table.source;
  try {
    records.push_back(io::make_record(std::move(table), {}, options.record));
  } catch (const ReadError& error) {
    // The rows were understood, and are worth showing, although they make no series as they are.
    warnings.emplace_back(error.what());
    answer.warn(io::merge_messages(warnings, {source}, true));
    answer.headline += ", but no series can be made yet; the warning says why.";
    return answer;
  }
  const series::Repairs repairs = records.front().repairs;
  const series::AlignedRecords loaded = io::combine_records(std::move(records), options.record);
  context.note(loaded.notes);
  const series::Series<double>& record = loaded.series.front();
  answer.warn(loaded.warnings);
  answer.headline += concat(several ? concat(". Column \"", name, "\" gives ") : ", giving ",
                            record.values.size(), record.values.size() == 1 ? " value" : " values",
                            " at steps of ", series::format_duration(record.step_hours), '.');
  describe_series(record, repairs, answer);
  if (several) answer.notes.emplace_back("Gaps and repairs differ by column; --column shows another's.");
  if (context.wants_plots) answer.plots.push_back(plot_record(record));
  return answer;
}

}  // namespace

Command inspect_command() {
  return make_command({.name = "inspect",
                       .summary = "Show how a record is read: columns, span, step, gaps and repairs",
                       .details = "Run it on a new file first. The other commands read files in the same way "
                                  "and take the same flags.",
                       .examples = {{"List the columns of a download", "headroom inspect export.csv"},
                                    {"Check one column and plot it",
                                     "headroom inspect export.csv --column wind --report wind.html"},
                                    {"Read a meter's kWh as hourly power, for June",
                                     "headroom inspect meter.csv --resample 1h --from "
                                     "2023-06-01 --to 2023-06-30"}}},
                      declare_inspect, run_inspect);
}

}  // namespace headroom::cli

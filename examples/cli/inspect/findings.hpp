#pragma once

#include "cli/common/answer/answer.hpp"
#include "headroom/series/record.hpp"
#include "headroom/series/table.hpp"

// Each adds one part of what `inspect` shows to the answer, as a table and as JSON.
namespace headroom::cli {

void describe_file(const series::Table& table, Answer& answer);
void describe_columns(const std::vector<series::Table>& tables, Answer& answer);
void describe_rows(const series::Table& table, const series::Column& column, Answer& answer);
void describe_series(const series::Series<double>& record, const series::Repairs& repairs, Answer& answer);

/// The series through time, with its gaps and its doubtful values.
Plot plot_record(const series::Series<double>& record);

}  // namespace headroom::cli

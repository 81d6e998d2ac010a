#pragma once

#include <chrono>
#include <optional>
#include <string_view>
#include <vector>

#include "cli/common/arguments/arguments.hpp"
#include "cli/common/program/context.hpp"
#include "headroom/io/reading_keys.hpp"

// The flags shared by the commands that read a record.
namespace headroom::cli {

/// Declares them, in sections of their own. Call it last.
void add_record_options(Arguments& arguments, io::RecordOptions& options);

/// Declares a flag such as "--load-utc-offset H" for the clock of one file among several.
Argument& add_utc_offset(Arguments& arguments, std::string_view usage,
                         std::optional<std::chrono::minutes>& offset, std::string_view help);

/// Throws "--step does not apply WHEN" if one of them was given, but for `except` and --power-unit, which
/// also labels the answer of a model.
void refuse_record_options(const Context& context, std::string_view when, std::string_view except = {});

/// `options` with a progress bar.
io::RecordOptions with_progress(io::RecordOptions options, const Context& context);

/// io::load_records with a progress bar. Its notes go to the Context.
series::AlignedRecords load_records(const io::RecordOptions& options, const Context& context,
                                    const std::vector<io::ColumnSource>& sources);

}  // namespace headroom::cli

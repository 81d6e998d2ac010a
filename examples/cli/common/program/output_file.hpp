#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "cli/common/program/context.hpp"

namespace headroom::cli {

/// Writes every byte, or returns false with the cause in errno. Safe in a signal handler.
bool write_all(int descriptor, std::string_view bytes);

/// Whether `path` names the file that `descriptor` is open on.
bool is_open_on(const std::string& path, int descriptor);

/// Whether writing `output` would replace the file `other`, by any link. "-" is standard input.
bool would_replace(const std::string& output, const std::string& other);

/// Throws std::system_error unless `path` can be written now. Leaves nothing behind.
void check_writable(const std::string& path);

/// Writes each file beside its place, and moves them into place once all are whole.
/// Throws std::system_error on failure; files that were there before then stay as they were.
void write_whole(const std::vector<Context::Output>& files);

}  // namespace headroom::cli

#pragma once

#include <boost/algorithm/string.hpp>

#include <algorithm>
#include <string_view>
#include <utility>

#include "headroom/io/records.hpp"
#include "headroom/io/text.hpp"

namespace headroom::io {
namespace detail {

// The first few long words outside quotes, in the singular. They are the same whatever the figures and names.
inline std::string kind_of(std::string_view text) {
  constexpr std::size_t telling_words = 5, short_word = 3;
  std::vector<std::string> words(1);
  bool quoted = false;
  for (const char letter : text) {
    quoted = quoted != (letter == '"');
    if (!quoted && letter >= 'a' && letter <= 'z') {
      words.back() += letter;
    } else if (!words.back().empty()) {
      if (words.back().ends_with('s')) words.back().pop_back();
      words.emplace_back();
    }
  }
  std::erase_if(words, [](const std::string& word) { return word.size() <= short_word; });
  words.resize(std::min(words.size(), telling_words));
  return join(words, " ");
}

// "wind", with its quotes, if the text starts by naming that column.
inline std::string column_in(const std::string& text) {
  if (!text.starts_with("Column \"") && !text.starts_with("In column \"")) return {};
  const std::size_t open = text.find('"');
  return text.substr(open, text.find('"', open + 1) + 1 - open);
}

inline std::string short_name(const std::string& path, const std::vector<std::string>& paths) {
  for (std::size_t slash = path.rfind('/'); slash != std::string::npos && slash > 0;
       slash = path.rfind('/', slash - 1)) {
    const std::string ending = path.substr(slash);
    const auto shares = [&](const std::string& other) {
      return other != path && ('/' + other).ends_with(ending);
    };
    if (std::ranges::none_of(paths, shares)) return ending.substr(1);
  }
  return path;
}

// The first sentence of a kind, and where else it holds.
struct MessageKind {
  std::string key{}, text{};
  std::vector<std::string> files{};   // With the very same text.
  std::vector<std::string> others{};  // With other names or figures.

  std::string sentence() const {
    constexpr std::size_t most_named = 6;
    std::vector<std::string> named(
        others.begin(), others.begin() + static_cast<std::ptrdiff_t>(std::min(others.size(), most_named)));
    if (others.size() > most_named) named.push_back(concat("and ", others.size() - most_named, " more"));
    return concat(join(files, ", "), files.empty() ? "" : ": ", text,
                  named.empty() ? "" : " Likewise " + join(named, ", ") + '.');
  }
};

inline void add_once(std::vector<std::string>& list, const std::string& entry) {
  if (std::ranges::count(list, entry) == 0) list.push_back(entry);
}

// `message` with the options of series named as keys or flags: TableOptions::date_order is date_order.
inline std::string with_option_names(std::string message, bool as_flags,
                                     const std::vector<ColumnSource>& sources = {}) {
  for (const ColumnSource& source : sources) {
    if (source.offset_label.empty()) continue;
    boost::replace_all(message, "RepairOptions::utc_offset for " + source.file,
                       source.offset_label + " for " + source.file);
  }
  boost::replace_all(message, "PowerOptions::assumed_unit", "PowerOptions::power_unit");
  if (as_flags) {
    boost::replace_all(message, "PowerOptions::counter = false", "--no-counter");
    boost::replace_all(message, "RepairOptions::step_hours", "--step");
  }
  for (const std::string_view owner : {"TableOptions::", "RepairOptions::", "PowerOptions::"}) {
    for (std::size_t at = message.find(owner); at != std::string::npos; at = message.find(owner, at)) {
      const std::size_t from = at + owner.size();
      const std::string key =
          message.substr(from, message.find_first_not_of("abcdefghijklmnopqrstuvwxyz_", from) - from);
      // Without its dashes, a name that opens a clause would read as a plain word.
      const std::string_view before = std::string_view(message).substr(0, at);
      const std::string label = before.ends_with(". ")   ? "The key "
                                : before.ends_with("; ") ? "the key "
                                                         : "";
      message.replace(at, owner.size() + key.size(),
                      as_flags ? "--" + boost::replace_all_copy(key, "_", "-") : label + key);
    }
  }
  return message;
}

// "--load: " if `message` is about the choice of that source's column, and otherwise nothing.
inline std::string label_at_fault(const std::string& message, const std::vector<ColumnSource>& sources) {
  // The list of columns that follows may hold the other sources' names.
  const auto place = [&](const ColumnSource& source) {
    if (source.label.empty()) return std::string::npos;
    return message.find(source.column.empty() ? "several columns of numbers" : '"' + source.column + '"');
  };
  const auto first = std::ranges::min_element(sources, {}, place);
  return first == sources.end() || place(*first) == std::string::npos ? "" : first->label + ": ";
}

}  // namespace detail

HEADROOM_IO_INLINE std::vector<std::string> merge_messages(std::vector<std::string> sentences,
                                                           const std::vector<std::string>& paths,
                                                           bool as_flags,
                                                           const std::vector<ColumnSource>& sources) {
  using namespace detail;
  std::vector<std::string> longest_first = paths;
  std::ranges::sort(longest_first, std::greater<>(), &std::string::size);
  std::vector<MessageKind> kinds;
  for (std::string& text : sentences) {
    text = with_option_names(std::move(text), as_flags, sources);
    std::string file;
    for (const std::string& path : longest_first) {
      const std::string name = short_name(path, paths);
      if (file.empty() && text.starts_with(path + ": ")) {
        file = name;
        text.erase(0, path.size() + 2);
      }
      boost::replace_all(text, path, name);
    }
    const std::string key = file.empty() ? text : kind_of(text);
    const auto kind = std::ranges::find(kinds, key, &MessageKind::key);
    if (kind == kinds.end()) {
      kinds.push_back({key, text, file.empty() ? std::vector<std::string>{} : std::vector{file}});
    } else if (text == kind->text) {
      if (!file.empty()) add_once(kind->files, file);
    } else {
      const std::string column = column_in(text);
      const bool same_file = file == kind->files.front();
      add_once(kind->others, column.empty() ? file : (same_file ? column : concat(column, " of ", file)));
    }
  }
  std::vector<std::string> merged(kinds.size());
  std::ranges::transform(kinds, merged.begin(), &MessageKind::sentence);
  return merged;
}

}  // namespace headroom::io

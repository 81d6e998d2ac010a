#pragma once

#include <cstddef>
#include <istream>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

#include "headroom/core/errors.hpp"
#include "headroom/series/detail/text/encoding.hpp"
#include "headroom/series/limits.hpp"

namespace headroom::series::detail {

struct Line {
  std::string_view text;
  std::size_t number = 0;  // From 1.
};

inline bool is_one_quoted_cell(std::string_view line) {
  if (line.size() < 2 || line.front() != '"' || line.back() != '"') return false;
  for (std::size_t i = 1; i + 1 < line.size(); ++i) {
    if (line[i] != '"') continue;
    if (line[++i] != '"') return false;
  }
  return true;
}

// Replaces a line that is one quoted cell by that cell's content.
inline std::string_view unwrap(std::string& line) {
  if (!is_one_quoted_cell(line)) return line;
  std::size_t size = 0;
  for (std::size_t i = 1; i + 1 < line.size(); i += line[i] == '"' ? 2U : 1U) line[size++] = line[i];
  line.resize(size);
  return line;
}

// The lines of a stream as UTF-8, read once and a block at a time. A cell in quotes may span lines.
class LineReader {
 public:
  LineReader(std::istream& input, std::string source) : input_(input), source_(std::move(source)) {
    read_block(bytes_);
    encoding_ = detect_encoding(bytes_);
    bytes_.erase(0, encoding_.mark);
    if (encoding_.width == 1) {
      text_.swap(bytes_);
    } else {
      decode_wide(bytes_, encoding_, text_);
    }
    if (const std::string_view format = foreign_format(text_); !format.empty()) {
      throw ReadError(concat(source_, ": this is ", format, ", not delimited text. ",
                             contains(format, "archive") ? "Unpack or open" : "Open",
                             " it and save it as CSV."));
    }
  }

  // The text stays valid until the next call.
  std::optional<Line> next() {
    // Two bytes beyond the longest line show where that line ends.
    if (!has_plain_line()) fill_to(max_line_bytes + 2);
    const std::string_view rest = std::string_view(text_).substr(start_, max_line_bytes + 2);
    if (rest.empty()) return std::nullopt;
    std::size_t size = 0;
    bool has_quote = false;
    bool plain = true;
    for (; size < rest.size(); ++size) {
      const char c = rest[size];
      if (static_cast<signed char>(c) > '"' || c == ' ') continue;
      if (c == '\n' || c == '\r') break;
      has_quote = has_quote || c == '"';
      plain = plain && (c == '"' || c == '\t');
    }
    const std::size_t number = ++lines_;
    if (has_quote) size = past_quoted_breaks(rest, size);
    plain = plain && lines_ == number;  // Only the first line of the row has been looked at.
    if (size > max_line_bytes) {
      throw ReadError(
          concat(source_, ": line ", number, " is longer than the limit of ", max_line_bytes, " bytes."));
    }
    start_ += std::min(rest.size(), size + (rest.substr(size).starts_with("\r\n") ? 2 : 1));
    return Line{plain && !wrapped_ ? rest.substr(0, size) : cleaned(rest.substr(0, size)), number};
  }

  // Some of the text that follows, for a caller that finds the lines itself and then calls skip.
  std::string_view ahead() {
    fill_to(block);
    return wrapped_ ? std::string_view{} : std::string_view(text_).substr(start_);
  }

  void skip(std::size_t bytes, std::size_t lines) {
    start_ += bytes;
    lines_ += lines;
  }

  // From now on, a line that is one quoted cell stands for that cell's content.
  void unwrap_rows() { wrapped_ = true; }

  std::size_t lines_read() const { return lines_; }
  std::size_t bytes_read() const { return bytes_read_; }
  std::size_t unit_bytes() const { return encoding_.width; }

  std::string encoding() const {
    if (encoding_.width > 1) return concat("UTF-", 8 * encoding_.width, encoding_.big_endian ? "BE" : "LE");
    return legacy_ ? "Windows-1252" : "UTF-8";
  }

 private:
  static constexpr std::size_t block = std::size_t{1} << 16U;

  void read_block(std::string& to) {
    const std::size_t before = to.size();
    to.resize(before + block);
    input_.read(to.data() + before, block);
    if (input_.bad()) throw ReadError(concat(source_, ": reading failed."));
    const auto count = static_cast<std::size_t>(input_.gcount());
    to.resize(before + count);
    bytes_read_ += count;
    ended_ = count < block;
  }

  // Whether a line without quotes ends nearby, so that the text can stay small enough for the cache.
  bool has_plain_line() {
    fill_to(block);
    const std::string_view rest = std::string_view(text_).substr(start_, block - 1);
    const auto stops = [](char c) { return c == '\n' || c == '\r' || c == '"'; };
    const auto stop = std::ranges::find_if(rest, stops);
    return stop != rest.end() && *stop != '"';
  }

  // Makes sure of `size` bytes from `start_` on, if the stream has them.
  void fill_to(std::size_t size) {
    if (ended_ || text_.size() - start_ >= size) return;
    text_.erase(0, std::exchange(start_, 0));
    while (!ended_ && text_.size() < 3 * size) {
      read_block(encoding_.width == 1 ? text_ : bytes_);
      if (encoding_.width > 1) decode_wide(bytes_, encoding_, text_);
    }
  }

  // The end of the row whose first line ends at `end`. A quote that no nearby cell end closes is a stray one.
  std::size_t past_quoted_breaks(std::string_view rest, std::size_t end) {
    constexpr std::size_t longest_cell = 2000;
    const auto is_edge = [](char c) { return c == ',' || c == ';' || c == '|' || (is_blank(c) && c != ' '); };
    for (std::size_t open = rest.substr(0, end).find('"'); open != nowhere;) {
      std::size_t close = open;
      if (open == 0 || is_edge(rest[open - 1])) {
        const std::string_view ahead = rest.substr(0, end + longest_cell);
        close = ahead.find('"', open + 1);
        while (close != nowhere && ahead.substr(close).starts_with("\"\""))
          close = ahead.find('"', close + 2);
        if (close == nowhere) break;
        if (close > end) {
          if (is_edge(rest[close - 1]) && rest[close - 1] != '\n') break;
          if (close + 1 < rest.size() && !is_edge(rest[close + 1])) break;
          for (; end < close; ++end) {
            if (rest[end] == '\n' || (rest[end] == '\r' && rest[end + 1] != '\n')) ++lines_;
          }
          end = std::min(rest.find_first_of("\r\n", close), rest.size());
        }
      }
      open = rest.substr(0, end).find('"', close + 1);
    }
    return end;
  }

  // Without control characters, and without the marks that joining files leaves at the start of a line.
  std::string_view cleaned(std::string_view line) {
    while (line.starts_with(utf8_mark)) line.remove_prefix(utf8_mark.size());
    const auto is_control = [](char c) { return static_cast<unsigned char>(c) < 0x20 && !is_blank(c); };
    const bool legacy = !is_utf8(line);
    legacy_ = legacy_ || legacy;
    scratch_ = legacy ? from_windows_1252(line) : std::string(line);
    std::ranges::replace_if(scratch_, is_control, ' ');
    return wrapped_ ? unwrap(scratch_) : std::string_view(scratch_);
  }

  std::istream& input_;
  std::string source_;
  Encoding encoding_;
  std::string bytes_;  // Read, but not yet decoded.
  std::string text_;
  std::string scratch_;
  std::size_t start_ = 0;
  std::size_t lines_ = 0;
  std::size_t bytes_read_ = 0;
  bool ended_ = false;
  bool legacy_ = false;
  bool wrapped_ = false;
};

}  // namespace headroom::series::detail

#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <string_view>

#include "headroom/series/detail/text/cells.hpp"

// Finds the ends of lines and of cells in one pass, for plain lines: ASCII with simple quotes. It gives the
// same as LineReader::next and split, and leaves every other line to them.
namespace headroom::series::detail {

// Finds separators, quotes, control characters and bytes beyond ASCII, one after another. It tests eight
// bytes at a time within a 64-bit word.
class SpecialByteScanner {
 public:
  SpecialByteScanner(std::string_view text, char separator)
      : text_(text), separators_(each_byte * static_cast<unsigned char>(separator)) {}

  // `nowhere` within the last block of the text.
  std::size_t next() {
    while (found_ == 0) {
      if (end_ + block > text_.size()) return nowhere;
      for (std::size_t at = 0; at < block; at += 8)
        found_ |= special_among_eight(text_.data() + end_ + at) << at;
      end_ += block;
    }
    const auto place = static_cast<std::size_t>(std::countr_zero(found_));
    found_ &= found_ - 1;
    return end_ - block + place;
  }

 private:
  static constexpr std::size_t block = 64;
  static constexpr std::uint64_t each_byte = 0x0101'0101'0101'0101;

  // A bit for each of eight bytes. Adding 0x7F to seven bits sets the eighth unless they are all zero, and
  // the last product gathers the eighth bits.
  std::uint64_t special_among_eight(const char* bytes) const {
    constexpr std::uint64_t seven_bits = each_byte * 0x7F, gather = 0x0102'0408'1020'4080;
    std::uint64_t word = 0;
    std::memcpy(&word, bytes, sizeof word);
    const std::uint64_t low = word & seven_bits;
    const std::uint64_t ordinary = ((low ^ separators_) + seven_bits) &
                                   ((low ^ each_byte * '"') + seven_bits) & (low + each_byte * (0x80 - ' ')) &
                                   ~word;
    return (~ordinary >> 7U & each_byte) * gather >> 56U;
  }

  std::string_view text_;
  std::uint64_t separators_;
  std::uint64_t found_ = 0;  // A bit for each special byte still to come in the block before `end_`.
  std::size_t end_ = 0;
};

// Cuts the lines at the start of a text into cells.
class PlainLineSplitter {
 public:
  PlainLineSplitter(std::string_view text, char separator)
      : text_(text), separator_(separator), special_(text, separator) {}

  // Whether there is a further plain line. If so it is in `line`, and its cells are in `cells`.
  bool next(std::string_view& line, Cells& cells) {
    cells.clear();
    bool ascii = true;
    std::size_t from = used_;
    std::size_t at = 0;
    for (;; from = at + 1) {
      at = next_ascii_landmark(ascii);
      if (at == from && text_[at] == '"' && separator_ != ' ') at = past_quotes(ascii);
      if (at == nowhere) return false;
      if (separator_ != ' ' || at > from) cells.push_back(bare({text_.data() + from, at - from}));
      if (text_[at] != separator_) break;
    }
    line = {text_.data() + used_, at - used_};
    if (text_[at] == '\r' ? !skip_line_feed(at) : text_[at] != '\n') return false;
    if (line.size() > max_line_bytes || cells.size() > max_columns) return false;
    if (separator_ == ' ' ? !ascii || !are_whole_cells(cells) : !ascii && !is_clean_utf8(line)) return false;
    used_ = at + 1;
    return true;
  }

  // The bytes of the lines so far, with their ends.
  std::size_t used() const { return used_; }

 private:
  std::size_t next_ascii_landmark(bool& ascii) {
    std::size_t at = special_.next();
    for (; at != nowhere && !is_ascii(text_[at]); at = special_.next()) ascii = false;
    return at;
  }

  // The special byte that follows the closing quote at once, if only separators come before that.
  std::size_t past_quotes(bool& ascii) {
    std::size_t at = next_ascii_landmark(ascii);
    while (at != nowhere && text_[at] == separator_) at = next_ascii_landmark(ascii);
    return at != nowhere && text_[at] == '"' && special_.next() == at + 1 ? at + 1 : nowhere;
  }

  // Moves from a carriage return to its line feed, if it has one. False if the text ends before that shows.
  bool skip_line_feed(std::size_t& at) {
    if (at + 1 == text_.size()) return false;
    if (text_[at + 1] != '\n') return true;
    ++at;
    return special_.next() == at;
  }

  static bool is_clean_utf8(std::string_view line) { return !line.starts_with(utf8_mark) && is_utf8(line); }

  // Between spaces, the PM of "3:30 PM" is no cell of its own.
  static bool are_whole_cells(const Cells& cells) {
    for (const std::string_view cell : cells) {
      if (cell.size() == 2 && to_lower(cell[1]) == 'm') return false;
    }
    return !cells.empty();
  }

  std::string_view text_;
  char separator_;
  SpecialByteScanner special_;
  std::size_t used_ = 0;
};

// Hands `take` each line of `reader` with its cells, up to the first that is not plain or the end of what has
// been read so far.
template <class Take>
void take_plain_lines(LineReader& reader, char separator, Cells& cells, Take take) {
  const bool suits = std::endian::native == std::endian::little && is_ascii(separator) && separator != '"' &&
                     (separator >= ' ' || separator == '\t');
  if (!suits) return;
  PlainLineSplitter lines(reader.ahead(), separator);
  Line line{.text = {}, .number = reader.lines_read()};
  while (lines.next(line.text, cells)) {
    ++line.number;
    take(line);
  }
  reader.skip(lines.used(), line.number - reader.lines_read());
}

}  // namespace headroom::series::detail

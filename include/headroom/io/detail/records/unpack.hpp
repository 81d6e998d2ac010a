#pragma once

#include <archive.h>
#include <archive_entry.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <sstream>
#include <string_view>
#include <utility>
#include <vector>

#include "headroom/io/detail/records/workbook.hpp"

namespace headroom::io::detail {

using Bytes = std::shared_ptr<const std::string>;

inline constexpr std::size_t block_bytes = std::size_t{1} << 16U;

inline bool is_zip(std::string_view head) { return head.starts_with("PK\3\4") || head.starts_with("PK\5\6"); }
inline bool is_gzip(std::string_view head) { return head.starts_with("\x1F\x8B"); }

// One pass over the members of an archive in memory. It reads the current member as a stream.
class Archive : public std::streambuf {
 public:
  Archive(Bytes bytes, std::string source, std::int64_t limit)
      : bytes_(std::move(bytes)), source_(std::move(source)), limit_(limit) {
    archive_read_support_filter_gzip(handle_.get());
    archive_read_support_format_zip(handle_.get());
    if (is_gzip(*bytes_)) {
      archive_read_support_format_tar(handle_.get());
      archive_read_support_format_raw(handle_.get());
      archive_read_support_format_empty(handle_.get());
    }
    if (archive_read_open_memory(handle_.get(), bytes_->data(), bytes_->size()) != ARCHIVE_OK) fail();
  }

  // Moves to the next file, passing over folders and what macOS adds.
  std::optional<Member> next() {
    for (archive_entry* entry = nullptr;;) {
      const int status = archive_read_next_header(handle_.get(), &entry);
      if (status == ARCHIVE_EOF) return std::nullopt;
      if (status < ARCHIVE_WARN) fail();  // A name in another code page is only a warning.
      const char* path = archive_entry_pathname(entry);
      Member member{path == nullptr ? "?" : path, archive_entry_size(entry)};
      const bool hidden = member.name.starts_with("__MACOSX/") || member.name.ends_with(".DS_Store");
      if (archive_entry_filetype(entry) != AE_IFDIR && !hidden) return member;
    }
  }

  bool is_single_stream() const { return archive_format(handle_.get()) == ARCHIVE_FORMAT_RAW; }

  // The first block of the current member.
  std::string_view head() { return sgetc() == traits_type::eof() ? "" : std::string_view(gptr(), egptr()); }

  // The rest of the current member.
  std::string content() {
    std::string bytes;
    for (limit_ = max_packed_bytes; !head().empty(); setg(egptr(), egptr(), egptr())) bytes += head();
    return bytes;
  }

 protected:
  int_type underflow() override {
    const la_ssize_t count = archive_read_data(handle_.get(), block_.data(), block_.size());
    if (count < 0) fail();
    unpacked_ += count;
    if (unpacked_ > limit_)
      throw ReadError(concat(source_, ": it unpacks to more than the limit of ", limit_ >> 20U, " MiB."));
    setg(block_.data(), block_.data(), block_.data() + count);
    return count == 0 ? traits_type::eof() : traits_type::to_int_type(block_[0]);
  }

 private:
  [[noreturn]] void fail() const {
    const char* cause = archive_error_string(handle_.get());
    throw ReadError(concat(source_, ": this workbook or archive is damaged or locked (",
                           cause == nullptr ? "it ends early" : cause,
                           "). Get it again, or open it and save it as CSV."));
  }

  Bytes bytes_;
  std::string source_;
  std::int64_t limit_;
  std::int64_t unpacked_ = 0;
  std::unique_ptr<archive, int (*)(archive*)> handle_{archive_read_new(), archive_read_free};
  std::vector<char> block_ = std::vector<char>(block_bytes);
};

// A stream that owns its archive, and passes on what that throws.
class MemberStream : public std::istream {
 public:
  explicit MemberStream(std::unique_ptr<Archive> packed)
      : std::istream(packed.get()), packed_(std::move(packed)) {
    exceptions(std::ios::badbit);
  }

 private:
  std::unique_ptr<Archive> packed_;
};

inline std::vector<Member> members_of(const Bytes& bytes, const std::string& source) {
  constexpr std::size_t most_members = 10'000;
  Archive packed(bytes, source, max_unpacked_bytes);
  std::vector<Member> members;
  while (std::optional<Member> member = packed.next()) {
    members.push_back(std::move(*member));
    if (packed.is_single_stream() || members.size() == most_members) break;
  }
  return members;
}

inline std::string part_of(const Bytes& bytes, const std::string& source, const std::string& name) {
  Archive packed(bytes, source, max_packed_bytes);
  while (const std::optional<Member> member = packed.next()) {
    if (member->name != name) continue;
    if (member->bytes > max_packed_bytes)
      throw ReadError(concat(source, ": a part of it unpacks to more than the limit of ",
                             max_packed_bytes >> 20U, " MiB."));
    return packed.content();
  }
  return {};
}

inline Unpacked open_archive(std::string packed_bytes, const std::string& source, const std::string& sheet,
                             bool may_nest) {
  const Bytes bytes = std::make_shared<const std::string>(std::move(packed_bytes));
  const std::vector<Member> members = members_of(bytes, source);
  if (std::ranges::count(members, "xl/workbook.xml", &Member::name) > 0) {
    return Workbook({source, members, [&](const std::string& name) { return part_of(bytes, source, name); }})
        .read(sheet);
  }
  if (members.size() != 1) {
    constexpr std::size_t most_named = 8;
    std::vector<std::string> names;
    for (std::size_t i = 0; i < std::min(members.size(), most_named); ++i) names.push_back(members[i].name);
    throw ReadError(concat(source, ": the archive must hold one file, but holds ", members.size(),
                           names.empty() ? "" : ": ", join(names, ", "),
                           ". Unpack it; if it is a spreadsheet, save it as .xlsx or CSV."));
  }
  auto packed = std::make_unique<Archive>(bytes, source, max_unpacked_bytes);
  packed->next();
  if (may_nest && is_zip(packed->head())) return open_archive(packed->content(), source, sheet, false);
  return {std::make_unique<MemberStream>(std::move(packed)), source};
}

inline std::string all_of(std::istream& input, const std::string& source) {
  std::string bytes;
  std::vector<char> block(block_bytes);
  while (input.read(block.data(), block_bytes) || input.gcount() > 0) {
    bytes.append(block.data(), static_cast<std::size_t>(input.gcount()));
    if (std::ssize(bytes) > max_packed_bytes && (is_zip(bytes) || is_gzip(bytes)))
      throw ReadError(
          concat(source, ": a packed file may have at most ", max_packed_bytes >> 20U, " MiB. Unpack it."));
  }
  if (input.bad()) throw ReadError(concat(source, ": reading failed."));
  return bytes;
}

inline Unpacked unpack_bytes(std::string bytes, const std::string& source, const std::string& sheet) {
  if (is_zip(bytes) || is_gzip(bytes)) return open_archive(std::move(bytes), source, sheet, true);
  return {std::make_unique<std::istringstream>(std::move(bytes)), source};
}

// Opens a workbook, or a .zip or .gz of one file, which is told by its first bytes and not by its name.
inline Unpacked unpack(const std::string& path, const std::string& sheet) {
  const std::string source = path == "-" ? "standard input" : path;
  std::error_code ignored;
  auto file = std::make_unique<std::ifstream>();
  if (path != "-") {
    if (!std::filesystem::is_directory(path, ignored)) file->open(path, std::ios::binary);
    if (!file->is_open()) return {};  // The reader says why.
  }
  std::istream& input = path == "-" ? std::cin : *file;
  if (path != "-" && std::filesystem::is_regular_file(path, ignored)) {
    std::array<char, 4> head{};
    input.read(head.data(), head.size()).seekg(0);
    if (const std::string_view start(head.data(), head.size()); is_zip(start) || is_gzip(start))
      return unpack_bytes(all_of(input, source), source, sheet);
    return {};
  }
  // A pipe shows only one byte ahead, and can be opened only once.
  if (input.peek() == 'P' || input.peek() == '\x1F')
    return unpack_bytes(all_of(input, source), source, sheet);
  return path == "-" ? Unpacked{} : Unpacked{std::move(file), source};
}

}  // namespace headroom::io::detail

#pragma once

#include <archive.h>
#include <archive_entry.h>
#include <zlib.h>

#include <cstdint>
#include <istream>
#include <memory>
#include <new>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "headroom/core/errors.hpp"
#include "headroom/core/text.hpp"
#include "headroom/io/records.hpp"

// Files in .zip, .gz and .tar.gz.
namespace headroom::io::detail {

using Bytes = std::shared_ptr<const std::string>;

inline constexpr std::size_t block_bytes = std::size_t{1} << 16U;

inline bool is_zip(std::string_view head) { return head.starts_with("PK\3\4") || head.starts_with("PK\5\6"); }
inline bool is_gzip(std::string_view head) { return head.starts_with("\x1F\x8B"); }

[[noreturn]] inline void refuse_damage(const std::string& source, const char* cause) {
  throw ReadError(concat(source, ": this workbook or archive is damaged or locked (",
                         cause == nullptr ? "it ends early" : cause,
                         "). Get it again, or open it and save it as CSV."));
}

inline void check_unpacked(const std::string& source, std::int64_t bytes, std::int64_t limit) {
  if (bytes > limit)
    throw ReadError(concat(source, ": it unpacks to more than the limit of ", limit >> 20U, " MiB."));
}

// zlib checks the sum and the length of each member of a gzip file, which libarchive passes over. Only zeros
// may follow the last member.
inline void check_gzip(const std::string& bytes, const std::string& source) {
  constexpr int gzip_only = 16;
  z_stream stream{};
  if (inflateInit2(&stream, gzip_only + MAX_WBITS) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream*)> closer(&stream, inflateEnd);
  stream.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(bytes.data()));
  stream.avail_in = static_cast<uInt>(bytes.size());
  const std::size_t padding = bytes.size() - 1 - bytes.find_last_not_of('\0');
  std::vector<Bytef> block(block_bytes);
  for (std::int64_t unpacked = 0;;) {
    stream.next_out = block.data();
    stream.avail_out = block_bytes;
    const int status = inflate(&stream, Z_NO_FLUSH);
    if (status != Z_OK && status != Z_STREAM_END) refuse_damage(source, stream.msg);
    check_unpacked(source, unpacked += stream.next_out - block.data(), max_unpacked_bytes);
    if (status == Z_OK) continue;
    if (stream.avail_in <= padding) return;
    inflateReset(&stream);
  }
}

// A file in an archive.
struct Member {
  std::string name{};      // With its folders.
  std::int64_t bytes = 0;  // Unpacked, as the archive claims; 0 if it does not say.
};

// One pass over the members of an archive in memory. It reads the current member as a stream.
class Archive : public std::streambuf {
 public:
  Archive(Bytes bytes, std::string source, std::int64_t limit)
      : bytes_(std::move(bytes)), source_(std::move(source)), limit_(limit) {
    if (is_zip(*bytes_)) {
      // By the directory at its end, without which a file that was cut short would only seem to hold less.
      archive_read_support_format_zip_seekable(handle_.get());
    } else {
      archive_read_support_filter_gzip(handle_.get());
      archive_read_support_format_tar(handle_.get());
      archive_read_support_format_raw(handle_.get());
      archive_read_support_format_empty(handle_.get());
    }
    if (archive_read_open_memory(handle_.get(), bytes_->data(), bytes_->size()) != ARCHIVE_OK)
      refuse_damage(source_, is_zip(*bytes_) ? "its end is missing" : archive_error_string(handle_.get()));
  }

  // Moves to the next file, passing over folders and what macOS adds.
  std::optional<Member> next() {
    for (archive_entry* entry = nullptr;;) {
      const int status = archive_read_next_header(handle_.get(), &entry);
      if (status == ARCHIVE_EOF) return std::nullopt;
      if (status < ARCHIVE_WARN) fail();  // A name in another code page is only a warning.
      const char* path = archive_entry_pathname(entry);
      Member member{path == nullptr ? "?" : path, archive_entry_size(entry)};
      const std::string rooted = '/' + member.name;
      const bool hidden = rooted.find("/__MACOSX/") != std::string::npos || rooted.ends_with("/.DS_Store") ||
                          rooted.substr(rooted.rfind('/')).starts_with("/._");
      if (is_single_stream() || (archive_entry_filetype(entry) != AE_IFDIR && !hidden)) return member;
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
    check_unpacked(source_, unpacked_ += count, limit_);
    setg(block_.data(), block_.data(), block_.data() + count);
    return count == 0 ? traits_type::eof() : traits_type::to_int_type(block_[0]);
  }

 private:
  [[noreturn]] void fail() const { refuse_damage(source_, archive_error_string(handle_.get())); }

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

}  // namespace headroom::io::detail

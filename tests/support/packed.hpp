#pragma once

#include <archive.h>
#include <archive_entry.h>

#include <string>
#include <utility>
#include <vector>

namespace headroom::test {

/// The names and the bytes of files.
using Files = std::vector<std::pair<std::string, std::string>>;

/// `gzip` takes one file.
enum class Packing { zip, stored_zip, gzip, tar_gzip };

/// An archive of the files, which must fit into 64 KiB.
inline std::string packed(const Files& files, Packing how = Packing::zip) {
  std::string bytes(std::size_t{1} << 16U, '\0');
  std::size_t used = 0;
  archive* writer = archive_write_new();
  if (how == Packing::gzip || how == Packing::tar_gzip) {
    archive_write_add_filter_gzip(writer);
    (how == Packing::gzip ? archive_write_set_format_raw : archive_write_set_format_ustar)(writer);
  } else {
    archive_write_set_format_zip(writer);
    if (how == Packing::stored_zip) archive_write_zip_set_compression_store(writer);
  }
  archive_write_set_bytes_in_last_block(writer, 1);
  archive_write_open_memory(writer, bytes.data(), bytes.size(), &used);
  for (const auto& [name, content] : files) {
    archive_entry* entry = archive_entry_new();
    archive_entry_set_pathname(entry, name.c_str());
    archive_entry_set_filetype(entry, AE_IFREG);
    archive_entry_set_size(entry, std::ssize(content));
    archive_write_header(writer, entry);
    archive_write_data(writer, content.data(), content.size());
    archive_entry_free(entry);
  }
  archive_write_free(writer);
  return bytes.substr(0, used);
}

}  // namespace headroom::test

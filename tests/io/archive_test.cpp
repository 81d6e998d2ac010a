#include <string>
#include <vector>

#include "headroom/io/records.hpp"
#include "support/files.hpp"
#include "support/packed.hpp"

namespace headroom::test::archive_test {

struct Folder : ScratchDirectory {
  std::vector<double> values_in(const std::string& bytes) const {
    return io::load_table(write("record", bytes)).columns.at(0).values;
  }
};

const std::string first_days = "Power,time\n1,2021-06-13\n2,2021-06-14\n", last_day = "4,2021-06-15\n";
const std::string text = first_days + last_day;
const std::vector<double> values{1, 2, 4};

std::string gzip(const std::string& bytes) { return packed({{"a.csv", bytes}}, Packing::gzip); }

TEST_CASE("an archive of one file is read as that file, without what macOS adds") {
  const Files from_a_mac{{"._a.csv", "x"},
                         {"data/._a.csv", "x"},
                         {"data/a.csv", text},
                         {"./__MACOSX/b", "x"},
                         {"data/.DS_Store", "x"}};
  for (const std::string& bytes : {packed(from_a_mac), packed(from_a_mac, Packing::tar_gzip), gzip(text),
                                   gzip(first_days) + gzip(last_day), gzip(text) + std::string(512, '\0'),
                                   packed({{"a.csv.gz", gzip(text)}}), gzip(packed({{"a.csv", text}}))}) {
    CHECK(Folder().values_in(bytes) == values);
  }
  CHECK_THROWS_WITH(Folder().values_in(packed({{"a.csv", "1\n"}, {"b.csv", "2\n"}})),
                    mentions("holds 2: a.csv, b.csv"));
  CHECK_THROWS_WITH(Folder().values_in(gzip(std::string(2'000'000, '7'))), mentions("longer than the limit"));
}

TEST_CASE("an archive with a flipped bit, or cut short, is refused or gives the same values") {
  const Folder folder;
  const std::size_t first_member = gzip(first_days).size();
  for (const std::string& whole :
       {gzip(first_days) + gzip(last_day), packed({{"a.csv", text}}),
        packed({{"a.csv", text}}, Packing::stored_zip), packed({{"a.csv", text}}, Packing::tar_gzip)}) {
    // Damage to the first bytes leaves no archive to tell of it.
    for (std::size_t at = 4; at < whole.size(); ++at) {
      CAPTURE(whole.size(), at);
      // A gzip file that ends with a member is whole.
      if (at != first_member) CHECK_THROWS_WITH(folder.values_in(whole.substr(0, at)), mentions("damaged"));
      std::string flipped = whole;
      flipped[at] = static_cast<char>(flipped[at] ^ (1 << at % 8));
      try {
        const std::vector<double> read = folder.values_in(flipped);
        CHECK(read == values);
      } catch (const ReadError&) {
        continue;
      }
    }
  }
}

}  // namespace headroom::test::archive_test

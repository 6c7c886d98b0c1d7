// Decrypting 8-byte cells: Cleave's batched AES-256-SIV against one AES-256-GCM call sequence per
// cell. Both authenticate a 16-byte address, and GCM keeps its key schedule between cells.

#include <benchmark/benchmark.h>
#include <fmt/core.h>
#include <openssl/evp.h>

#include <array>
#include <map>

#include "crypto/cell_cipher.h"

namespace cleave::crypto {
namespace {

constexpr size_t kCells = 2048;
constexpr int kCellSize = 8;

void BatchedSiv(benchmark::State& state) {
  CellCipher cipher(Keyring::Generate(), 1, "bench", 0);
  std::vector<CellAddress> addresses;
  ByteStrings plain;
  ByteStrings sealed;
  for (uint64_t row = 0; row < kCells; ++row) {
    addresses.push_back({1, row});
    plain.Append(RandomBytes(kCellSize));
  }
  cipher.Seal(addresses, plain, sealed);
  while (state.KeepRunningBatch(kCells)) {
    CheckOpenSsl(cipher.Open(addresses, sealed, plain), "open the cells");
  }
}

struct GcmCell {
  std::array<uint8_t, 16> address;  // Its first 12 bytes are the nonce.
  std::array<uint8_t, kCellSize> body;
  std::array<uint8_t, 16> tag;
};

void RunGcm(EVP_CIPHER_CTX* context, GcmCell& cell, uint8_t* out, bool seal) {
  int size = 0;
  CheckOpenSsl(
      EVP_CipherInit_ex(context, nullptr, nullptr, nullptr, cell.address.data(), seal) &&
          EVP_CipherUpdate(context, nullptr, &size, cell.address.data(), 16) &&
          EVP_CipherUpdate(context, out, &size, cell.body.data(), kCellSize) &&
          (seal || EVP_CIPHER_CTX_ctrl(context, EVP_CTRL_AEAD_SET_TAG, 16, cell.tag.data())) &&
          EVP_CipherFinal_ex(context, out, &size) &&
          (!seal || EVP_CIPHER_CTX_ctrl(context, EVP_CTRL_AEAD_GET_TAG, 16, cell.tag.data())),
      "run GCM");
}

void GcmPerCell(benchmark::State& state) {
  EVP_CIPHER_CTX* context = EVP_CIPHER_CTX_new();
  const Secret key = Keyring::Generate().Derive(1, "bench", 32);
  EVP_CipherInit_ex(context, EVP_aes_256_gcm(), nullptr, key.ExposeBytes().data(), nullptr, 1);
  std::vector<GcmCell> cells(kCells);
  for (GcmCell& cell : cells) {
    std::memcpy(&cell, RandomBytes(sizeof cell).data(), sizeof cell);
    RunGcm(context, cell, cell.body.data(), true);
  }
  std::array<uint8_t, kCellSize> plain{};
  while (state.KeepRunningBatch(kCells)) {
    for (GcmCell& cell : cells) RunGcm(context, cell, plain.data(), false);
  }
  EVP_CIPHER_CTX_free(context);
}

BENCHMARK(BatchedSiv)->Repetitions(5)->DisplayAggregatesOnly();
BENCHMARK(GcmPerCell)->Repetitions(5)->DisplayAggregatesOnly();

class MedianReporter : public benchmark::ConsoleReporter {
 public:
  MedianReporter() : ConsoleReporter(OO_None) {}

  void ReportRuns(const std::vector<Run>& runs) override {
    ConsoleReporter::ReportRuns(runs);
    for (const Run& run : runs) {
      if (run.aggregate_name == "median")
        medians[run.run_name.function_name] = run.GetAdjustedCPUTime();
    }
  }

  std::map<std::string, double> medians;
};

}  // namespace
}  // namespace cleave::crypto

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  cleave::crypto::MedianReporter reporter;
  benchmark::RunSpecifiedBenchmarks(&reporter);
  fmt::print("\nBatched SIV opens a cell {:.1f} times as fast as GCM.\n",
             reporter.medians["GcmPerCell"] / reporter.medians["BatchedSiv"]);
}

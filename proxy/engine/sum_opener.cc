#include "proxy/engine/sum_opener.h"

#include <deque>

#include "crypto/sum_cipher.h"
#include "proxy/engine/row_addresses.h"
#include "rewriter/algebra/row_lists.h"
#include "rewriter/functions/coercion.h"
#include "rewriter/types/allowance.h"
#include "rewriter/types/decimal.h"

namespace cleave {
namespace {

static_assert(kRowsInBlock == crypto::SumCipher::kMostRows);

constexpr int64_t kMostCopies = 10'000'000'000;  // So that a total's parts keep to 38 digits.

// As in Hive, a sum of integers wraps around.
void AppendTotal(const crypto::SumCipher::Total& total, Int128 unit, int64_t copies,
                 std::span<Vector> parts) {
  if (total.count == 0) {
    for (Vector& part : parts) part.Append({});
  } else if (parts.size() == 1) {
    const auto sum = static_cast<uint64_t>(total.high * unit + total.low);
    parts[0].Append(static_cast<int64_t>(sum * static_cast<uint64_t>(copies)));
  } else {
    parts[0].Append(total.high * copies);
    parts[1].Append(total.low * copies);
  }
}

}  // namespace

SumOpener::SumOpener(OpenSums opening, const crypto::Keyring& keyring)
    : opening_(std::move(opening)) {
  const Table& table = *opening_.table;
  for (const SealedSum& sum : opening_.sums)
    keys_.push_back(crypto::SumCipher::KeyOf(keyring, table.key, table.generation, sum.number));
}

void SumOpener::Refuse(const SealedSum& sum) const {
  throw ForgedCell(*opening_.table, sum.positions);
}

Batch SumOpener::Open(const Batch& inputs) const {
  const Int128 unit = PowerOfTen(kMostDigitsOfSafeSum);
  std::deque<crypto::SumCipher> ciphers;
  for (const SealedSum& sum : opening_.sums)
    ciphers.emplace_back(keys_[ciphers.size()], sum.limbs.size());
  Batch results;
  for (const Column& column : opening_.results()) results.emplace_back(column.type);

  std::vector<int64_t> row_ids;
  std::vector<crypto::CellAddress> addresses;
  std::vector<int64_t> limbs;
  for (size_t row = 0; row < RowCount(inputs); ++row) {
    CheckInterrupt();
    auto input = inputs.begin() + 1;
    const auto take = [&] {
      const Vector& numbers = *input++;
      return numbers.nulls[row] ? -1 : numbers.ints[row];
    };
    const int64_t copies = opening_.copies ? take() : 1;
    row_ids.clear();
    if (inputs[0].nulls[row] || !ReadRowList(inputs[0].bytes[row], row_ids) ||
        !FindAddresses(*opening_.table, row_ids, addresses) || copies < 1 || copies > kMostCopies)
      Refuse(opening_.sums.front());

    auto result = results.begin();
    (result++)->Append(std::ssize(row_ids) * copies);
    for (size_t i = 0; i < ciphers.size(); ++i) {
      const SealedSum& sum = opening_.sums[i];
      limbs.resize(sum.limbs.size());
      for (int64_t& limb : limbs) limb = take();
      const auto total = ciphers[i].Open(addresses, limbs, unit);
      if (!total) Refuse(sum);
      (result++)->Append(total->count * copies);
      AppendTotal(*total, unit, copies, {result, sum.total.size()});
      result += std::ssize(sum.total);
    }
  }
  return results;
}

}  // namespace cleave

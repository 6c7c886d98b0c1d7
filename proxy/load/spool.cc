#include "proxy/load/spool.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <bit>

#include "grammar/error.h"

namespace cleave {
namespace {

template <typename Item>
void PutAll(std::string& out, std::span<const Item> items) {
  out.append(reinterpret_cast<const char*>(items.data()), items.size_bytes());
}

template <typename Item>
Item Take(const char*& in) {
  Item item;
  std::memcpy(&item, in, sizeof item);
  in += sizeof item;
  return item;
}

// Calls `use` with a value of the unsigned type of that width.
template <typename Use>
void WithWidth(size_t width, Use use) {
  if (width == 1) return use(uint8_t{});
  if (width == 2) return use(uint16_t{});
  return width == 4 ? use(uint32_t{}) : use(uint64_t{});
}

// Writes each number as its distance from the least, in the fewest bytes. There must be a number.
template <typename Number>
void PutNumbers(std::string& out, const std::vector<Number>& numbers) {
  Number least = numbers[0];
  Number greatest = least;
  for (const Number number : numbers) {
    least = std::min(least, number);
    greatest = std::max(greatest, number);
  }
  int64_t span = 0;
  const bool is_wide = __builtin_sub_overflow(greatest, least, &span);
  const size_t width = is_wide     ? sizeof(Number)
                       : span == 0 ? 0
                                   : std::bit_ceil((std::bit_width<uint64_t>(span) + 7U) / 8);
  out += static_cast<char>(width);
  if (width == sizeof(Number)) return PutAll<Number>(out, numbers);
  PutAll<Number>(out, {&least, 1});
  if (width == 0) return;
  out.resize(out.size() + width * numbers.size());
  WithWidth(width,
            [&, next = out.data() + out.size() - width * numbers.size()](auto distance) mutable {
              for (const Number number : numbers) {
                distance = static_cast<decltype(distance)>(number - least);
                std::memcpy(next, &distance, sizeof distance);
                next += sizeof distance;
              }
            });
}

template <typename Number>
void TakeNumbers(const char*& in, size_t rows, std::vector<Number>& numbers) {
  const auto width = Take<uint8_t>(in);
  const Number least = width == sizeof(Number) ? 0 : Take<Number>(in);
  numbers.resize(numbers.size() + rows, least);
  Number* added = numbers.data() + numbers.size() - rows;
  const char* from = in;
  in += width * rows;
  if (width == sizeof(Number)) return static_cast<void>(std::memcpy(added, from, width * rows));
  if (width == 0) return;
  WithWidth(width, [&](auto distance) {
    for (size_t row = 0; row < rows; ++row)
      added[row] += static_cast<Number>(Take<decltype(distance)>(from));
  });
}

void PutVector(std::string& out, const Vector& vector) {
  const size_t rows = vector.size();
  PutAll<size_t>(out, {&rows, 1});
  if (rows == 0) return;
  PutNumbers(out, vector.nulls);
  const Physical physical = vector.type.physical();
  if (physical == Physical::kInt) return PutNumbers(out, vector.ints);
  if (physical == Physical::kWide) return PutNumbers(out, vector.wides);
  if (physical == Physical::kReal) return PutAll<double>(out, vector.reals);
  std::vector<int64_t> lengths(rows);
  for (size_t row = 0; row < rows; ++row)
    lengths[row] = static_cast<int64_t>(vector.bytes.length(row));
  PutNumbers(out, lengths);
  out += vector.bytes.joined();
}

void TakeVector(const char*& in, Vector& vector) {
  const auto rows = Take<size_t>(in);
  if (rows == 0) return;
  TakeNumbers(in, rows, vector.nulls);
  const Physical physical = vector.type.physical();
  if (physical == Physical::kInt) return TakeNumbers(in, rows, vector.ints);
  if (physical == Physical::kWide) return TakeNumbers(in, rows, vector.wides);
  if (physical == Physical::kReal) {
    for (size_t row = 0; row < rows; ++row) vector.reals.push_back(Take<double>(in));
    return;
  }
  std::vector<int64_t> lengths;
  TakeNumbers(in, rows, lengths);
  in = vector.bytes.AppendJoined(in, lengths);
}

}  // namespace

Spool::Place Spool::Put(std::span<const Vector> vectors) {
  buffer_.clear();
  for (const Vector& vector : vectors) PutVector(buffer_, vector);
  const Place place{size_, buffer_.size()};
  size_ += place.size;
  if (size_ <= most_held_) {
    held_ += buffer_;
    return place;
  }
  cipher_.Apply(place.offset, buffer_);
  try {
    if (!file_)
      file_ = std::make_unique<File>(TemporaryPath(scratch_, ".spool").path(),
                                     O_RDWR | O_CREAT | O_EXCL);
    file_->Write(buffer_);
  } catch (const std::system_error& error) {
    if (error.code().value() != ENOSPC && error.code().value() != EDQUOT) throw;
    throw Error(fmt::format("The disk of the state folder {} is full, so nothing was changed. Make "
                            "room there: a load needs up to twice the size of its rows.",
                            scratch_.string()),
                "53100");
  }
  return place;
}

void Spool::Get(Place place, std::span<Vector> vectors) const {
  std::string read;
  if (place.offset >= held_.size()) {
    read.resize(place.size);
    for (size_t done = 0; done < read.size();) {
      const ssize_t size = pread(file_->descriptor(), &read[done], read.size() - done,
                                 static_cast<off_t>(place.offset - held_.size() + done));
      if (size <= 0)
        throw std::system_error(errno, std::generic_category(),
                                "cannot read rows back from " + scratch_.string());
      done += size;
    }
    cipher_.Apply(place.offset, read);
  }
  const char* in = read.empty() ? &held_[place.offset] : read.data();
  for (Vector& vector : vectors) TakeVector(in, vector);
}

}  // namespace cleave

#pragma once

#include <cstddef>
#include <cstring>
#include <string_view>
#include <vector>

namespace cleave::crypto {

// Many byte strings in one buffer. The buffer runs kSlack bytes past the last string, so the
// cipher may load or store a whole block at any position inside it.
class ByteStrings {
 public:
  static constexpr size_t kSlack = 16;

  size_t size() const { return offsets_.size() - 1; }
  std::string_view operator[](size_t i) const { return {&bytes_[offsets_[i]], length(i)}; }
  size_t length(size_t i) const { return offsets_[i + 1] - offsets_[i]; }
  std::string_view joined() const { return {bytes_.data(), offsets_.back()}; }
  // Whether each string has that length.
  bool AreAll(size_t bytes) const {
    size_t difference = 0;
    for (size_t i = 0; i < size(); ++i) difference |= length(i) ^ bytes;
    return difference == 0;
  }
  char* data(size_t i) { return &bytes_[offsets_[i]]; }

  void Append(std::string_view value) {
    const size_t start = offsets_.back();
    const size_t end = start + value.size();
    if (bytes_.size() < end + kSlack) bytes_.resize(2 * (end + kSlack));
    if (!value.empty()) std::memcpy(&bytes_[start], value.data(), value.size());
    offsets_.push_back(end);
  }

  // Makes room for `count` strings, the i-th of `length_of(i)` bytes. Their contents are
  // unspecified.
  template <typename LengthOf>
  void Shape(size_t count, LengthOf length_of) {
    offsets_.resize(count + 1);
    size_t end = 0;
    for (size_t i = 0; i < count; ++i) offsets_[i + 1] = end += length_of(i);
    if (bytes_.size() < end + kSlack) bytes_.resize(end + kSlack);
  }

  // Appends strings of those lengths, which lie one after another at `from`. Gives their end.
  template <typename Lengths>
  const char* AppendJoined(const char* from, const Lengths& lengths) {
    const size_t start = offsets_.back();
    size_t end = start;
    for (const auto length : lengths) offsets_.push_back(end += length);
    if (bytes_.size() < end + kSlack) bytes_.resize(end + kSlack);
    std::memcpy(&bytes_[start], from, end - start);
    return from + (end - start);
  }

  // Becomes those of another's strings.
  void Pick(const ByteStrings& from, const std::vector<size_t>& chosen) {
    Shape(chosen.size(), [&](size_t i) { return from.length(chosen[i]); });
    for (size_t i = 0; i < chosen.size(); ++i) {
      const std::string_view bytes = from[chosen[i]];
      // A short string takes one move. The next overwrites the excess.
      if (bytes.size() <= kSlack) {
        std::memcpy(data(i), bytes.data(), kSlack);
      } else {
        std::memcpy(data(i), bytes.data(), bytes.size());
      }
    }
  }

  void Clear() { offsets_.resize(1); }

 private:
  std::vector<char> bytes_;
  std::vector<size_t> offsets_{0};
};

}  // namespace cleave::crypto

#include "proxy/discovery/check_digits.h"

#include <array>
#include <string>

namespace cleave {
namespace {

// The sum of `term(digit, place)`, where the last digit has place 0.
template <typename Term>
int SumFromRight(std::string_view digits, Term term) {
  int sum = 0;
  for (size_t place = 0; place < digits.size(); ++place)
    sum += term(digits[digits.size() - 1 - place] - '0', static_cast<int>(place));
  return sum;
}

int SumByPlace(std::string_view digits) {
  return SumFromRight(digits, [](int digit, int place) { return digit * (place + 1); });
}

// A letter counts as two digits, from 10 for A.
int RemainderOf(std::string_view number, int divisor) {
  int rest = 0;
  for (const char c : number)
    rest = (c <= '9' ? rest * 10 + (c - '0') : rest * 100 + (c - 'A' + 10)) % divisor;
  return rest;
}

// The product in the group of a pentagon's symmetries: 0 to 4 rotate, and 5 to 9 reflect.
int DihedralProduct(int a, int b) {
  const int turn = (a < 5 ? a + b : a - b + 10) % 5;
  return (a < 5) == (b < 5) ? turn : 5 + turn;
}

}  // namespace

bool PassesLuhn(std::string_view digits) {
  const auto term = [](int digit, int place) {
    return place % 2 == 0 ? digit : (2 * digit) % 10 + digit / 5;
  };
  return SumFromRight(digits, term) % 10 == 0;
}

bool PassesVerhoeff(std::string_view digits) {
  constexpr std::array kStep{1, 5, 7, 6, 2, 8, 3, 0, 9, 4};
  int product = 0;
  for (size_t place = 0; place < digits.size(); ++place) {
    int digit = digits[digits.size() - 1 - place] - '0';
    for (size_t i = 0; i < place % 8; ++i) digit = kStep.at(digit);
    product = DihedralProduct(product, digit);
  }
  return product == 0;
}

bool IsIban(std::string_view text) {
  return RemainderOf(std::string(text.substr(4)).append(text.substr(0, 4)), 97) == 1;
}

// Each of its two check digits covers all the digits before it. A remainder of 10 is written as 0.
bool IsBrazilianCpf(std::string_view digits) {
  const auto ends_right = [](std::string_view part) {
    const int rest = SumByPlace(part) % 11;
    return rest == 0 || (rest == 1 && part.back() == '0');
  };
  return ends_right(digits) && ends_right(digits.substr(0, digits.size() - 1));
}

// ISO 7064, MOD 11-2.
bool IsChineseResidentId(std::string_view text) {
  int rest = 0;
  for (const char c : text) rest = (2 * rest + (c == 'X' ? 10 : c - '0')) % 11;
  return rest == 1;
}

bool IsDutchBsn(std::string_view digits) {
  return (SumByPlace(digits) - 2 * (digits.back() - '0')) % 11 == 0;
}

bool IsFrenchNir(std::string_view digits) {
  return RemainderOf(digits.substr(0, 13), 97) + RemainderOf(digits.substr(13), 100) == 97;
}

bool IsNhsNumber(std::string_view digits) { return SumByPlace(digits) % 11 == 0; }

bool IsPolishPesel(std::string_view digits) {
  const auto term = [](int digit, int place) {
    return digit * (place == 0 ? 1 : std::array{7, 3, 1, 9}.at(place % 4));
  };
  return SumFromRight(digits, term) % 10 == 0;
}

// A foreigner's number starts with X, Y or Z, which count as 0, 1 and 2.
bool IsSpanishDni(std::string_view text) {
  std::string number(text.substr(0, 8));
  if (number[0] >= 'X') number[0] = static_cast<char>('0' + number[0] - 'X');
  return std::string_view("TRWAGMYFPDXBNJZSQVHLCKE").at(RemainderOf(number, 23)) == text.back();
}

// The century is left out of the sum.
bool IsSwedishPersonalNumber(std::string_view digits) {
  return PassesLuhn(digits.substr(digits.size() - 10));
}

}  // namespace cleave

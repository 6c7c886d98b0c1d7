#pragma once

#include <string_view>

// Each takes an identifier of the right form, in upper case and without separators. The numeric
// ones work from the right, so a number that has lost its leading zeros still passes.
namespace cleave {

bool PassesLuhn(std::string_view digits);
bool PassesVerhoeff(std::string_view digits);
bool IsIban(std::string_view text);
bool IsBrazilianCpf(std::string_view digits);
bool IsChineseResidentId(std::string_view text);
bool IsDutchBsn(std::string_view digits);
bool IsFrenchNir(std::string_view digits);
bool IsNhsNumber(std::string_view digits);
bool IsPolishPesel(std::string_view digits);
bool IsSpanishDni(std::string_view text);
bool IsSwedishPersonalNumber(std::string_view digits);

}  // namespace cleave

#pragma once

#include <optional>

#include "proxy/discovery/vocabulary.h"

// What a column's name and comment say of it.
namespace cleave {

struct Clue {
  std::string term;  // As the vocabulary has it, so it is safe to print.
  Category category;
  Strength strength;  // Never kOfPerson.
};

struct NameReading {
  std::vector<Clue> clues;
  bool is_of_thing = false;    // As `warehouse_phone`.
  bool is_of_record = false;   // As `invoice_number`.
  bool has_attribute = false;  // As `release_date`.
  bool is_role = false;        // As `reviewer` and `approved_by`.
  // A term such as `name` or `age` whose owner is unknown. Only telling values make it count.
  std::optional<Category> unowned;
  bool is_in_table_of_goods = false;
};

NameReading ReadColumnName(std::string_view table, std::string_view column);

// The terms that the comment says its column holds.
std::vector<Clue> CluesInComment(std::string_view comment);
// The word, such as "pii", by which the comment calls its column personal.
std::optional<std::string> TagInComment(std::string_view comment);

}  // namespace cleave

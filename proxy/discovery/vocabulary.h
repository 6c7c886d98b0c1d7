#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "proxy/discovery/categories.h"

// The words by which names and comments are judged. Most are English.
namespace cleave {

using WordSet = std::set<std::string, std::less<>>;

// How far a term in a column's name settles the matter.
enum class Strength : uint8_t {
  kOfPerson,  // It counts as likely if a person is named too, as in `customer_name`.
  kHint,      // It counts if the values bear it out.
  kLikely,    // It counts unless the values speak against it.
  kSure,      // It counts unless the values are just yes and no.
};

struct Meaning {
  Category category;
  Strength strength;
};

struct Vocabulary {
  static const Vocabulary& Get();

  std::map<std::string, Meaning> terms;              // One word, or several with spaces between.
  std::map<std::string, std::string> abbreviations;  // Each with its word.
  WordSet fillers;     // After a term, these change nothing: `phone_number`, `email_home`.
  WordSet attributes;  // After a term, these make it a fact about the data: `email_verified`.
  WordSet measures;    // Before a term, likewise: `has_email`, `avg_salary`.
  WordSet persons;
  WordSet things;   // What else may have a name, an address or a phone.
  WordSet goods;    // Those things, places too, whose tables tell of no person.
  WordSet records;  // What else has numbers, and those numbers: `invoice`, `isbn`.
  WordSet tags;     // By which a comment says that its column is personal.
  WordSet all;      // Every word of the above.

  WordSet person_names;  // Common given names and surnames, for judging values.
};

// Cuts at each `separator`, and leaves out empty pieces.
std::vector<std::string> PiecesOf(std::string_view text, char separator);

}  // namespace cleave

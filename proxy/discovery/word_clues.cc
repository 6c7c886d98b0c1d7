#include "proxy/discovery/word_clues.h"

#include <algorithm>
#include <span>

#include "grammar/names.h"
#include "grammar/text.h"

namespace cleave {
namespace {

using Words = std::vector<std::string>;
using WordSpan = std::span<const std::string>;

constexpr size_t kLongestTerm = 3;    // In words.
constexpr size_t kLongestToken = 40;  // That may be several words run together.

// For a token with a term at one end, and something unknown beside it. Most short terms would be
// found in too many words, as `age` in `usage`.
Words CutOffTerm(const std::string& token) {
  static const WordSet kShortTerms{"ssn",  "dob", "tel",  "zip", "iban",
                                   "addr", "adr", "imei", "phn"};
  const auto is_term = [](const std::string& word) {
    return word.size() < 5 ? kShortTerms.contains(word) : Vocabulary::Get().terms.contains(word);
  };
  for (size_t size = token.size() - 1; size > 0; --size) {
    const size_t rest = token.size() - size;
    if (is_term(token.substr(rest))) return {token.substr(0, rest), token.substr(rest)};
    if (is_term(token.substr(0, size))) return {token.substr(0, size), token.substr(size)};
  }
  return {token};
}

// Hive keeps names in lower case, so `dateOfBirth` arrives as one token. This gives the fewest
// known words that spell it.
Words Unglue(const std::string& token) {
  const WordSet& known = Vocabulary::Get().all;
  if (known.contains(token) || token.size() > kLongestToken) return {token};
  if (token.ends_with('s') && known.contains(token.substr(0, token.size() - 1)))
    return {token.substr(0, token.size() - 1)};
  std::vector<Words> best(token.size() + 1);  // For each prefix.
  for (size_t end = 2; end <= token.size(); ++end) {
    for (size_t start = 0; start + 2 <= end; ++start) {
      const std::string word = token.substr(start, end - start);
      if ((start > 0 && best[start].empty()) || !known.contains(word) ||
          (!best[end].empty() && best[end].size() <= best[start].size() + 1))
        continue;
      best[end] = best[start];
      best[end].push_back(word);
    }
  }
  return best.back().empty() ? CutOffTerm(token) : best.back();
}

// The runs of letters, in lower case.
Words LetterRuns(std::string_view text) {
  std::string spaced = FoldName(text);
  std::ranges::replace_if(
      spaced, [](unsigned char c) { return c < 0x80 && (c < 'a' || c > 'z'); }, ' ');
  return PiecesOf(spaced, ' ');
}

// Digits and single letters say nothing, as in `c_address2`.
Words WordsOf(std::string_view text) {
  const auto& abbreviations = Vocabulary::Get().abbreviations;
  Words words;
  std::string previous;
  for (const std::string& token : LetterRuns(text)) {
    for (const std::string& word : Unglue(previous == "e" && token == "mail" ? "email" : token)) {
      if (word.size() > 1)
        words.push_back(abbreviations.contains(word) ? abbreviations.at(word) : word);
    }
    previous = token;
  }
  return words;
}

bool HasAny(WordSpan words, const WordSet& set) {
  return std::ranges::any_of(words, [&](const std::string& word) { return set.contains(word); });
}

bool AreFillers(WordSpan words) {
  const Vocabulary& known = Vocabulary::Get();
  return std::ranges::all_of(words, [&](const std::string& word) {
    return known.fillers.contains(word) || known.persons.contains(word);
  });
}

bool IsOfThing(WordSpan words) {
  return HasAny(words, Vocabulary::Get().things) && !HasAny(words, Vocabulary::Get().persons);
}

// `products` and `dim_store` are such tables, but `store_sales` is not.
bool IsTableOfGoods(WordSpan table) {
  return !table.empty() && Vocabulary::Get().goods.contains(table.back());
}

struct TermInText {
  Clue clue;
  WordSpan before;
  WordSpan after;
};

// The longest term wins, so `ip_address` is no postal address.
std::vector<TermInText> FindTerms(WordSpan words) {
  const auto& terms = Vocabulary::Get().terms;
  std::vector<TermInText> found;
  size_t covered = 0;
  for (size_t start = 0; start < words.size(); ++start) {
    std::optional<TermInText> longest;
    std::string phrase;
    for (size_t end = start + 1; end <= std::min(words.size(), start + kLongestTerm); ++end) {
      phrase.append(phrase.empty() ? "" : " ").append(words[end - 1]);
      const auto term = terms.find(phrase);
      if (term == terms.end() || end <= covered) continue;
      longest = {{phrase, term->second.category, term->second.strength},
                 words.first(start),
                 words.subspan(end)};
      covered = end;
    }
    if (longest) found.push_back(*longest);
  }
  return found;
}

// For a term such as `name`, which is personal only if it is a person's.
std::optional<Strength> StrengthByOwner(const TermInText& found, WordSpan table) {
  const Vocabulary& known = Vocabulary::Get();
  if (!AreFillers(found.after)) return std::nullopt;
  if (!found.before.empty() && known.persons.contains(found.before.back()))
    return Strength::kLikely;
  if (!AreFillers(found.before)) return std::nullopt;
  if (HasAny(found.before, known.persons)) return Strength::kLikely;
  // `first_contact` and `last_user` are no parts of a name.
  const bool is_name_part = found.clue.category == Category::kName && found.clue.term != "name";
  if (HasAny(found.after, known.persons)) return is_name_part ? Strength::kHint : Strength::kLikely;
  if (IsOfThing(table)) return std::nullopt;
  if (HasAny(table, known.persons)) return is_name_part ? Strength::kHint : Strength::kLikely;
  const bool is_mostly_personal =
      found.clue.category == Category::kAge || found.clue.term == "income";
  return is_mostly_personal ? std::optional(Strength::kHint) : std::nullopt;
}

std::optional<Strength> StrengthInName(const TermInText& found, WordSpan table) {
  const Vocabulary& known = Vocabulary::Get();
  const Clue& clue = found.clue;
  const bool is_yes_or_no = found.before.size() == 1 && MayBeFlag(clue.category) &&
                            (found.before[0] == "is" || found.before[0] == "has");
  if (clue.term == "age at") return StrengthByOwner({clue, found.before, {}}, table);
  // As in `patient_weight_kg`.
  static const WordSet kUnits{"years", "kg", "lb", "cm"};
  if (clue.strength == Strength::kOfPerson && found.after.size() == 1 &&
      kUnits.contains(found.after[0]))
    return StrengthByOwner({clue, found.before, {}}, table);
  // The result, the status or the type of a diagnosis tells as much as the diagnosis.
  static const WordSet kFindings{"result", "status", "type",      "level", "group", "category",
                                 "flag",   "ind",    "indicator", "score", "at"};
  const bool is_telling = MayBeFlag(clue.category) || clue.category == Category::kIncome;
  const bool has_attribute = std::ranges::any_of(found.after, [&](const std::string& word) {
    return known.attributes.contains(word) &&
           !(is_telling && clue.strength >= Strength::kLikely && kFindings.contains(word));
  });
  if (has_attribute || (HasAny(found.before, known.measures) && !is_yes_or_no)) return std::nullopt;
  if (clue.strength == Strength::kOfPerson) return StrengthByOwner(found, table);
  if (IsTableOfGoods(table) && !HasAny(found.before, known.persons) &&
      (clue.category == Category::kLocation || clue.category == Category::kTrait))
    return std::nullopt;
  // An unknown word after the term may be what the column really holds.
  if (AreFillers(found.after) || (is_telling && clue.strength == Strength::kSure))
    return clue.strength;
  if (clue.strength == Strength::kHint) return std::nullopt;
  return clue.strength == Strength::kSure ? Strength::kLikely : Strength::kHint;
}

// As in "number of emails", "date the email was sent" and "phone model".
bool IsOnlyMentioned(const TermInText& found) {
  const Vocabulary& known = Vocabulary::Get();
  // These are a name's measures or attributes, but in prose they say nothing.
  static const WordSet kSmallWords{"is", "has", "had", "at", "use", "can", "id", "state"};
  static const WordSet kChannels{"by", "via", "per"};
  const Words counting{"number", "of"};
  const bool is_qualified = std::ranges::any_of(found.before, [&](const std::string& word) {
    return (known.measures.contains(word) || known.attributes.contains(word)) &&
           !kSmallWords.contains(word);
  });
  // A passport has a number, but emails are counted.
  const bool is_counted = found.clue.category != Category::kOfficialId &&
                          !std::ranges::search(found.before, counting).empty();
  return is_qualified || is_counted ||
         (!found.before.empty() && kChannels.contains(found.before.back())) ||
         (!found.after.empty() && known.attributes.contains(found.after[0]));
}

}  // namespace

NameReading ReadColumnName(std::string_view table, std::string_view column) {
  const Vocabulary& known = Vocabulary::Get();
  const Words words = WordsOf(column);
  const Words of_table = WordsOf(table);
  NameReading reading{.is_of_thing = IsOfThing(words),
                      .is_of_record = HasAny(words, known.records),
                      .has_attribute = HasAny(words, known.attributes),
                      .is_role = !words.empty() && (known.persons.contains(words.back()) ||
                                                    words.back() == "by" || words.back() == "to"),
                      .is_in_table_of_goods = IsTableOfGoods(of_table)};
  for (TermInText& found : FindTerms(words)) {
    const std::optional<Strength> strength = StrengthInName(found, of_table);
    const bool may_be_things = MayBeOfThing(found.clue.category) || strength != Strength::kSure;
    if (!strength && found.clue.strength == Strength::kOfPerson && !reading.is_of_thing &&
        !reading.has_attribute && !reading.is_in_table_of_goods && found.after.empty() &&
        !HasAny(found.before, known.measures))
      reading.unowned = found.clue.category;
    if (!strength || (reading.is_of_thing && may_be_things)) continue;
    found.clue.strength = *strength;
    reading.clues.push_back(found.clue);
  }
  return reading;
}

std::vector<Clue> CluesInComment(std::string_view comment) {
  const Words words = WordsOf(comment);
  const bool names_person = HasAny(words, Vocabulary::Get().persons);
  std::vector<Clue> clues;
  for (TermInText& found : FindTerms(words)) {
    Clue& clue = found.clue;
    if (IsOnlyMentioned(found) || clue.strength == Strength::kHint ||
        (IsOfThing(words) && MayBeOfThing(clue.category)) ||
        (clue.strength == Strength::kOfPerson &&
         (!names_person || HasAny(words, Vocabulary::Get().things) ||
          (clue.category == Category::kName && clue.term != "name"))))
      continue;
    // Prose uses words more loosely than names do.
    const bool is_plain = clue.strength == Strength::kSure ||
                          clue.term.find(' ') != std::string::npos ||
                          (clue.strength == Strength::kLikely && names_person);
    clue.strength = is_plain ? Strength::kLikely : Strength::kHint;
    clues.push_back(clue);
  }
  return clues;
}

std::optional<std::string> TagInComment(std::string_view comment) {
  static const WordSet kDenials{"not", "non", "no", "without"};
  static const WordSet kDenialsAfter{"no", "false", "free"};
  static const WordSet kKindsOfData{"data",       "information", "info",
                                    "identifier", "detail",      "details"};
  // As in "case-sensitive".
  const Words words =
      LetterRuns(ReplaceAll(ReplaceAll(FoldName(comment), "-sensitive", ""), "case sensitive", ""));
  for (size_t i = 0; i < words.size(); ++i) {
    if (!Vocabulary::Get().tags.contains(words[i])) continue;
    const WordSpan before = WordSpan(words).first(i).last(std::min<size_t>(i, 2));
    const WordSpan after = WordSpan(words).subspan(i + 1);
    if (HasAny(before, kDenials) || (after.size() == 1 && kDenialsAfter.contains(after[0])))
      continue;
    // A "personal loan" is a product.
    if (words[i] != "personal" || after.empty() || HasAny(after, kKindsOfData)) return words[i];
  }
  return std::nullopt;
}

}  // namespace cleave

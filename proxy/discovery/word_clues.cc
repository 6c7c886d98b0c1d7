#include "proxy/discovery/word_clues.h"

#include <algorithm>
#include <span>

#include "grammar/names.h"

namespace cleave {
namespace {

using Words = std::vector<std::string>;
using WordSpan = std::span<const std::string>;

constexpr size_t kLongestTerm = 3;    // In words.
constexpr size_t kLongestToken = 40;  // That may be several words run together.

// Hive keeps names in lower case, so `dateOfBirth` arrives as one token. This gives the fewest
// known words that spell it, or else the token itself.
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
  return best.back().empty() ? Words{token} : best.back();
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
  if (HasAny(found.before, known.persons) || HasAny(found.after, known.persons))
    return Strength::kLikely;
  if (HasAny(table, known.things)) return std::nullopt;
  if (HasAny(table, known.persons)) return Strength::kLikely;
  return found.clue.category == Category::kAge ? std::optional(Strength::kHint) : std::nullopt;
}

std::optional<Strength> StrengthInName(const TermInText& found, WordSpan table) {
  const Vocabulary& known = Vocabulary::Get();
  const Clue& clue = found.clue;
  const bool is_yes_or_no = found.before.size() == 1 && MayBeFlag(clue.category) &&
                            (found.before[0] == "is" || found.before[0] == "has");
  if (HasAny(found.after, known.attributes) ||
      (HasAny(found.before, known.measures) && !is_yes_or_no))
    return std::nullopt;
  if (clue.strength == Strength::kOfPerson) return StrengthByOwner(found, table);
  if (clue.category == Category::kLocation && IsOfThing(table)) return std::nullopt;
  // An unknown word after the term may be what the column really holds.
  if (AreFillers(found.after)) return clue.strength;
  if (clue.strength == Strength::kHint) return std::nullopt;
  return clue.strength == Strength::kSure ? Strength::kLikely : Strength::kHint;
}

// As in "number of emails", "date the email was sent" and "phone model".
bool IsOnlyMentioned(const TermInText& found) {
  const Vocabulary& known = Vocabulary::Get();
  const Words counting{"number", "of"};
  return HasAny(found.before, known.measures) || HasAny(found.before, known.attributes) ||
         !std::ranges::search(found.before, counting).empty() ||
         (!found.after.empty() && known.attributes.contains(found.after[0]));
}

}  // namespace

NameReading ReadColumnName(std::string_view table, std::string_view column) {
  const Vocabulary& known = Vocabulary::Get();
  const Words words = WordsOf(column);
  const Words of_table = WordsOf(table);
  NameReading reading{.is_of_thing = IsOfThing(words),
                      .is_of_record = HasAny(words, known.records),
                      .has_attribute = HasAny(words, known.attributes)};
  for (TermInText& found : FindTerms(words)) {
    const std::optional<Strength> strength = StrengthInName(found, of_table);
    const bool may_be_things = MayBeOfThing(found.clue.category) || strength != Strength::kSure;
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
         (!names_person || HasAny(words, Vocabulary::Get().things))))
      continue;
    // Prose uses words more loosely than names do.
    clue.strength = clue.strength == Strength::kSure ? Strength::kLikely : Strength::kHint;
    clues.push_back(clue);
  }
  return clues;
}

std::optional<std::string> TagInComment(std::string_view comment) {
  static const WordSet kDenials{"not", "non", "no", "without"};
  static const WordSet kOtherSenses{"case", "time"};  // Before "sensitive".
  static const WordSet kDenialsAfter{"no", "false", "free"};
  const Words words = LetterRuns(comment);
  for (size_t i = 0; i < words.size(); ++i) {
    const WordSpan before = WordSpan(words).first(i).last(std::min<size_t>(i, 2));
    const bool is_denied = HasAny(before, kDenials) ||
                           (i > 0 && kOtherSenses.contains(words[i - 1])) ||
                           (i + 2 == words.size() && kDenialsAfter.contains(words[i + 1]));
    if (Vocabulary::Get().tags.contains(words[i]) && !is_denied) return words[i];
  }
  return std::nullopt;
}

}  // namespace cleave

#include "proxy/discovery/personal_column.h"

#include <fmt/format.h>

#include <algorithm>

#include "proxy/discovery/value_formats.h"
#include "proxy/discovery/word_clues.h"

namespace cleave {
namespace {

constexpr size_t kFewestFullNames = 10;
constexpr size_t kMostLabels = 20;

// Gathers the evidence on one column. The first finding gives the category.
class Inquiry {
 public:
  Inquiry(const TableName& table, const TableColumn& column, const ValueSample& sample)
      : column_(column),
        values_(sample.values()),
        name_(ReadColumnName(table.table, column.name)) {}

  std::optional<PersonalColumn> Run() {
    WeighValues();
    Weigh(name_.clues, "its name");
    if (!found_) WeighUnowned();
    WeighMembers(column_.type);
    Weigh(CluesInComment(column_.comment), "its comment");
    if (const auto tag = TagInComment(column_.comment))
      Find(Category::kUnspecified, fmt::format("its comment says \"{}\"", *tag));
    if (!found_ && !name_.has_attribute && !name_.is_of_thing && !name_.is_of_record &&
        !name_.is_in_table_of_goods && SpreadLikeBirthDates(values_))
      Find(Category::kBirth, "its sampled dates spread as those of adults' births do");
    return found_;
  }

 private:
  void Find(Category category, std::string evidence) {
    if (!found_) found_ = {category};
    found_->evidence.push_back(std::move(evidence));
  }

  std::string Share(size_t count, std::string_view claim) const {
    return fmt::format("{} of {} sampled values {}", count, values_.size(), claim);
  }

  void WeighValues() {
    for (const FormatMatch& match : MatchFormats(values_)) {
      const bool is_of_record = name_.is_of_record || name_.is_in_table_of_goods;
      if ((name_.is_of_thing && match.may_be_things) || (is_of_record && match.may_be_records) ||
          (name_.is_in_table_of_goods && match.category == Category::kTrait))
        continue;
      return Find(match.category, Share(match.count, match.claim));
    }
    if (const size_t count = name_.is_role ? CountFullNames(values_) : 0;
        count >= kFewestFullNames && 2 * count > values_.size())
      Find(Category::kName,
           "it is named for a role, and " + Share(count, "have the form of names"));
  }

  void Weigh(const std::vector<Clue>& clues, std::string_view where) {
    for (const Clue& clue : clues) {
      if (!MayHaveType(clue.category, column_.type) ||
          (AreFlags(values_) && !MayBeFlag(clue.category)))
        continue;
      const size_t fitting = std::ranges::count_if(
          values_, [&](std::string_view value) { return HasShapeOf(clue.category, value); });
      const bool is_borne_out = 2 * fitting > values_.size();
      // Text may be masked or in an unknown format. Only a few labels speak against a term.
      const bool has_nothing_to_test = values_.empty() || column_.type.is_complex() ||
                                       (column_.type.is_text() && values_.size() > kMostLabels);
      if (clue.strength != Strength::kSure && !is_borne_out &&
          (clue.strength == Strength::kHint || !has_nothing_to_test))
        continue;
      const bool tells_of_values = is_borne_out && !found_;
      Find(clue.category, fmt::format("{} says \"{}\"", where, clue.term));
      if (tells_of_values) Find(clue.category, Share(fitting, "fit that"));
      return;
    }
  }

  void WeighUnowned() {
    if (name_.unowned == Category::kAge && SpreadLikeAges(values_))
      Find(Category::kAge, "its name says \"age\", and its values spread as people's ages do");
    if (name_.unowned == Category::kIncome && SpreadLikeIncomes(values_))
      Find(Category::kIncome,
           "its name speaks of pay, and its values spread as people's incomes do");
    if (const size_t count = name_.unowned == Category::kName ? CountCommonNames(values_) : 0;
        count >= kFewestFullNames && 5 * count > values_.size())
      Find(Category::kName,
           "its name says \"name\"; " + Share(count, "have a common given name or surname"));
  }

  void WeighMembers(const Type& type) {
    if (!type.members) return;
    for (const Field& member : *type.members) {
      WeighMembers(member.type);
      if (type.kind != TypeKind::kStruct) continue;
      for (const Clue& clue : ReadColumnName(column_.name, member.name).clues) {
        if (clue.strength > Strength::kHint && MayHaveType(clue.category, member.type))
          Find(clue.category, fmt::format("the name of a field says \"{}\"", clue.term));
      }
    }
  }

  const TableColumn& column_;
  const std::vector<std::string_view> values_;
  const NameReading name_;
  std::optional<PersonalColumn> found_;
};

}  // namespace

std::string PersonalColumn::ToString() const {
  return fmt::format("{}: {}", NameOf(category), fmt::join(evidence, "; "));
}

std::optional<PersonalColumn> JudgeColumn(const TableName& table, const TableColumn& column,
                                          const ValueSample& sample) {
  return Inquiry(table, column, sample).Run();
}

}  // namespace cleave

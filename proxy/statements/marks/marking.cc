#include "proxy/statements/marks/marking.h"

#include <spdlog/spdlog.h>

namespace cleave {
namespace {

void ClearMarks(Marks& marks) { marks = {}; }

}  // namespace

void Marking::Fill(const TableName& table, const Marks& written, bool replaces) {
  if (!written.empty() || (replaces && IsMarked(table)))
    steps_.push_back({table, IsTemporary(table), written, replaces ? ClearMarks : nullptr});
}

void Marking::Create(const TableName& table, const Marks& written, bool is_temporary) {
  if ((written.empty() && !IsMarked(table)) || Exists(table, is_temporary)) return;
  // An earlier table of this name may have gone unseen. A temporary one may hide one that has not.
  if (!IsTemporary(table)) Update(table, is_temporary, ClearMarks);
  if (!written.empty()) steps_.push_back({table, is_temporary, written});
}

void Marking::Follow(const TableName& target, const ast::Write::Change& change) {
  if (std::holds_alternative<ast::DropDatabase>(change)) {
    const auto snapshot = store_.catalog().Recent();
    for (const auto& [table, marks] : snapshot->marks) {
      if (table.database == target.database) steps_.push_back({table, false, {}, ClearMarks});
    }
  } else if (const auto* table = std::get_if<ast::RenameTable>(&change)) {
    Rename(target, Resolved(table->to, session_.database));
  } else if (!IsMarked(target)) {
    return;
  } else if (std::holds_alternative<ast::DropTable>(change)) {
    // DROP TABLE IF EXISTS passes over what is no table, such as a materialized view.
    const bool is_temporary = IsTemporary(target);
    steps_.push_back({target, is_temporary, {}, [this, target, is_temporary](Marks& marks) {
                        if (!Exists(target, is_temporary)) ClearMarks(marks);
                      }});
  } else if (const auto* remove = std::get_if<ast::RemoveRows>(&change)) {
    Fill(target, {}, /*replaces=*/remove->partitions.empty());
  } else if (const auto* column = std::get_if<ast::ChangeColumn>(&change)) {
    const bool is_temporary = IsTemporary(target);
    Marks renamed;
    renamed.Add(column->to.name, Current(target, is_temporary).columns[column->from]);
    steps_.push_back({target, is_temporary, renamed,
                      [from = column->from](Marks& marks) { marks.columns.erase(from); }});
  }
}

void Marking::Rename(const TableName& from, const TableName& to) {
  if (IsMarked(from) || IsMarked(to)) {
    const bool is_temporary = IsTemporary(from);
    if (Exists(to, is_temporary)) return;  // The statement will fail.
    Marks moved = Current(from, is_temporary);
    // Under a listed name, the config says which of the table's own columns are sensitive.
    const bool is_listed = !is_temporary && session_.config->tables.Find(to);
    moved.ReplaceOrigin(from, is_listed ? std::nullopt : std::optional(to));
    Create(to, moved, is_temporary);
    steps_.push_back({from, is_temporary, {}, ClearMarks});
  }
  const auto snapshot = store_.catalog().Recent();
  if (!snapshot->Find(from)) return;
  for (const auto& [table, marks] : snapshot->marks) {
    if (marks.HasOrigin(from))
      steps_.push_back({table, false, {}, [=](Marks& each) { each.ReplaceOrigin(from, to); }});
  }
}

void Marking::Begin() {
  for (const Step& step : steps_)
    Update(step.table, step.is_temporary, [&](Marks& marks) { marks.Add(step.added); });
}

// The marks are added again, as another session may have overwritten the table meanwhile.
void Marking::End() {
  for (const Step& step : steps_) {
    try {
      Update(step.table, step.is_temporary, [&](Marks& marks) {
        if (step.on_success) step.on_success(marks);
        marks.Add(step.added);
      });
    } catch (const std::exception& error) {
      spdlog::warn("{} keeps its old marks: {}", step.table.ToString(), error.what());
    }
  }
}

bool Marking::IsMarked(const TableName& table) const {
  return session_.temporary_marks.contains(table) ||
         store_.catalog().Recent()->marks.contains(table);
}

// Cleave itself takes the writes to a split table's name, even if a temporary table has it too.
bool Marking::IsTemporary(const TableName& table) const {
  return !store_.catalog().Recent()->Find(table) && session_.backend->IsTemporary(table);
}

bool Marking::Exists(const TableName& table, bool is_temporary) const {
  if (is_temporary) return session_.backend->IsTemporary(table);
  return store_.catalog().Recent()->Find(table) ||
         (!IsTemporary(table) && session_.backend->FindTable(table));
}

Marks Marking::Current(const TableName& table, bool is_temporary) const {
  if (!is_temporary) return store_.catalog().Recent()->MarksOf(table);
  const auto found = session_.temporary_marks.find(table);
  return found == session_.temporary_marks.end() ? Marks() : found->second;
}

void Marking::Update(const TableName& table, bool is_temporary,
                     const std::function<void(Marks&)>& change) {
  const Locks::Held lock =
      is_temporary ? nullptr
                   : store_.locks().OnTables({MarksName(table)}, Locks::Purpose::kWriting);
  const Marks before =
      is_temporary ? Current(table, is_temporary) : store_.catalog().Current()->MarksOf(table);
  Marks after = before;
  change(after);
  if (after == before) return;
  if (!is_temporary) {
    Commit(store_, std::vector{Entry{.name = MarksName(table), .marks = std::move(after)}});
  } else if (after.empty()) {
    session_.temporary_marks.erase(table);
  } else {
    session_.temporary_marks[table] = std::move(after);
  }
}

}  // namespace cleave

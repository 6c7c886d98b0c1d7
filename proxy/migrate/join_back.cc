#include "proxy/migrate/join_back.h"

#include <fmt/core.h>

#include "proxy/migrate/originals.h"

namespace cleave {
namespace {

class Joiner {
 public:
  Joiner(Site& site, PlainTables& plain_tables, const JoinRequest& request)
      : site_(site),
        plain_tables_(plain_tables),
        request_(request),
        joined_(plain_tables.Open(request.aside)),
        table_(request.table) {
    OutdateOriginal(table_);
    definition_ = DefinitionOf(table_);
  }

  bool Run() {
    // A storage handler's properties point at its own record of the old rows.
    if (Stores("STORED BY")) return AsOrc("Cleave cannot make a table of a storage handler");
    try {
      if (AsDefined()) return true;
    } catch (const Error& error) {
      // Any other failure may pass, and the definition would then be lost for nothing.
      if (!error.sql_state().starts_with("42")) throw;
      return AsOrc(error.what());
    }
    return AsOrc("its format does not hold all of its values");
  }

 private:
  bool Stores(std::string_view text) const {
    return definition_.storage.find(text) != std::string::npos;
  }

  void Create(const std::string& folder) {
    site_.DropFragment(request_.aside);
    joined_->CreateAsDefined(table_, folder, request_.report);
    joined_->AddPartitions(table_, request_.partitions);
  }

  bool Fill() {
    joined_->InsertFrom(request_.carrier, table_);
    return request_.has_same_rows();
  }

  // With a table, Hive drops the constraints of every other table that have the same names.
  void TakeConstraintsFromSource() {
    if (table_.kept_source.empty() || definition_.constraints.empty()) return;
    const auto source = plain_tables_.Open(KeptSource(table_));
    for (const Constraint& each : definition_.constraints) source->DropConstraint(each.name);
  }

  bool AsDefined() {
    TakeConstraintsFromSource();
    // Only a rename would bring the files from a folder of Hive's choice to their old place.
    const std::string folder = FolderFollowsName(table_) && !joined_->CanBeRenamed()
                                   ? definition_.location
                                   : OwnFolderOf(table_);
    if (!folder.empty()) {
      if (!table_.kept_source.empty()) plain_tables_.KeepFiles(KeptSource(table_), folder);
      Create(folder);
      if (request_.has_same_rows()) return true;
    }
    // A format that may lose values is tried elsewhere, before the folder is touched.
    if (folder.empty() || !Stores("OrcSerde")) {
      Create("");
      const bool holds_all = Fill();
      if (folder.empty() || !holds_all) return holds_all;
      Create(folder);
    }
    if (const auto kept = joined_->SetFilesAside(table_, request_.partitions))
      request_.report(fmt::format(
          "{}the files that were in {} have other rows than the table has now. They are moved to "
          "the table {}. Drop that when you no longer need them",
          kWarning, folder, kept->ToString()));
    return Fill();
  }

  bool AsOrc(const std::string& reason) {
    request_.report(
        fmt::format("{}{} comes back as a plain ORC table, and not as it was defined: {}", kWarning,
                    table_.name.ToString(), reason));
    site_.DropFragment(request_.aside);
    joined_->Create(table_, "ORC");
    joined_->AddPartitions(table_, request_.partitions);
    return Fill();
  }

  Site& site_;
  PlainTables& plain_tables_;
  const JoinRequest& request_;
  const std::unique_ptr<PlainTable> joined_;
  Table table_;
  Definition definition_;
};

}  // namespace

bool JoinBack(Site& site, PlainTables& plain_tables, const JoinRequest& request) {
  return Joiner(site, plain_tables, request).Run();
}

}  // namespace cleave

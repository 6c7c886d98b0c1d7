#pragma once

#include <future>

#include "proxy/engine/damage_marks.h"
#include "proxy/sites/cluster_job.h"

namespace cleave {

class RowCheck;

// Brings the inputs of an offloaded sub-plan to the private cluster, and has it check them.
class ClusterRun {
 public:
  struct Context {
    const crypto::Keyring& keyring;
    const DamageMarks* marks;  // Null if the rows are not to be checked.
    QuerySource* client;       // May be null if the plan reads no plain table.
    std::string cause;         // The id of the client's statement, if there is one.
  };

  // `offloaded` is a sub-query whose source is the cluster.
  ClusterRun(ClusterJob& job, CheckedSubquery offloaded, Context context);
  ~ClusterRun();

  // The query that gives the sub-plan's rows in the job's session. `named` is as in EmitSql.
  std::string Prepare(bool named = false);

 private:
  struct Input {
    CheckedSubquery subquery;
    size_t awaited_lists;
    std::future<ClusterJob::Files> arriving;
    std::string from;  // Has its rows, once they are checked.
  };

  void IssueTickets();
  void Request(Input& input);
  void SendKeys(const Plan& plan);
  void Await(const Plan& node, Input& input);
  void Check(RowCheck& check, const Plan& subquery, const std::string& from);
  std::string Sql(const Plan& plan, bool named);

  ClusterJob& job_;
  const CheckedSubquery offloaded_;
  const Context context_;
  const std::stop_source abandon_;  // Stops the public site once anything has failed.
  const std::stop_callback<std::function<void()>> on_stop_;
  std::map<TablePtr, std::string> tickets_;
  ColumnSet sent_lists_;
  std::map<const Plan*, Input> inputs_;
};

}  // namespace cleave

#include <malloc.h>

#include <CLI/CLI.hpp>
#include <iostream>

#include "proxy/cli/commands.h"
#include "proxy/cli/console.h"
#include "proxy/cli/manual.h"
#include "proxy/cli/result_printer.h"
#include "proxy/duck/version.h"
#include "proxy/system/log.h"

namespace cleave {
namespace {

constexpr int kFailed = 1;
constexpr int kMisused = 2;
constexpr const char* kTablesOrPatterns = "Or a pattern, such as 'sales.*'; by default, all";

void AddImportOptions(CLI::App& import, ImportOptions& options) {
  import.add_option("table", options.table, "Made if it is not there")
      ->type_name("DB.TABLE")
      ->required();
  import.add_option("files", options.files, "Parquet, or delimited text, which may be gzipped")
      ->type_name("FILE")
      ->required();
  import
      .add_option("--type", options.types,
                  "The Hive type of a new table's column, instead of the inferred one")
      ->type_name("COLUMN=TYPE")
      ->allow_extra_args(false);
  FileOptions& text = options.text;
  import
      .add_option("--encoding", text.encoding, "Such as windows-1252; UTF-8 and UTF-16 need none")
      ->type_name("NAME");
  const auto take_separator = [&](const std::string& given) {
    const bool is_tab = given == "tab" || given == "\\t";
    if (!is_tab && (given.size() != 1 || given.find_first_of("\"\r\n") == 0))
      throw CLI::ValidationError("--separator", "give one character, or `tab`");
    text.separator = is_tab ? '\t' : given[0];
  };
  import
      .add_option_function<std::string>("--separator", take_separator, "Between fields, or `tab`")
      ->type_name("CHARACTER");
  import.add_option("--quotes", text.quotes, "Those around fields; with none, they are text")
      ->check(CLI::IsMember({"double", "single", "none"}));
  import
      .add_option("--escape", text.escape, "Whether \\t, \\n and \\\" stand for other characters")
      ->check(CLI::IsMember({"backslash", "none"}));
  import
      .add_option_function<int>(
          "--skip", [&](int lines) { text.skipped_lines = lines; },
          "The number of lines before the header")
      ->check(CLI::NonNegativeNumber);
  import.add_flag("--no-header", text.has_no_header,
                  "The fields are the table's columns, in order");
  import.add_option("--columns", text.columns, "Of a file that has no header")
      ->type_name("NAME,...")
      ->delimiter(',')
      ->allow_extra_args(false);
  import.add_option("--decimal", text.decimal, "The decimal mark")
      ->check(CLI::IsMember({"point", "comma"}));
  import.add_option("--dates", text.dates, "The order of day, month and year")
      ->check(CLI::IsMember({"dmy", "mdy", "ymd"}));
  import.add_option_function<std::string>(
      "--null", [&](const std::string& given) { text.null = given; },
      "A text that stands for NULL, such as NA");
  import.add_option("--binary", text.binary, "How the fields of a BINARY column are written")
      ->check(CLI::IsMember({"bytes", "hex", "base64"}));
  import.add_option("--time-zone", text.time_zone, "To which times that have a zone are moved")
      ->type_name("NAME")
      ->capture_default_str();
  import.add_flag("--keep-blank-rows", text.keeps_blank_rows, "Load them as rows of NULLs");
  import.add_flag("--fill-short-rows", text.fills_short_rows,
                  "The fields that a row lacks at its end are NULL");
  import.add_flag("--verbatim", text.is_verbatim,
                  "Keep rows of totals and units, and spaces after separators");
}

void AddAdviseOptions(CLI::App& advise, AdviseOptions& options) {
  advise
      .add_option("--workload", options.workload,
                  "A query log, or SQL with comments such as `-- frequency: 20` before statements")
      ->type_name("FILE")
      ->required();
  advise
      .add_option("--private-budget", options.budget,
                  "Disk at the private site, such as 500GB, or 25% of the tables")
      ->type_name("SIZE")
      ->required();
  advise
      .add_option("--sensitive", options.sensitive,
                  "Columns that are never placed in the clear; * for all of a table's")
      ->type_name("DB.TABLE.COLUMN,...")
      ->delimiter(',');
  advise
      .add_option("--pin", options.pins,
                  "Where a column must be: private, public, encrypted, range, hash or none")
      ->type_name("DB.TABLE.COLUMN=PLACE,...")
      ->delimiter(',');
  advise
      .add_option("--database", options.database, "Of the workload's tables, until its first USE")
      ->type_name("NAME")
      ->capture_default_str();
  advise
      .add_option("--algorithm", options.algorithm,
                  "Ours, one of the paper's, or the config's layout as it is")
      ->check(CLI::IsMember(AlgorithmNames()))
      ->capture_default_str();
  advise.add_option("--least-rows", options.least_rows, "In any bucket of an index")
      ->check(CLI::Range(int64_t{1}, int64_t{1'000'000'000}))
      ->capture_default_str();
  advise
      .add_option_function<int>(
          "--buckets", [&](int given) { options.buckets = given; },
          "Of every index, rather than a number for each column")
      ->check(CLI::Range(1, 4096));
  advise.add_option("--seed", options.seed, "The same seed gives the same advice")
      ->capture_default_str();
  advise
      .add_option("--weights", options.weights, "As `calibrate` prints them; by default its last")
      ->type_name("FILE");
  CLI::Option* report =
      advise
          .add_option("--report", options.report,
                      "The HTML report; by default advice.html in the state folder")
          ->type_name("FILE");
  advise.add_flag("--no-report", options.no_report, "Write none")->excludes(report);
  advise.add_flag("--json", options.json, "Print JSON instead of the config's `tables` block");
}

void AddEraseOptions(CLI::App& erase, EraseOptions& options) {
  erase.add_option("table", options.table, "Written anew, without the rows")
      ->type_name("DB.TABLE")
      ->required();
  erase.add_option("--where", options.condition, "Which rows, as in DELETE")
      ->type_name("CONDITION")
      ->required();
  erase.add_option("--wait", options.wait_seconds, "For open queries, which may read the old rows")
      ->type_name("SECONDS")
      ->check(CLI::NonNegativeNumber)
      ->capture_default_str();
}

CommandHelp HelpOf(const CLI::App& app) {
  CommandHelp help{app.get_name(), app.get_description(), app.get_footer()};
  for (const CLI::Option* option : app.get_options()) {
    if (app.get_parent() && (option->check_lname("config") || option->check_lname("help")))
      continue;
    OptionHelp& described =
        help.options.emplace_back(OptionHelp{.description = option->get_description()});
    for (const std::string& name : option->get_snames()) described.names.push_back("-" + name);
    for (const std::string& name : option->get_lnames()) described.names.push_back("--" + name);
    if (option->get_items_expected_max() == 0) continue;
    const std::string type = option->get_type_name();  // Such as "TEXT:{point,comma}".
    described.value = type.substr(0, type.find(':'));
    if (const size_t list = type.find(":{"); list != std::string::npos)
      described.choices = CLI::detail::split(type.substr(list + 2, type.size() - list - 3), ',');
  }
  for (const CLI::App* command : app.get_subcommands({})) help.commands.push_back(HelpOf(*command));
  return help;
}

int Main(int argc, char** argv) {
  SetUpLog({});
  CLI::App app(
      "Splits Hive tables by column between a private and a public site, and serves them whole.",
      "cleave");
  app.set_version_flag("--version", "cleave " + Version());
  app.require_subcommand(1);
  app.failure_message([](const CLI::App* failed, const CLI::Error& error) {
    const auto chosen = failed->get_subcommands();
    const std::vector<std::string> unknown = failed->remaining();
    const bool lacks_command = chosen.empty() && !unknown.empty() && !unknown[0].starts_with('-');
    return "error: " + (lacks_command ? "there is no command `" + unknown[0] + "`" : error.what()) +
           "\nSee `cleave " + (chosen.empty() ? "" : chosen[0]->get_name() + " ") + "--help`.\n";
  });

  std::string config = "cleave.yaml";
  const auto add_config = [&](CLI::App* to) {
    to->add_option("--config", config, "The config file")->type_name("FILE")->capture_default_str();
  };
  add_config(&app);
  const auto command = [&](const char* name, const char* description, std::function<void()> run) {
    CLI::App* added = app.add_subcommand(name, description)->callback(std::move(run));
    add_config(added);
    return added;
  };

  command("init", "Write a commented config, a keyring and a catalog, where there are none",
          [&] { RunInit(config); });

  ImportOptions importing;
  AddImportOptions(
      *command("import", "Load text or Parquet files into a table; split it if the config lists it",
               [&] { RunImport(config, importing); }),
      importing);

  bool json = false;
  const auto add_json = [&](CLI::App* to) {
    to->add_flag("--json", json, "Print JSON");
    return to;
  };
  std::vector<std::string> tables;
  const auto add_tables = [&](CLI::App* to, const char* meaning) {
    return to->add_option("tables", tables, meaning)->type_name("DB.TABLE");
  };
  bool confirmed = false;
  const auto add_yes = [&](CLI::App* to) {
    to->add_flag("-y,--yes", confirmed, "Do not ask first");
    return to;
  };
  std::string plan_workload;
  auto* plan = add_json(command("plan", "Show what `apply` would do",
                                [&] { RunPlan(config, tables, plan_workload, json); }));
  add_tables(plan, kTablesOrPatterns);
  plan->add_option("--workload", plan_workload,
                   "A script or a query log. Lists its statements that would be refused or slow")
      ->type_name("FILE");
  add_tables(add_yes(command("apply", "Split, re-split or join back tables, as the config says",
                             [&] { RunApply(config, tables, confirmed); })),
             kTablesOrPatterns);

  command("serve", "Run the proxy; prints its JDBC URL when ready", [&] { RunServe(config); })
      ->footer(
          "SIGHUP reloads the config and the certificate.\nSIGTERM lets running statements end "
          "first; SIGINT does not.");

  add_json(command("doctor", "Check the config, keys, sites and staging, and say what to mend",
                   [&] { RunDoctor(config, json); }))
      ->footer(
          "It stores two made-up rows at each site, and drops them.\nA fault gives exit code 1; a "
          "warning does not.");

  SqlOptions options;
  CLI::App* sql = command(
      "sql", "Run statements on the proxy or any HiveServer2; by default from standard input",
      [&] { RunSql(config, options); });
  sql->add_option("-u,--url", options.url, "A JDBC URL; by default the config's proxy")
      ->type_name("URL");
  CLI::Option* text =
      sql->add_option_function<std::string>(
             "-e,--execute", [&](const std::string& given) { options.statements = given; },
             "Statements, separated by semicolons")
          ->type_name("SQL");
  sql->add_option("-f,--file", options.file, "A file of statements")
      ->type_name("FILE")
      ->excludes(text);
  sql->add_option("--format", options.format, "How to print results")
      ->check(CLI::IsMember(ResultPrinter::Formats()))
      ->capture_default_str();

  add_tables(
      add_json(command("discover",
                       "Find columns that look personal, and print a `tables` block for them",
                       [&] { RunDiscover(config, tables, json); }))
          ->footer("It prints its evidence, but no sampled value."),
      kTablesOrPatterns);

  AdviseOptions advising;
  AddAdviseOptions(*command("advise", "Choose a layout for a workload; changes nothing",
                            [&] { RunAdvise(config, advising); }),
                   advising);

  int64_t rows = 1'000'000;
  command("calibrate", "Measure the sites' speeds for `advise`, on made-up tables",
          [&] { RunCalibrate(config, rows); })
      ->add_option("--rows", rows, "Of those tables")
      ->check(CLI::Range(int64_t{1'000}, int64_t{1'000'000'000}))
      ->capture_default_str();

  add_json(command("exposure", "Show what the public site can learn from the layout",
                   [&] { RunExposure(config, json); }));

  CLI::App* status = command("status", "Show each table's layout, size, key and bucket drift",
                             [&] { RunStatus(config, tables, json); });
  add_tables(status, "By default, all");
  add_json(status);

  add_tables(add_json(command("verify",
                              "Find rows that were altered, moved, duplicated or lost at the sites",
                              [&] { RunVerify(config, tables, json); }))
                 ->footer("Damage gives exit code 1."),
             "By default, all");

  bool all = false;
  bool retires = false;
  CLI::App* rotate = command(
      "rotate", "Wrap the keyring under the config's master key; encrypt tables under a new key",
      [&] { RunRotate(config, tables, all, retires); });
  rotate->add_flag("--all", all, "Every table that has columns at the public site")
      ->excludes(add_tables(rotate, "To encrypt anew, and to cut new buckets for"));
  rotate->add_flag("--retire", retires, "Then destroy the root keys that no table uses");

  bool drops_sources = false;
  CLI::App* gc =
      add_yes(command("gc", "Merge small segments, and drop what no table or running query needs",
                      [&] { RunGc(config, tables, drops_sources, confirmed); }));
  gc->add_flag("--sources", drops_sources,
               "Also drop the kept sources of split tables; at a terminal, asks first");
  add_tables(gc, kTablesOrPatterns);

  EraseOptions erasing;
  AddEraseOptions(
      *add_yes(command("erase",
                       "Remove rows from all that Cleave keeps, and list what it cannot reach",
                       [&] { RunErase(config, erasing, confirmed); })),
      erasing);

  command("recover", "Rebuild a lost catalog from the private site and the keyring",
          [&] { RunRecover(config); });

  std::string to;
  command("move-catalog", "Move the catalog and the keyring to the config's PostgreSQL, or back",
          [&] { RunMoveCatalog(config, to); })
      ->footer("Stop every `cleave serve` first.")
      ->add_option("--to", to, "With sqlite, they go to the state folder")
      ->check(CLI::IsMember({"postgresql", "sqlite"}))
      ->required();

  std::string form;
  command("manual", "Print the man page, or completion for a shell",
          [&] {
            std::cout << (form == "man"    ? ManPage
                          : form == "bash" ? BashCompletion
                                           : ZshCompletion)(HelpOf(app));
          })
      ->add_option("form", form, "Which to print")
      ->check(CLI::IsMember({"man", "bash", "zsh"}))
      ->required();

  // Set after the commands are added, or each would inherit it.
  app.footer(
      "Start with `cleave init`. Each command has its own --help.\nThe exit code is 0 on success, "
      "1 on failure and 2 on wrong usage.");
  app.get_subcommand("import")->footer(
      "Example: cleave import sales.customer customers.csv --dates dmy");
  app.get_subcommand("erase")->footer("Example: cleave erase sales.customer --where 'id = 42'");
  sql->footer("Example: cleave sql -e 'SELECT count(*) FROM sales.customer' --format csv");
  app.get_subcommand("advise")->footer(
      "Example: cleave advise --workload queries.log --private-budget 25% --sensitive "
      "'sales.customer.*'");
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? 0 : kMisused;
  }
  return 0;
}

}  // namespace
}  // namespace cleave

int main(int argc, char** argv) {
  // A large parse tree leaves millions of small blocks. In glibc's fast bins, they would be merged
  // all at once by a later allocation, which may be another session's.
  mallopt(M_MXFAST, 0);
  // Otherwise glibc gives the vectors of each batch back to the kernel, and faults them in again.
  mallopt(M_MMAP_THRESHOLD, 4 << 20);
  mallopt(M_TRIM_THRESHOLD, 8 << 20);
  try {
    cleave::duck::RequireSupportedVersion(cleave::duck::LoadedVersion());
    return cleave::Main(argc, argv);
  } catch (const std::exception& error) {
    std::cerr << "error: " << error.what() << '\n';
    return cleave::kFailed;
  }
}

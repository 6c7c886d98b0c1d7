#pragma once

#include <filesystem>

#include "proxy/duck/database.h"

namespace cleave {

// CSV and Parquet files that are to be one table. A file's kind is told by its contents.
class InputFiles {
 public:
  InputFiles(std::vector<std::filesystem::path> files, const std::filesystem::path& scratch);

  // For a new table: the first file's columns. A CSV column gets a type only if every value in
  // every file is plainly of that type, and is STRING otherwise.
  std::vector<Field> InferFields();

  // Matches columns by name. Throws, naming the file, row and column, at a value that does not fit.
  void Read(const std::vector<Field>& fields, const BatchSink& sink);

 private:
  struct Opened {
    std::vector<Field> fields;  // All STRING, for CSV.
    std::string query;
    bool is_csv;
  };

  Opened Open(const std::filesystem::path& file);
  // Gives the columns in the order of `fields`, with the file's own types.
  void Scan(const std::filesystem::path& file, const std::vector<Field>& fields,
            const BatchSink& sink);

  std::vector<std::filesystem::path> files_;
  duck::Database database_;
  duck::Connection connection_;
};

}  // namespace cleave

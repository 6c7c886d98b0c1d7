#pragma once

#include <filesystem>
#include <string>
#include <vector>

// Copies of the catalog that lie in its folder.
namespace cleave {

// Deletes the copies that `recover` has left, and lists their files.
std::vector<std::filesystem::path> DeleteCopiesOfRecover(const std::filesystem::path& catalog);

// The copies, whoever made them, that have a format in which samples are not sealed.
std::vector<std::filesystem::path> ListClearCopies(const std::filesystem::path& catalog);
std::string WarningAboutClearCopy(const std::filesystem::path& copy);

}  // namespace cleave

cleave_library(upkeep PUBLIC cleave_migrate cleave_binder PRIVATE nlohmann_json::nlohmann_json)

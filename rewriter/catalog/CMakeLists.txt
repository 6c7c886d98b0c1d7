cleave_library(catalog PUBLIC cleave_grammar cleave_crypto PRIVATE nlohmann_json::nlohmann_json)

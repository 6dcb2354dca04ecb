#pragma once

#include <map>

#include "boundary.hpp"
#include "hedonica/scoring/model.hpp"

struct hedonica_model {
    explicit hedonica_model(std::string_view bytes);

    hedonica::Model model;
    std::unique_ptr<hedonica::Scorer> scorer;
    std::vector<std::pair<int, hedonica_role>> columns;  ///< positions among the recipe's
};

struct hedonica_batch {
    /// A column, and the memory that it borrows.
    struct Owned {
        hedonica::Column column;
        std::vector<std::int64_t> words;
        std::vector<double> numbers;
        std::vector<std::uint8_t> validity;
        std::string characters;
    };

    std::int64_t rows = 0;
    std::map<std::string, std::unique_ptr<Owned>> columns{};
};

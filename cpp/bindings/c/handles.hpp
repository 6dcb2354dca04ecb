#pragma once

#include "boundary.hpp"
#include "hedonica/scoring/comparables.hpp"

struct hedonica_model {
    explicit hedonica_model(std::string file);

    std::string bytes;  ///< kept, so that saving a model does not change its fingerprint
    hedonica::Model model;
    std::unique_ptr<hedonica::Valuer> scorer;
    std::vector<std::pair<int, hedonica_role>> columns;  ///< positions among the recipe's
    std::vector<std::string> warnings;

    /// Made when comparables are first asked for.
    mutable std::mutex finder_mutex;
    mutable std::unique_ptr<hedonica::ComparableFinder> finder;
    mutable std::vector<std::string> sale_parcels;  ///< the id of each kept sale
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
    std::vector<std::unique_ptr<Owned>> columns{};

    /// With the columns in the order in which they were added.
    [[nodiscard]] hedonica::Table table() const;
};

#pragma once

#include <memory>

#include "hedonica/base/groups.hpp"
#include "hedonica/valuation/valuer.hpp"

namespace hedonica {

struct Model;

/// A model for each value of a column, such as the class of property or the county.
struct Markets {
    struct Market {
        std::string name;
        std::shared_ptr<const Model> model;  ///< null if its sales gave none
    };

    std::string column;
    std::vector<Market> list;
    /// Of all the markets together, for parcels whose own has no model. It may be null.
    std::shared_ptr<const Model> fallback;

    /// A market's own model, where the position after the last market stands for the fallback.
    [[nodiscard]] const Model* model_at(int position) const {
        return (position < std::ssize(list) ? list[position].model : fallback).get();
    }
    [[nodiscard]] int positions() const { return static_cast<int>(list.size()) + 1; }

    /// Tells hosts the columns that any of the models reads, and their roles. It has no terms.
    [[nodiscard]] Recipe shared_recipe() const;
};

bool is_sound(const Markets& markets, const Recipe& recipe);

/// The start of a message, such as "Market 'flat': ".
std::string about_market(std::string_view name);

/// For each row, the position of the model that values it.
std::vector<int> find_markets(const Markets& markets, const Table& parcels);

/// Runs task(position) for each group that has rows. Large groups go one by one, each with all the
/// threads, and the others side by side.
void each_market(const Groups& rows, Workers& workers, FunctionRef<void(int)> task);

std::unique_ptr<Valuer> make_scorer(const Recipe& recipe, const Markets& markets);

}  // namespace hedonica

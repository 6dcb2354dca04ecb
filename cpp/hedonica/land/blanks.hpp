#pragma once

#include "hedonica/design/sales.hpp"
#include "hedonica/imputation/filler.hpp"
#include "hedonica/land/predictor.hpp"

/// Blanks are imputed as in the main model, but those of the lot never from the building.
namespace hedonica::land {

/// The recipe that reads nothing of the building. If it marks vacant land, every row is that.
Recipe lot_recipe(Recipe recipe);

/// Learns how to fill blanks, and fills those of the sales.
Blanks impute(Sales& sales, Workers& workers);

/// The recipe and the predictor must outlive it. Threads may share one.
class BlankFiller {
public:
    BlankFiller(const Recipe& recipe, const Blanks& blanks);

    /// By row, what the blanks add to the variance of each component, before the map's multiplier.
    struct Variances {
        std::vector<double> land;
        std::vector<double> structure;
    };
    /// The variances are zero without a predictor, and otherwise at its last shadow prices.
    Variances fill(Frame& frame, const Predictor* fitted = nullptr) const;

private:
    const Recipe& recipe_;
    Recipe lot_recipe_;
    imputation::Filler lot_;
    imputation::Filler whole_;
};

}  // namespace hedonica::land

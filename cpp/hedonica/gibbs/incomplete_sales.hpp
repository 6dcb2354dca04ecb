#pragma once

#include "hedonica/design/sales.hpp"
#include "hedonica/gibbs/options.hpp"
#include "hedonica/gibbs/rows.hpp"

namespace hedonica::gibbs {

/// Sales whose empty cells hold placeholders, with what is really known of each.
struct IncompleteSales {
    Sales sales;  ///< its frame has moved to `rows`
    Rows rows;
    std::vector<Covariate> covariates;
    Population population;                   ///< only its layout
    std::vector<std::vector<bool>> missing;  ///< by covariate
    /// Bounds on the response, which are equal where the price is known.
    std::vector<double> low;
    std::vector<double> high;
    bool observed_cells = false;  ///< see `Options`

    [[nodiscard]] bool is_exact(int sale) const { return low[sale] == high[sale]; }
    [[nodiscard]] bool is_unpriced(int sale) const {
        return low[sale] == -infinity && high[sale] == infinity;
    }
    [[nodiscard]] bool is_latent(int covariate, int sale) const {
        return missing[covariate][sale] || covariates[covariate].error != Mismeasure::none;
    }
    /// The covariates that have latent cells.
    [[nodiscard]] std::vector<int> latent() const;
};

IncompleteSales read_incomplete_sales(const Recipe& draft, const Table& table,
                                      const Options& options, Workers& workers);

}  // namespace hedonica::gibbs

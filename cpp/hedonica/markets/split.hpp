#pragma once

#include "hedonica/design/formula/formula.hpp"
#include "hedonica/hedonic/options.hpp"

/// A model for each value of --market, in one file.
namespace hedonica::markets {

/// A market with fewer sales gets no model of its own.
inline constexpr Index fewest_sales = 30;

/// What one model is fitted to, and how.
struct Job {
    Table table;
    Formula formula;
    hedonic::Options options;
};

/// A table of sales, divided by market.
class Split {
public:
    Split(const Table& given, const Formula& formula, const hedonic::Options& options);

    /// The sales of a market, with the terms that apply to them.
    [[nodiscard]] Job market_job(int market) const;

    /// The rows for the model of all markets, ascending. They are a sample if there are many, with
    /// every sale of the small markets and none of the `failed` ones.
    [[nodiscard]] std::vector<int> fallback_rows(std::span<const int> failed) const;
    [[nodiscard]] Job fallback_job(std::span<const int> chosen_rows) const;

    std::vector<std::string> names;  ///< in order
    Groups rows;                     ///< of each market, and last those whose market is blank
    std::vector<Index> sales;        ///< by the same groups, the rows that have a price
    std::vector<Index> built;        ///< those of them that --vacant does not mark

private:
    [[nodiscard]] Job job_for(Table table, std::span<const int> of_rows) const;

    const Formula& formula_;
    hedonic::Options options_;
    Table table_;
    std::vector<double> prices_;  ///< NaN where --where is not met
    std::vector<bool> vacant_;
    Table by_market_;
};

}  // namespace hedonica::markets

#pragma once

#include "hedonica/hedonic/estimate.hpp"
#include "hedonica/hedonic/input.hpp"

namespace hedonica::hedonic {

/// A sale's price beside a value that was made without it.
struct ValuedSale {
    int row = 0;  ///< of the table
    double price = 0;
    double value = 0;
    double error = 0;      ///< on the scale of the response
    double sds = 0;        ///< the size of the error against its sd; only for a sale that was used
    bool covered = false;  ///< by the 90% interval
};

/// How the model does on sales that it has not seen, in the order of the table.
struct HeldOutSales {
    std::vector<ValuedSale> used;      ///< by leave-one-out, where that gives a value
    std::vector<ValuedSale> doubtful;  ///< those that screening left out, each at its own date

    HeldOutSales(const Input& input, const Sales& sales, const Estimate& estimate,
                 Workers& workers);
};

/// The record's measures of accuracy. Empty for no sales.
Json accuracy(const std::vector<ValuedSale>& sales);

/// The sales whose prices stand furthest from their values: first those that were used, since they
/// alone do harm, and then those left out for their price.
Json outliers(const Input& input, const Sales& sales, const HeldOutSales& held_out);

/// The sales that count for least under Student noise.
Json distrusted(const Input& input, const Sales& sales, const Vector& trust,
                const HeldOutSales& held_out);

/// A warning if one sale in fifty makes most of the squared error, and otherwise nothing.
std::string dominance_warning(const Sales& sales, const HeldOutSales& held_out);

}  // namespace hedonica::hedonic

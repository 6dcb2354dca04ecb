#pragma once

#include "hedonica/gmrf/layout.hpp"
#include "hedonica/gmrf/observations.hpp"
#include "hedonica/hedonic/options.hpp"
#include "hedonica/imputation/learn.hpp"
#include "hedonica/screening/shared_sites.hpp"

/// Sales with blank characteristics, by regression calibration: a blank is replaced by its
/// expectation, and the variance that it leaves in the price is added to the sale's noise.
namespace hedonica::hedonic {

struct Imputed {
    imputation::Learnt blanks;
    screening::SharedSites shared;
};

/// Fills the sales' blanks, adds a term for each column that is often blank, and then finds the
/// sites that many parcels share.
Imputed impute(Sales& sales, const Options& options, Workers& workers);

/// Lowers the weight of each incomplete sale, by the effects of a rough first fit, and sets the
/// model's `blank_variance`. Returns that fit's ρ, or nothing if no sale has a blank.
Vector weigh_incomplete_sales(const Sales& sales, std::span<const int> own_donor,
                              const gmrf::Layout& layout, gmrf::Regression& regression,
                              imputation::Model& model, bool exact, Workers& workers);

}  // namespace hedonica::hedonic

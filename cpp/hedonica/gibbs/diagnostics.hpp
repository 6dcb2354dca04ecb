#pragma once

#include "hedonica/base/types.hpp"
#include "hedonica/base/workers.hpp"

namespace hedonica::gibbs {

/// The convergence diagnostics of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021), on split
/// chains.
struct Diagnostics {
    double r_hat = 0;  ///< the larger of the rank-normalised and the folded R-hat
    double ess_bulk = 0;
    double ess_tail = 0;

    [[nodiscard]] bool is_good() const {
        return r_hat <= 1.01 && std::min(ess_bulk, ess_tail) >= 400;
    }
};

/// For each column of `draws`, which holds the chains end to end.
std::vector<Diagnostics> diagnose(const Matrix& draws, Index chains, Workers& workers);

}  // namespace hedonica::gibbs

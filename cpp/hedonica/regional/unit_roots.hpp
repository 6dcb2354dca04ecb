#pragma once

#include <optional>

#include "hedonica/base/workers.hpp"
#include "hedonica/regional/dependence.hpp"

namespace hedonica::regional {

struct TestOptions {
    std::optional<int> lags;  ///< by default each series' own, by BIC
    bool trend = true;
    std::uint64_t seed = 0;
};

/// A column of table 1. All but CIPS are standard normal under their null.
struct Pretests {
    double cd_raw = 0;  ///< of the series themselves; the next two are of their ADF residuals
    double cd = 0;
    double lm = 0;
    double llc = 0;
    double ips = 0;
    double cips = 0;
    double cips_critical = 0;  ///< at 5%, from simulated random walks of the same lengths and lags
    double cips_p = 0;
};

Pretests pretests(const std::vector<Stretch>& series, const TestOptions& options, Workers& workers);

/// The residuals of each series' augmented Dickey-Fuller regression.
std::vector<Stretch> adf_residuals(const std::vector<Stretch>& series, const TestOptions& options);

}  // namespace hedonica::regional

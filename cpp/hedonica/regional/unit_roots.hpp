#pragma once

#include <optional>

#include "hedonica/base/workers.hpp"
#include "hedonica/regional/dependence.hpp"

namespace hedonica::regional {

struct TestOptions {
    std::optional<int> lags;  ///< by default BIC chooses them for each series
    bool trend = true;
    std::uint64_t seed = 0;
    Index null_panels = 999;
    /// CIPS below this gets the least p-value that those panels could give, without drawing them.
    double reject_below = -infinity;
};

/// A statistic that rejects when it is low, judged against random walks of the same lengths.
struct SimulatedTest {
    double statistic = 0;
    double p_value = 0;
    double critical = 0;  ///< at 5%
};

/// A column of table 1. The first three are standard normal under their null.
struct Pretests {
    double cd_raw = 0;  ///< of the series themselves; the next two are of their ADF residuals
    double cd = 0;
    double lm = 0;
    SimulatedTest llc;
    SimulatedTest ips;
    SimulatedTest cips;
};

SimulatedTest test_cips(const std::vector<Stretch>& series, const TestOptions& options,
                        Workers& workers);

Pretests pretests(const std::vector<Stretch>& series, const TestOptions& options, Workers& workers);

/// The residuals of each series' augmented Dickey-Fuller regression.
std::vector<Stretch> adf_residuals(const std::vector<Stretch>& series, const TestOptions& options);

}  // namespace hedonica::regional

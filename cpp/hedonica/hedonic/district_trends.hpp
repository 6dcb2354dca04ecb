#pragma once

#include "hedonica/design/sales.hpp"
#include "hedonica/hedonic/predictor.hpp"

namespace hedonica::hedonic {

/// For each way of grouping the sales, estimates from the leave-one-out residuals how each group's
/// price trend departs from the model's. The steps of a group's own trend are independent normals,
/// whose variance maximises the marginal likelihood over all the groups.
std::vector<OwnTrends> own_trends(const Sales& sales, const Vector& residuals, const Vector& sds);

}  // namespace hedonica::hedonic

#pragma once

#include "hedonica/design/sales.hpp"
#include "hedonica/hedonic/predictor.hpp"

namespace hedonica::hedonic {

/// For each way of grouping the sales, what the groups' leave-one-out residuals still say of their
/// price trends. The steps of a group's own trend are independent normals, whose variance maximises
/// the marginal likelihood over all the groups.
std::vector<OwnTrends> own_trends(const Sales& sales, const Vector& residuals, const Vector& sds);

}  // namespace hedonica::hedonic

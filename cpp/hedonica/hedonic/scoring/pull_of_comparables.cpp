#include "hedonica/hedonic/scoring/scorer.hpp"

namespace hedonica::hedonic {

void HedonicScorer::add_comparables(const Table& table, Index begin,
                                    std::span<const gmrf::Location> locations,
                                    Appraisal& appraisal) const {
    const comparables::Model& model = predictor_.comparables;
    if (model.empty()) return;
    const Frame& frame = appraisal.frame;
    Moments& moments = appraisal.moments;
    // Where every sold parcel has an effect, the ids have been looked up already.
    const bool needs_ids =
        predictor_.own_sales.ids.size() > 0 && recipe_.parcel >= 0 && table.columns[recipe_.parcel];
    const std::vector<int> parcels =
        needs_ids ? find_own_sales(table, begin, frame.rows()) : appraisal.sold;
    const std::vector<comparables::Code> codes = model.encode(frame);
    appraisal.from_comparables.setZero(moments.mean.size());
    for (Index i = 0; i < frame.rows(); ++i) {
        if (locations[i].site < 0) continue;
        const comparables::Comparison comparison =
            model.compare({codes.data() + i * model.stride(), frame.places[i], locations[i].site,
                           parcels[i], moments.mean[i] - appraisal.time[i] - moments.structure[i]});
        appraisal.from_comparables[i] = comparison.pull();
        moments.log_sd_factor[i] += model.log_sd[0] + model.log_sd[1] * comparison.share();
    }
    moments.mean += appraisal.from_comparables;
    if (appraisal.by_column.size() > 0) {
        appraisal.by_column.col(contribution_columns().sales()).array() +=
            appraisal.from_comparables.head(frame.rows());
    }
}

}  // namespace hedonica::hedonic

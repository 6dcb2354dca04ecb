#include "hedonica/hedonic/scoring/scorer.hpp"
#include "hedonica/table/cells.hpp"

namespace hedonica::hedonic {

namespace {

/// Mismatched punctuation affects a whole file, so comparing samples of the ids is enough to detect
/// it.
constexpr int most_bare_ids = 20'000;
constexpr Index rows_compared_bare = 512;
constexpr Index rows_per_comparison = 32'768;

std::string without_punctuation(std::string_view id) {
    std::string bare(id);
    std::erase_if(bare, [](char c) { return c == '-' || c == '.' || c == ' ' || c == '/'; });
    return bare;
}

}  // namespace

void HedonicScorer::sample_bare_ids() {
    for (int p = 0; p < ids_.size(); p += 1 + ids_.size() / most_bare_ids) {
        const std::string_view id = ids_.labels()[p];
        if (const std::string bare = without_punctuation(id); bare != id) bare_ids_.add(bare);
    }
}

void HedonicScorer::read_ids(const Column& ids, Index begin, Index count,
                             FunctionRef<void(Index, std::string_view)> take) const {
    if (linked_ids_.size() == 0) {
        read_labels(ids, begin, count, take);
        return;
    }
    read_labels(ids, begin, count, [&](Index i, std::string_view id) {
        const auto [linked, exact] = linked_ids_.find(id);
        take(i, exact ? recipe_.property_ids[linked] : id);
    });
}

const LabelSet& HedonicScorer::sold_ids() const {
    std::call_once(sale_effect_ids_built_,
                   [&] { sale_effect_ids_ = LabelSet(predictor_.own_sales.ids); });
    return sale_effect_ids_.size() > 0 ? sale_effect_ids_ : ids_;
}

bool HedonicScorer::never_sold(const Table& table, Index row) const {
    if (recipe_.parcel < 0) return false;
    const auto& ids = table.columns[recipe_.parcel];
    if (!ids) return false;
    bool unknown = false;
    read_ids(*ids, row, 1,
             [&](Index, std::string_view id) { unknown = sold_ids().find(id).index < 0; });
    return unknown;
}

std::vector<int> HedonicScorer::find_own_sales(const Table& table, Index begin, Index count) const {
    const LabelSet& ids = sold_ids();
    std::vector<int> position(count, -1);
    if (recipe_.parcel < 0) return position;
    read_ids(required_column(recipe_, table, recipe_.parcel), begin, count,
             [&](Index i, std::string_view id) {
                 if (const auto [at, exact] = ids.find(id); exact) position[i] = at;
             });
    return position;
}

/// Each row's index among the parcels that sold, or -1.
std::vector<int> HedonicScorer::find_parcels(const Table& table, Index begin,
                                             Appraisal& appraisal) const {
    std::vector<int> sold(appraisal.frame.rows(), -1);
    if (recipe_.parcel < 0) return sold;
    const auto& ids = table.columns[recipe_.parcel];
    if (!ids) return sold;
    Index mismatched = 0;
    read_ids(*ids, begin, appraisal.frame.rows(), [&](Index i, std::string_view id) {
        const LabelSet::Key key(id);
        if (checks_.has_several_buildings(key))
            appraisal.of_several_buildings.push_back(static_cast<int>(i));
        const auto [p, exact] = ids_.find(key);
        if (p >= 0 && !exact) ++mismatched;
        if (exact) sold[i] = p;
        if (p >= 0 || (begin + i) % rows_per_comparison >= rows_compared_bare) return;
        const std::string bare = without_punctuation(id);
        if ((bare == id ? bare_ids_ : ids_).find(bare).index >= 0) ++mismatched;
    });
    appraisal.summary.add("mismatched ids", mismatched);
    return sold;
}

}  // namespace hedonica::hedonic

#include "hedonica/indices/pairs.hpp"

#include <algorithm>
#include <tuple>

namespace hedonica::indices {

std::vector<Pair> pair_sales(const SaleHistory& history, std::span<const int> sales, int min_hold) {
    std::vector<int> order(sales.begin(), sales.end());
    const auto key = [&](int sale) {
        return std::tuple(history.parcels[sale], history.periods[sale], -history.prices[sale],
                          sale);
    };
    std::sort(order.begin(), order.end(), [&](int a, int b) { return key(a) < key(b); });
    std::vector<Pair> pairs;
    int previous = -1;
    for (const int sale : order) {
        if (previous >= 0 && history.parcels[previous] == history.parcels[sale]) {
            if (history.periods[previous] == history.periods[sale]) continue;
            if (history.months[sale] - history.months[previous] >= min_hold)
                pairs.push_back({previous, sale});
        }
        previous = sale;
    }
    return pairs;
}

}  // namespace hedonica::indices

#pragma once

#include <algorithm>

#include "hedonica/base/groups.hpp"

/// Checks on data that was read from a file.
namespace hedonica {

template <class... Lists>
bool all_sized(Index size, const Lists&... lists) {
    return ((std::ssize(lists) == size) && ...);
}

inline bool all_below(const std::vector<int>& positions, Index limit) {
    return std::ranges::all_of(positions, [&](int at) { return at >= 0 && at < limit; });
}

inline bool is_sound(const Groups& groups, Index size) {
    return groups.size() == size && groups.start.front() == 0 &&
           std::ranges::is_sorted(groups.start) && groups.start.back() == std::ssize(groups.items);
}

}  // namespace hedonica

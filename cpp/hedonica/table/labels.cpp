#include "hedonica/table/labels.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <utility>

#include "hedonica/table/unicode.hpp"

namespace hedonica {

namespace {

/// The label without leading zeros or a trailing ".0", which spreadsheets strip from and add to
/// ids.
inline std::string_view stem(std::string_view label) {
    if (label.ends_with('0')) {
        const std::size_t last = label.find_last_not_of('0');
        if (last != std::string_view::npos && label[last] == '.') label = label.substr(0, last);
    }
    while (label.size() > 1 && label[0] == '0') label.remove_prefix(1);
    return label;
}

bool is_ascii(std::string_view text) {
    unsigned char bits = 0;
    for (const char c : text) bits |= static_cast<unsigned char>(c);
    return bits < 0x80;
}

/// A case-insensitive hash of the stem, and whether the label is ASCII.
inline std::pair<std::uint32_t, bool> hash_of(std::string_view label) {
    label = stem(label);
    std::uint64_t hash = label.size();
    std::uint64_t bits = 0;
    const auto mix = [&](std::uint64_t word) {
        bits |= word;
        hash = (hash ^ (word | 0x2020202020202020U)) * 0x9E3779B97F4A7C15U;
        hash ^= hash >> 29;
    };
    std::uint64_t word = 0;
    if (label.size() < 8) {
        for (const char c : label) word = (word << 8) | static_cast<unsigned char>(c);
    } else {
        for (std::size_t at = 0; at + 8 < label.size(); at += 8) {
            std::memcpy(&word, label.data() + at, 8);
            mix(word);
        }
        std::memcpy(&word, label.data() + label.size() - 8, 8);
    }
    mix(word);
    return {static_cast<std::uint32_t>((hash * 0xD6E8FEB86659FD93U) >> 32),
            (bits & 0x8080808080808080U) == 0};
}

}  // namespace

/// Labels that match inexactly get the same hash.
LabelSet::Key::Key(std::string_view text) : label(text) {
    const auto [raw_hash, ascii] = hash_of(text);
    hash = raw_hash;
    if (ascii) return;
    if (const std::string normal = normal_form(text); !normal.empty()) hash = hash_of(normal).first;
}

bool equal_ignoring_case(std::string_view a, std::string_view b) {
    if (a.size() != b.size()) return false;
    for (std::size_t i = 0; i < a.size(); ++i) {
        if (a[i] == b[i]) continue;
        const int lower = static_cast<unsigned char>(a[i]) | 0x20;
        const bool accented = i > 0 && a[i - 1] == '\xC3' && lower != 0xB7 && lower != 0xBF;
        if ((a[i] ^ b[i]) != 0x20 || !(accented || (lower >= 'a' && lower <= 'z'))) return false;
    }
    return true;
}

bool is_same_label(std::string_view a, std::string_view b) {
    return equal_ignoring_case(a, b) ||
           (!(is_ascii(a) && is_ascii(b)) && equal_ignoring_case(normal_form(a), normal_form(b)));
}

LabelSet::LabelSet(const Labels& labels) : labels_(labels) {
    rehash(labels.size());
    for (int i = 0; i < labels.size(); ++i) insert_slot({Key(labels[i]).hash, i});
}

void LabelSet::rehash(std::size_t count) {
    const std::size_t size = std::bit_ceil(std::max<std::size_t>(16, 2 * count));
    filter_.assign(std::max<std::size_t>(size / 8, 64), 0);
    for (const Slot slot : std::exchange(slots_, std::vector<Slot>(size))) {
        if (slot.index >= 0) insert_slot(slot);
    }
}

int LabelSet::add(std::string_view label) {
    const Key key(label);
    if (const Match match = find(key); match.exact) return match.index;
    if (2 * labels_.ends.size() >= slots_.size()) rehash(slots_.size());
    insert_slot({key.hash, size()});
    labels_.append(label);
    return size() - 1;
}

LabelSet::Match LabelSet::search(const Key& key) const {
    const auto [label, hash] = key;
    Match match;
    const std::size_t mask = slots_.size() - 1;
    for (std::size_t at = hash & mask; slots_[at].index >= 0; at = (at + 1) & mask) {
        const auto [slot_hash, index] = slots_[at];
        if (slot_hash != hash) continue;
        if (labels_[index] == label) return {index, true};
        const bool first = match.index < 0 || index < match.index;
        if (first && is_same_label(stem(labels_[index]), stem(label))) match.index = index;
    }
    return match;
}

void LabelSet::insert_slot(Slot slot) {
    const std::size_t mask = slots_.size() - 1;
    std::size_t at = slot.hash & mask;
    while (slots_[at].index >= 0) at = (at + 1) & mask;
    slots_[at] = slot;
    filter_[filter_bit(slot.hash) / 64] |= std::uint64_t{1} << (filter_bit(slot.hash) % 64);
}

}  // namespace hedonica

#include "hedonica/design/labels.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

#include "hedonica/design/unicode.hpp"

namespace hedonica {

namespace {

/// The label without what spreadsheets add to and strip from numbers.
std::string_view stem(std::string_view label) {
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

/// The same for labels that are alike: of the stem, with the bit that marks case set.
std::uint32_t hash_of(std::string_view label) {
    const std::string normal = is_ascii(label) ? std::string() : normal_form(label);
    label = stem(normal.empty() ? label : normal);
    std::uint64_t hash = label.size();
    const auto mix = [&](std::uint64_t word) {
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
    return static_cast<std::uint32_t>((hash * 0xD6E8FEB86659FD93U) >> 32);
}

}  // namespace

bool equal_but_for_case(std::string_view a, std::string_view b) {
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
    return equal_but_for_case(a, b) ||
           (!(is_ascii(a) && is_ascii(b)) && equal_but_for_case(normal_form(a), normal_form(b)));
}

LabelSet::LabelSet(const Labels& labels) : labels_(labels) {
    std::size_t size = 16;
    while (size < 2 * labels.ends.size()) size *= 2;
    slots_.resize(size);
    for (int i = 0; i < labels.size(); ++i) place({hash_of(labels[i]), i});
}

int LabelSet::add(std::string_view label) {
    const std::uint32_t hash = hash_of(label);
    if (const Match match = find(label, hash); match.exact) return match.index;
    if (2 * labels_.ends.size() >= slots_.size()) {
        for (const Slot slot : std::exchange(slots_, std::vector<Slot>(2 * slots_.size()))) {
            if (slot.index >= 0) place(slot);
        }
    }
    place({hash, size()});
    labels_.append(label);
    return size() - 1;
}

LabelSet::Match LabelSet::find(std::string_view label) const { return find(label, hash_of(label)); }

LabelSet::Match LabelSet::find(std::string_view label, std::uint32_t hash) const {
    Match match;
    const std::size_t mask = slots_.size() - 1;
    for (std::size_t at = hash & mask; slots_[at].index >= 0; at = (at + 1) & mask) {
        const auto [held, index] = slots_[at];
        if (held != hash) continue;
        if (labels_[index] == label) return {index, true};
        const bool first = match.index < 0 || index < match.index;
        if (first && is_same_label(stem(labels_[index]), stem(label))) match.index = index;
    }
    return match;
}

void LabelSet::place(Slot slot) {
    const std::size_t mask = slots_.size() - 1;
    std::size_t at = slot.hash & mask;
    while (slots_[at].index >= 0) at = (at + 1) & mask;
    slots_[at] = slot;
}

}  // namespace hedonica

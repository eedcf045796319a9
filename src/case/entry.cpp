#include "case/entry.hpp"

#include <algorithm>
#include <utility>

namespace ecotone {

const Entry* Entry::find(std::string_view wanted) const {
  if (kind != Kind::table) return nullptr;
  const auto found = std::find_if(items.begin(), items.end(),
                                  [&](const Entry& item) { return item.key == wanted; });
  return found == items.end() ? nullptr : &*found;
}

Entry* Entry::find(std::string_view wanted) {
  return const_cast<Entry*>(std::as_const(*this).find(wanted));
}

Entry& Entry::at(const std::string& wanted) {
  if (Entry* item = find(wanted)) return *item;
  const Origin whole{origin.source};
  items.push_back({.key = wanted,
                   .path = path.empty() ? wanted : path + "." + wanted,
                   .key_origin = whole,
                   .origin = whole});
  return items.back();
}

void Entry::erase(std::string_view unwanted) {
  std::erase_if(items, [&](const Entry& item) { return item.key == unwanted; });
}

std::vector<std::string> Entry::keys() const {
  std::vector<std::string> all;
  for (const Entry& item : items) all.push_back(item.key);
  return all;
}

void Entry::merge(Entry other) {
  if (kind != Kind::table || other.kind != Kind::table) {
    other.replaces = replaces.source ? replaces : key_origin;
    *this = std::move(other);
    return;
  }
  if (other.origin.source->is_file) {
    origin = other.origin;
    key_origin = other.key_origin;
  }
  for (Entry& item : other.items) {
    if (Entry* known = find(item.key)) {
      known->merge(std::move(item));
    } else {
      items.push_back(std::move(item));
    }
  }
}

}  // namespace ecotone

// The layers of a field that changes in time. Only those that threads are reading stay in memory.
#pragma once

#include <algorithm>
#include <atomic>
#include <map>
#include <memory>
#include <mutex>
#include <vector>

namespace ecotone {

template <class Layer>
class LayerCache {
 public:
  /// The layer of that index, which `make(index)` gives where no thread holds it. It is valid until
  /// this thread has asked this cache for three others.
  template <class Make>
  const Layer& at(double index, const Make& make) const {
    for (Held& own : held()) {
      if (own.owner != serial_ || own.index != index) continue;
      own.use = ++uses();
      return *own.layer;
    }
    make_room();
    const std::lock_guard lock(mutex_);
    std::erase_if(shared_, [](const auto& item) { return item.second.expired(); });
    std::shared_ptr<const Layer> layer = shared_[index].lock();
    if (!layer) shared_[index] = layer = std::make_shared<const Layer>(make(index));
    return *held().emplace_back(Held{serial_, index, ++uses(), layer, life_}).layer;
  }

 private:
  struct Held {
    std::uint64_t owner;
    double index;
    std::uint64_t use;
    std::shared_ptr<const Layer> layer;
    std::weak_ptr<const bool> owners_life;
  };

  static std::vector<Held>& held() {
    thread_local std::vector<Held> all;
    return all;
  }
  static std::uint64_t& uses() {
    thread_local std::uint64_t count = 0;
    return count;
  }
  static std::uint64_t next_serial() {
    static std::atomic<std::uint64_t> count = 0;
    return ++count;
  }

  // A step that passes a layer's time reads three, and a delay two more.
  void make_room() const {
    constexpr std::ptrdiff_t most_held = 6;
    std::vector<Held>& all = held();
    std::erase_if(all, [](const Held& own) { return own.owners_life.expired(); });
    if (std::ranges::count(all, serial_, &Held::owner) < most_held) return;
    all.erase(std::ranges::min_element(
        all, {}, [&](const Held& own) { return own.owner == serial_ ? own.use : UINT64_MAX; }));
  }

  std::uint64_t serial_ = next_serial();
  std::shared_ptr<const bool> life_ = std::make_shared<const bool>();
  mutable std::mutex mutex_;
  mutable std::map<double, std::weak_ptr<const Layer>> shared_;
};

}  // namespace ecotone

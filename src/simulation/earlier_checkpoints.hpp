#pragma once

#include <map>

#include "problem/archive.hpp"
#include "problem/problem.hpp"

namespace ecotone {

/// Shows the integrator's part of a checkpoint of format 1 or 2 under the names of today's layout.
/// Most of the controllers' state is left out, and begins anew.
class EarlierCheckpoint final : public Archive {
 public:
  /// `stored` must outlive this. One of today's format is not read.
  EarlierCheckpoint(Archive& stored, const Problem& problem);

  [[nodiscard]] bool is_restoring() const override { return true; }
  [[nodiscard]] int format() const override { return stored_.format(); }
  [[nodiscard]] bool has(const std::string& name) const override {
    return lists_.contains(name) || stored_.has(name);
  }
  void serialise_list(const std::string& name, std::vector<double>& values) override;
  void serialise_fields(const std::string& name, Fields& fields) override {
    stored_.serialise_fields(name, fields);
  }

 private:
  /// Empty if there is none of that name.
  std::vector<double> stored_list(const std::string& name);
  void translate_local();
  void translate_grid();

  Archive& stored_;
  std::map<std::string, std::vector<double>> lists_;
};

}  // namespace ecotone

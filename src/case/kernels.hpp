// Reads [kernels]. The model gets a kernel for each way in which one of them meets the sides.
#pragma once

#include "case/expressions.hpp"

namespace ecotone {

struct Reading;

class Kernels {
 public:
  /// It must come before any expression that uses one. `reading` must outlive this.
  void read(const Reading& reading);
  /// Once the grid is known, this gives the problem its convolutions, and any later ones at once.
  void lay_out();

 private:
  void warn_of_a_false_width(const SpatialKernel& kernel, double middle_weight) const;
  struct Typed {
    const Entry* entry;
    SpatialKernel kernel;
    std::optional<SpatialKernel::Beyond> outside;
  };

  [[nodiscard]] std::optional<Typed> read_kernel(const Entry& entry) const;
  bool read_shape(const Entry& entry, SpatialKernel& kernel) const;
  [[nodiscard]] SpatialKernel::Beyond beyond(const Typed& typed, Node operand,
                                             std::size_t side) const;
  Node convolve(const std::string& name, Node operand);

  const Reading* reading_ = nullptr;
  std::map<std::string, Typed> typed_;
  bool has_grid_ = false;
};

}  // namespace ecotone

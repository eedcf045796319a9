// The readers of a case's sections, in the order in which they run.
#pragma once

#include "case/contents.hpp"
#include "case/diagnostics.hpp"
#include "case/expressions.hpp"
#include "case/map_files.hpp"

namespace ecotone {

struct Reading {
  const Entry& root;  ///< Every section is present.
  Problem& problem;
  Expressions& expressions;
  Diagnostics& diagnostics;
  MapFiles& files;

  [[nodiscard]] const Entry& section(std::string_view name) const { return *root.find(name); }

  /// The index of the variable called `name`, or else an error at `origin`.
  [[nodiscard]] std::optional<std::size_t> variable(const std::string& name, const Origin& origin,
                                                    const std::string& path) const;
  [[nodiscard]] std::optional<std::size_t> variable(const Entry& entry) const {
    return variable(entry.key, entry.key_origin, entry.path);
  }

  /// The item `key` of `table`, or else an error that shows `example` as its value.
  [[nodiscard]] const Entry* required(const Entry& table, const std::string& key,
                                      std::string_view example) const;
  /// A formula that is evaluated while the constraints do not hold.
  [[nodiscard]] std::optional<Node> read_movement(const Entry& entry, Allowed allowed) const;
};

/// Names the axes, which must be done before any expression is read.
void declare_axes(const Entry& root, Problem& problem);

/// [parameters], [definitions], [reaction], [constraints], [equilibrium], `signed`, `seed`, and the
/// names of [maps]. Returns [equilibrium] near.
PartialState read_model(const Reading& reading);

/// Reports the parameters, given as expressions, that have no value.
void check_parameters(const Reading& reading);

/// [time] and [output].
OutputSettings read_schedule(const Reading& reading);

/// [domain], and then the four below. Only with `needs_cells` is anything loaded or
/// checked cell by cell. False where that was not done.
bool read_space(const Reading& reading, bool will_run, bool needs_cells);

/// [diffusion], [drift], [taxis] and [noise].
void read_movements(const Reading& reading, bool will_run);

/// [maps] and domain.habitat, which are loaded given a grid. Returns whether there still is one.
bool read_habitat(const Reading& reading, bool has_grid);

/// Checks the movements in every cell of habitat.
void check_movements(const Reading& reading);

void read_boundaries(const Reading& reading, bool has_grid);

/// [initial] and [history]. Their values are checked in every cell, given a grid.
void read_start(const Reading& reading, bool has_grid);

AnalysisSettings read_analysis(const Reading& reading);

}  // namespace ecotone

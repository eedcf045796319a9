#include "problem/sampling.hpp"

#include <algorithm>

#include "convolution/convolution.hpp"
#include "support/parallel.hpp"

namespace ecotone {

namespace {

constexpr std::size_t longest_batch = 128;

SampleVisitor writer_to(Fields& fields) {
  return [&fields](std::size_t expression, Cell first, std::span<const double> values) {
    // Adding zero turns -0, as in 0*(x - 1), into 0.
    std::transform(values.begin(), values.end(), fields[expression] + fields.layout().offset(first),
                   [](double value) { return value + 0.0; });
  };
}

// That of the random number which `cell` takes.
std::size_t index_of(const Draw& draw, const Problem& problem, Cell cell) {
  const std::array own{problem.grid.columns(), problem.grid.rows()};
  if (!problem.random_cells) return cell.row * own[0] + cell.column;
  const std::array<std::size_t, 2>& counts = *problem.random_cells;
  const auto along = [&](std::size_t axis) {
    return static_cast<std::size_t>((static_cast<double>(cell.along(axis)) + draw.place[axis]) *
                                    static_cast<double>(counts[axis]) /
                                    static_cast<double>(own[axis]));
  };
  return along(1) * counts[0] + along(0);
}

}  // namespace

Sampler::Sampler(const Problem& problem, const Graph& graph, const Nodes& expressions, int threads)
    : problem_(problem),
      layout_(problem.grid),
      batch_(std::min(layout_.columns, longest_batch)),
      count_(expressions.size()),
      integrals_(graph.nonlocal_parts_of(expressions)),
      values_(count_) {
  const Model& model = problem.model;
  for (std::size_t k = 0; k < problem.maps.size(); ++k)
    maps_.set(model.maps[k], (*problem.maps[k])[0]);
  for (const Draw& draw : problem.draws) draws_.set(draw.symbol, &draw);
  if (!integrals_.empty()) integrand_.emplace(layout_, 1);
  for (const Node node : integrals_) {
    ECOTONE_ASSERT(graph[node].op != Op::spatial_derivative);
    if (graph[node].op != Op::convolve) continue;
    const auto kernel = static_cast<std::size_t>(graph[node].value);
    convolved_.try_emplace(node, kernel, Fields(layout_, 1));
    maps_.set(node, convolved_.at(node).second[0]);
  }
  Graph masked = graph;
  for (std::size_t pass = 0; pass <= integrals_.size(); ++pass) {
    const Nodes plain =
        pass < integrals_.size() ? Nodes{graph[integrals_[pass]].slots[0]} : expressions;
    Nodes outputs = plain;
    for (Node& output : outputs) {
      if (model.habitat)
        output = masked.apply(Op::select, *model.habitat, output, masked.constant(0));
    }
    Nodes inputs = masked.parts_of(outputs, integrals_);
    std::erase_if(inputs, [&](Node node) {
      return masked[node].op != Op::symbol && !is_nonlocal(masked[node].op);
    });
    Evaluator evaluator(masked, inputs, joined(outputs, plain), batch_);
    evaluator.bind(model.bound_parameters());
    passes_.emplace_back(threads, evaluator);
  }
}

void Sampler::bind(const SymbolValues& values) {
  for (Pass& pass : passes_) {
    for (Evaluator& evaluator : pass) evaluator.bind(values);
  }
}

void Sampler::load(Evaluator& evaluator, Cell first, std::size_t count,
                   const SymbolArrays& fields) const {
  const Nodes& position = problem_.model.position;
  for (std::size_t k = 0; k < evaluator.inputs().size(); ++k) {
    const Node symbol = evaluator.inputs()[k];
    const std::span<double> input = evaluator.input(k);
    if (fields.contains(symbol) || maps_.contains(symbol)) {
      const double* field = fields.contains(symbol) ? fields.at(symbol) : maps_.at(symbol);
      std::copy_n(field + layout_.offset(first), count, input.begin());
    } else if (draws_.contains(symbol)) {
      const Draw& draw = *draws_.at(symbol);
      for (std::size_t i = 0; i < count; ++i)
        input[i] = draw.at(index_of(draw, problem_, {first.column + i, first.row}));
    } else if (!position.empty() && symbol == position[0]) {
      for (std::size_t i = 0; i < count; ++i)
        input[i] = problem_.grid.axes[0].centre(first.column + i);
    } else if (position.size() > 1 && symbol == position[1]) {
      std::ranges::fill(input, problem_.grid.axes[1].centre(first.row));
    }
  }
}

void Sampler::run(Pass& pass, std::size_t outputs, const SymbolArrays& fields,
                  const SampleVisitor& visitor) const {
  const std::size_t runs_per_row = (layout_.columns + batch_ - 1) / batch_;
  const auto threads = static_cast<int>(pass.size());
  parallel_for(layout_.rows * runs_per_row, threads, [&](std::size_t index, int thread) {
    Evaluator& evaluator = pass[thread];
    const Cell first{index % runs_per_row * batch_, index / runs_per_row};
    const std::size_t count = std::min(batch_, layout_.columns - first.column);
    load(evaluator, first, count, fields);
    evaluator.evaluate();
    for (std::size_t k = 0; k < outputs; ++k) visitor(k, first, evaluator.output(k).first(count));
  });
}

void Sampler::find_integrals(double time, const SymbolArrays& fields) {
  const auto set = [&](Node symbol, double value) {
    for (Pass& pass : passes_) {
      for (Evaluator& evaluator : pass) std::ranges::fill(evaluator.input_of(symbol), value);
    }
  };
  set(problem_.model.time, time);
  for (std::size_t k = 0; integrand_ && k < integrals_.size(); ++k) {
    run(passes_[k], 1, fields, writer_to(*integrand_));
    const auto threads = static_cast<int>(passes_[k].size());
    if (const auto found = convolved_.find(integrals_[k]); found != convolved_.end()) {
      auto& [kernel, result] = found->second;
      const auto& convolution = problem_.convolutions.at(kernel);
      convolution->apply((*integrand_)[0], result[0], result.layout().tiles(),
                         AlignedArray(convolution->scratch_size()).data(), threads);
    } else {
      set(integrals_[k], integrate(*integrand_, problem_.grid, threads).front());
    }
  }
}

void Sampler::visit(double time, const SymbolArrays& fields, const SampleVisitor& visitor) {
  find_integrals(time, fields);
  run(passes_.back(), count_, fields, visitor);
}

void Sampler::fill(Fields& result, double time, const SymbolArrays& fields) {
  visit(time, fields, writer_to(result));
}

const std::vector<double>& Sampler::values(double time, const SymbolArrays& fields) {
  find_integrals(time, fields);
  Evaluator& evaluator = passes_.back().front();
  load(evaluator, {}, 1, fields);
  evaluator.evaluate();
  for (std::size_t k = 0; k < count_; ++k) values_[k] = evaluator.output(count_ + k)[0];
  return values_;
}

void visit_samples(const Problem& problem, const Nodes& expressions, double time, int threads,
                   const SampleVisitor& visit) {
  Sampler(problem, problem.model.graph, expressions, threads).visit(time, {}, visit);
}

Extremes extremes_of(const Problem& problem, Node formula) {
  Extremes found;
  visit_samples(problem, {formula}, 0, 1,
                [&](std::size_t /*expression*/, Cell first, std::span<const double> values) {
                  for (std::size_t i = 0; i < values.size() && !std::isnan(found.least); ++i) {
                    found.greatest = std::max(found.greatest, values[i]);
                    if (std::isfinite(values[i]) && values[i] >= found.least) continue;
                    found.least = std::isfinite(values[i]) ? values[i] : NAN;
                    found.least_at = {first.column + i, first.row};
                  }
                });
  return found;
}

void sample_into(Fields& fields, const Problem& problem, const Nodes& expressions, double time,
                 int threads) {
  Sampler(problem, problem.model.graph, expressions, threads).fill(fields, time);
}

}  // namespace ecotone

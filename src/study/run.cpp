#include "ecotone/study/run.hpp"

#include <fmt/core.h>
#include <omp.h>

#include <algorithm>
#include <cmath>

#include "analysis/phase_plane.hpp"
#include "output/result_folder.hpp"
#include "output/run_record.hpp"
#include "output/snapshot_series.hpp"
#include "output/totals_file.hpp"
#include "solver/stepper.hpp"
#include "study/steady_states.hpp"
#include "study/timetable.hpp"
#include "support/stopwatch.hpp"

namespace ecotone {
namespace {

namespace fs = std::filesystem;

RunRecord first_record(const Problem& problem, int threads) {
  RunRecord record;
  record.threads = threads > 0 ? threads : omp_get_max_threads();
  record.threads_used = useful_threads(problem.grid, record.threads);
  return record;
}

class Run {
 public:
  // The stepper comes before the folder, so that a run that cannot start removes nothing.
  Run(const CaseContents& contents, const RunOptions& options)
      : contents_(contents),
        options_(options),
        record_(first_record(contents.problem, options.threads)),
        stepper_(make_stepper(contents.problem, record_.threads_used)),
        folder_(options.directory.empty() ? fs::path("results") / contents.name : options.directory,
                options.force),
        snapshots_(folder_.path(), contents) {
    write_record();
  }

  RunSummary complete() {
    try {
      write_text(folder_.path() / "case.toml", contents_.toml);
      totals_.emplace(folder_.path() / "totals.csv", contents_.problem.model.variable_names());
      record_.setup_seconds = clock_.seconds();
      record_.status = observe_to_the_end() ? "finished" : "stopped";
      write_phase_plane();
      publish();
    } catch (const NumericalError& error) {
      throw NumericalError(fail(error));
    } catch (const FileError& error) {
      throw FileError(fail(error));
    }
    return {.is_finished = record_.status == "finished",
            .directory = folder_.path(),
            .time = record_.time,
            .steps = record_.steps,
            .seconds = record_.total_seconds,
            .snapshots = record_.snapshots,
            .totals = record_.totals,
            .json = to_json(record_, contents_, folder_.path())};
  }

 private:
  // False if stopped on the way.
  bool observe_to_the_end() {
    Timetable rows = totals_timetable(contents_);
    Timetable frames = snapshot_timetable(contents_);
    while (std::isfinite(rows.next())) {
      const double time = std::min(rows.next(), frames.next());
      while (stepper_->step_toward(time)) {
        if (!may_go_on(stepper_->time())) return false;
      }
      const Fields& fields = stepper_->sample(time);
      const Stopwatch writing;
      if (frames.next() == time) {
        snapshots_.add(fields, time);
        frames.advance();
      }
      if (rows.next() == time) {
        record_.totals = integrate(fields, contents_.problem.grid, record_.threads_used);
        totals_->add(time, record_.totals);
        widen_ranges();
        rows.advance();
      }
      record_.output_seconds += writing.seconds();
      record_.time = time;

      if (time < contents_.problem.end && !may_go_on(time)) return false;
    }
    return true;
  }

  void widen_ranges() {
    ranges_.resize(record_.totals.size(), {HUGE_VAL, -HUGE_VAL});
    for (std::size_t i = 0; i < ranges_.size(); ++i) {
      ranges_[i] = {std::min(ranges_[i][0], record_.totals[i]),
                    std::max(ranges_[i][1], record_.totals[i])};
    }
  }

  // What ecotone-plot draws nullclines, the direction field and the equilibria from.
  void write_phase_plane() const {
    const Problem& problem = contents_.problem;
    const auto& formats = contents_.output.formats;
    if (!problem.grid.axes.empty() || ranges_.empty() ||
        (formats && !formats->hdf5 && !formats->vtk))
      return;
    const auto plane = phase_plane(problem.model, ranges_);
    if (!plane) return;
    const fs::path path = folder_.path() / "rates.h5";
    write_draft(path, [&](const fs::path& draft) {
      write_hdf5(draft, {plane->grid, {"dx_dt", "dy_dt"}}, plane->rates, 0);
    });
    commit_draft(path);
    try {
      write_text(folder_.path() / "equilibria.json", to_text(report_equilibria(contents_, 0).json));
    } catch (const NumericalError&) {  // the portrait can do without them
    }
  }

  bool may_go_on(double time) {
    const double now = clock_.seconds();
    if (now < next_report_) return true;
    next_report_ = now + 0.05;
    if (now >= next_publication_) publish();
    const double end = contents_.problem.end;
    return !options_.on_progress ||
           options_.on_progress({std::min(time, end), end, now - record_.setup_seconds});
  }

  // Brings the folder up to date for whoever reads it during the run, in at most 5% of the time.
  void publish() {
    const Stopwatch writing;
    if (totals_) totals_->flush();
    snapshots_.flush();
    write_record();
    record_.output_seconds += writing.seconds();
    next_publication_ = clock_.seconds() + std::max(1.0, 20 * writing.seconds());
  }

  void write_record() {
    record_.steps = stepper_->steps();
    record_.snapshots = snapshots_.count();
    record_.total_seconds = clock_.seconds();
    write_text(folder_.path() / "run.json", to_json(record_, contents_));
  }

  // Saves what can be saved, and returns the message for the user.
  std::string fail(const Error& error) {
    record_.status = "failed";
    record_.message = error.what();
    bool is_saved = !ranges_.empty();
    const auto attempt = [&](const auto& save) {
      try {
        save();
      } catch (const FileError&) {
        is_saved = false;
      }
    };
    if (totals_) attempt([&] { totals_->flush(); });
    attempt([&] { snapshots_.flush(); });
    attempt([&] { write_phase_plane(); });
    attempt([&] { write_record(); });
    if (!is_saved) return record_.message;
    return fmt::format("{} Results up to t = {} are in {}.", record_.message, record_.time,
                       folder_.path().string());
  }

  const CaseContents& contents_;
  const RunOptions& options_;
  Stopwatch clock_;
  RunRecord record_;
  std::unique_ptr<Stepper> stepper_;
  ResultFolder folder_;
  SnapshotSeries snapshots_;
  std::optional<TotalsFile> totals_;
  std::vector<std::array<double, 2>> ranges_;  // of each total so far
  double next_report_ = 0;
  double next_publication_ = 1;
};

}  // namespace

RunSummary run(const Case& the_case, const RunOptions& options) {
  return Run(the_case.contents(), options).complete();
}

}  // namespace ecotone

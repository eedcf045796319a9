// The problems of ../defaults by SUNDIALS CVODE: `with_cvode PROBLEM SETUP TOLERANCE END`.
//
// It reads start.bin, where NaN marks a cell outside the habitat, writes end.bin, and prints the
// seconds of the solving alone. The set-ups are Adams's method with functional iteration, and BDF
// with a band solver, with GMRES, or with GMRES preconditioned by solves along each axis.
// Stiff reactions always precondition GMRES, cell by cell.
#include <cvode/cvode.h>
#include <nvector/nvector_openmp.h>
#include <nvector/nvector_serial.h>
#include <omp.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <sunmatrix/sunmatrix_band.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>

#include <fstream>
#include <iostream>
#include <map>
#include <string>

#include "method_of_lines.hpp"

namespace {

template <class P>
void choose_solver(const std::string& setup, void* cvode, N_Vector state, SUNContext context) {
  using Lines = MethodOfLines<P>;
  static const bool by_lines = setup == "preconditioned";
  if (setup == "Adams") {
    CVodeSetNonlinearSolver(cvode, SUNNonlinSol_FixedPoint(state, 0, context));
  } else if (setup == "band") {
    SUNMatrix band =
        SUNBandMatrix(Lines::size, Lines::half_bandwidth, Lines::half_bandwidth, context);
    CVodeSetLinearSolver(cvode, SUNLinSol_Band(state, band, context), band);
  } else {
    const int side = setup == "GMRES" && !P::has_stiff_reactions ? SUN_PREC_NONE : SUN_PREC_LEFT;
    CVodeSetLinearSolver(cvode, SUNLinSol_SPGMR(state, side, 0, context), nullptr);
    if (side == SUN_PREC_NONE) return;
    CVodeSetPreconditioner(cvode, nullptr,
                           [](double, N_Vector at, N_Vector, N_Vector from, N_Vector to,
                              double gamma, double, int, void*) {
                             N_VScale(1, from, to);
                             if (P::has_stiff_reactions)
                               Lines::precondition_reactions(gamma, N_VGetArrayPointer(at),
                                                             N_VGetArrayPointer(to));
                             if (by_lines) Lines::precondition(gamma, N_VGetArrayPointer(to));
                             return 0;
                           });
  }
}

template <class P>
int solve(const std::string& setup, double tolerance, double end) {
  using Lines = MethodOfLines<P>;
  Lines lines;
  SUNContext context = nullptr;
  SUNContext_Create(nullptr, &context);
  N_Vector state = Lines::is_plane ? N_VNew_OpenMP(Lines::size, omp_get_max_threads(), context)
                                   : N_VNew_Serial(Lines::size, context);
  N_Vector floors = N_VClone(state);
  double* values = N_VGetArrayPointer(state);

  constexpr int cells = P::rows * P::columns;
  std::vector<double> fields(Lines::size);
  const auto bytes = static_cast<std::streamsize>(fields.size() * sizeof(double));
  std::ifstream("start.bin", std::ios::binary).read(reinterpret_cast<char*>(fields.data()), bytes);
  const auto index = [](int k) {
    return Lines::index(k / cells, k % cells / P::columns, k % P::columns);
  };
  typename P::Cell sizes{};
  for (int k = 0; k < Lines::size; ++k) {
    if (!std::isnan(fields[k])) lines.set_habitat(k % cells / P::columns, k % P::columns);
    values[index(k)] = std::isnan(fields[k]) ? 0 : fields[k];
    sizes[k / cells] = std::max({sizes[k / cells], values[index(k)], 1e-2});
  }
  for (int k = 0; k < Lines::size; ++k)
    N_VGetArrayPointer(floors)[index(k)] = 0.01 * tolerance * sizes[k / cells];

  const double start = omp_get_wtime();
  void* cvode = CVodeCreate(setup == "Adams" ? CV_ADAMS : CV_BDF, context);
  const auto rates = [](double time, N_Vector at, N_Vector result, void* data) {
    static_cast<Lines*>(data)->rates(time, N_VGetArrayPointer(at), N_VGetArrayPointer(result));
    return 0;
  };
  CVodeInit(cvode, rates, 0, state);
  CVodeSetUserData(cvode, &lines);
  CVodeSVtolerances(cvode, tolerance, floors);
  CVodeSetMaxNumSteps(cvode, -1);
  choose_solver<P>(setup, cvode, state, context);
  double reached = 0;
  if (CVode(cvode, end, state, &reached, CV_NORMAL) < 0) return 1;
  std::cout << omp_get_wtime() - start << '\n';

  for (int k = 0; k < Lines::size; ++k) fields[k] = values[index(k)];
  std::ofstream("end.bin", std::ios::binary).write(reinterpret_cast<char*>(fields.data()), bytes);
  return 0;
}

}  // namespace

int main(int count, char** words) {
  const std::map<std::string, int (*)(const std::string&, double, double)> problems{
      {"spirals", solve<Spirals>},
      {"turing", solve<Turing>},
      {"vegetation", solve<Vegetation>},
      {"chemotaxis", solve<Chemotaxis>},
      {"corridor", solve<Corridor>},
      {"river", solve<River>},
      {"reserve", solve<Reserve>},
      {"steady-patch", solve<SteadyPatch>},
      {"fast-reaction", solve<FastReaction>},
      {"bands-under-fast-flow", solve<Bands>},
      {"stiff-plane", solve<StiffPlane>},
      {"dryland", solve<Dryland>},
      {"mussels", solve<Mussels>}};
  if (count != 5 || !problems.contains(words[1])) return 2;
  return problems.at(words[1])(words[2], std::atof(words[3]), std::atof(words[4]));
}

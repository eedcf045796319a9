#include "output/snapshot.hpp"

#ifdef ECOTONE_HAS_VTK
#include <vtkCellData.h>
#include <vtkDoubleArray.h>
#include <vtkErrorCode.h>
#include <vtkFieldData.h>
#include <vtkImageData.h>
#include <vtkNew.h>
#include <vtkUnsignedCharArray.h>
#include <vtkXMLImageDataWriter.h>
#endif

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>

#include "output/files.hpp"

namespace ecotone {

#ifdef ECOTONE_HAS_VTK

bool has_vtk() { return true; }

void write_vtk(const std::filesystem::path& path, const SnapshotShape& shape, Fields& fields,
               double time) {
  const Grid& grid = shape.grid;
  std::array<int, 3> points{1, 1, 1};
  std::array<double, 3> origin{0, 0, 0};
  std::array<double, 3> spacing{1, 1, 1};
  for (std::size_t i = 0; i < grid.axes.size(); ++i) {
    points[i] = static_cast<int>(grid.axes[i].cells) + 1;
    origin[i] = grid.axes[i].lower;
    spacing[i] = grid.axes[i].spacing();
  }
  const vtkNew<vtkImageData> image;
  image->SetDimensions(points.data());
  image->SetOrigin(origin.data());
  image->SetSpacing(spacing.data());

  for (std::size_t i = 0; i < shape.variables.size(); ++i) {
    const vtkNew<vtkDoubleArray> values;
    values->SetName(shape.variables[i].c_str());
    for (std::size_t row = 1; row < grid.rows(); ++row) {
      std::memmove(fields[i] + row * grid.columns(), fields.row(i, row).data(),
                   grid.columns() * sizeof(double));
    }
    values->SetArray(fields[i], static_cast<vtkIdType>(grid.cells()), /*save=*/1);
    image->GetCellData()->AddArray(values);
  }
  image->GetCellData()->SetActiveScalars(shape.variables.front().c_str());
  if (shape.habitat != nullptr)
    std::ranges::copy(hidden_cells(shape), image->AllocateCellGhostArray()->GetPointer(0));
  const vtkNew<vtkDoubleArray> time_value;
  time_value->SetName("TimeValue");
  time_value->InsertNextValue(time);
  image->GetFieldData()->AddArray(time_value);

  vtkObject::GlobalWarningDisplayOff();
  const vtkNew<vtkXMLImageDataWriter> writer;
  writer->SetFileName(path.c_str());
  writer->SetInputData(image);
  writer->SetHeaderTypeToUInt64();
  // Smooth float64 fields hardly compress, and trying takes longer than the steps between them.
  writer->SetCompressorTypeToNone();
  writer->EncodeAppendedDataOff();
  errno = 0;
  if (writer->Write() == 0 || writer->GetErrorCode() != vtkErrorCode::NoError) {
    throw write_failure(path, errno);
  }
}

#else

bool has_vtk() { return false; }

void write_vtk(const std::filesystem::path& path, const SnapshotShape& /*shape*/,
               Fields& /*fields*/, double /*time*/) {
  throw write_failure(path, ENOTSUP);
}

#endif

}  // namespace ecotone

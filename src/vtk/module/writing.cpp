// Arrays are inline, in base64, since ParaView up to 5.12 cannot read appended ones where it uses
// a system's recent expat (VTK's bug 19258). They are not compressed: smooth float64 fields
// hardly shrink, and trying takes longer than the steps between them.
#include <vtkBase64Utilities.h>
#include <vtkCellData.h>
#include <vtkDoubleArray.h>
#include <vtkImageData.h>
#include <vtkNew.h>
#include <vtkObjectFactory.h>
#include <vtkOutputStream.h>
#include <vtkRectilinearGrid.h>
#include <vtkStringArray.h>
#include <vtkUnsignedCharArray.h>
#include <vtkXMLImageDataWriter.h>
#include <vtkXMLRectilinearGridWriter.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <exception>
#include <ostream>

#include "ecotone/support/errors.hpp"
#include "vtk/module/module.hpp"

namespace ecotone {
namespace {

// Passes VTK's text on in large pieces. A failure is kept from VTK, which would lose its cause.
class AppendingBuffer final : public std::streambuf {
 public:
  explicit AppendingBuffer(const VtkFunctions::Append& append) : append_(append) {}

  void finish() {
    pass_on();
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  std::streamsize xsputn(const char* text, std::streamsize count) override {
    constexpr std::size_t piece = 1U << 18U;
    pending_.append(text, count);
    if (pending_.size() >= piece) pass_on();
    return count;
  }

  int_type overflow(int_type letter) override {
    pending_ += traits_type::to_char_type(letter);
    return letter;
  }

  // VTK rewinds a stream before it begins.
  pos_type seekpos(pos_type place, std::ios::openmode /*mode*/) override { return place; }

  void pass_on() {
    try {
      if (!failure_) append_(pending_);
    } catch (...) {
      failure_ = std::current_exception();
    }
    pending_.clear();
  }

  const VtkFunctions::Append& append_;
  std::string pending_;
  std::exception_ptr failure_;
};

// VTK's own encoding stream writes four letters at a time, which takes most of a snapshot's time.
class BlockwiseBase64 final : public vtkOutputStream {
 public:
  static BlockwiseBase64* New() { VTK_STANDARD_NEW_BODY(BlockwiseBase64); }

  int Write(const void* data, std::size_t length) override {
    const auto* first = static_cast<const unsigned char*>(data);
    bytes_.insert(bytes_.end(), first, first + length);
    return encode(bytes_.size() / 3 * 3);
  }

  int EndWriting() override { return encode(bytes_.size()); }

 private:
  int encode(std::size_t count) {
    letters_.resize((count + 2) / 3 * 4);
    vtkBase64Utilities::Encode(bytes_.data(), count, letters_.data());
    bytes_.erase(bytes_.begin(), bytes_.begin() + static_cast<std::ptrdiff_t>(count));
    return WriteStream(reinterpret_cast<const char*>(letters_.data()), letters_.size());
  }

  std::vector<unsigned char> bytes_;
  std::vector<unsigned char> letters_;
};

template <class Writer>
class StreamWriter final : public Writer {
 public:
  static StreamWriter* New() { VTK_STANDARD_NEW_BODY(StreamWriter); }

  void write(vtkDataSet* data, const VtkFunctions::Append& append) {
    AppendingBuffer buffer(append);
    std::ostream stream(&buffer);
    this->Stream = &stream;
    this->SetDataStream(vtkNew<BlockwiseBase64>());
    this->SetInputData(data);
    this->SetDataModeToBinary();
    this->SetCompressorTypeToNone();
    this->SetHeaderTypeToUInt64();
    const bool is_written = this->Write() != 0 && this->GetErrorCode() == 0;
    buffer.finish();
    if (!is_written)
      throw FileError("VTK could not write a file. Set output.formats = [\"hdf5\"].");
  }
};

// The array refers to the values, and makes no copy.
vtkNew<vtkDoubleArray> array_of(const std::string& name, const double* values, std::size_t count) {
  vtkNew<vtkDoubleArray> array;
  array->SetName(name.c_str());
  array->SetArray(const_cast<double*>(values), static_cast<vtkIdType>(count), /*save=*/1);
  return array;
}

void add_text(vtkDataSet* data, const char* name, const std::string& text) {
  const vtkNew<vtkStringArray> array;
  array->SetName(name);
  array->InsertNextValue(text);
  data->GetFieldData()->AddArray(array);
}

void add_arrays(vtkDataSet* data, const VtkCells& cells) {
  const auto count = static_cast<std::size_t>(data->GetNumberOfCells());
  for (std::size_t i = 0; i < cells.names.size(); ++i)
    data->GetCellData()->AddArray(array_of(cells.names[i], cells.arrays[i], count));
  data->GetCellData()->SetActiveScalars(cells.names.front().c_str());
  if (cells.time) data->GetFieldData()->AddArray(array_of("TimeValue", &*cells.time, 1));
  if (!cells.grid.crs.empty()) add_text(data, crs_array, cells.grid.crs);

  const double* first = cells.arrays.front();
  if (std::none_of(first, first + count, [](double value) { return std::isnan(value); })) return;
  std::transform(first, first + count, data->AllocateCellGhostArray()->GetPointer(0),
                 [](double value) { return std::isnan(value) ? vtkCellData::HIDDENCELL : 0; });
}

void write_image(const VtkCells& cells, const VtkFunctions::Append& append) {
  std::array<int, 3> points{1, 1, 1};
  std::array<double, 3> origin{0, 0, 0};
  std::array<double, 3> spacing{1, 1, 1};
  for (std::size_t i = 0; i < cells.grid.axes.size(); ++i) {
    points[i] = static_cast<int>(cells.grid.axes[i].cells) + 1;
    origin[i] = cells.grid.axes[i].lower;
    spacing[i] = cells.grid.axes[i].spacing();
  }
  const vtkNew<vtkImageData> image;
  image->SetDimensions(points.data());
  image->SetOrigin(origin.data());
  image->SetSpacing(spacing.data());
  add_arrays(image, cells);
  vtkNew<StreamWriter<vtkXMLImageDataWriter>>()->write(image, append);
}

void write_sheet(const VtkCells& cells, const VtkFunctions::Append& append) {
  const Axis& axis = cells.grid.axes.front();
  std::vector<double> faces(axis.cells + 1);
  for (std::size_t i = 0; i < faces.size(); ++i)
    faces[i] = axis.lower + static_cast<double>(i) * axis.spacing();
  const double zero = 0;
  const vtkNew<vtkRectilinearGrid> sheet;
  sheet->SetDimensions(static_cast<int>(faces.size()), static_cast<int>(cells.time_faces.size()),
                       1);
  sheet->SetXCoordinates(array_of(axis.name, faces.data(), faces.size()));
  sheet->SetYCoordinates(array_of("t", cells.time_faces.data(), cells.time_faces.size()));
  sheet->SetZCoordinates(array_of("z", &zero, 1));
  add_arrays(sheet, cells);
  vtkNew<StreamWriter<vtkXMLRectilinearGridWriter>>()->write(sheet, append);
}

}  // namespace

void write_vtk_cells(const VtkCells& cells, const VtkFunctions::Append& append) {
  (cells.time_faces.empty() ? write_image : write_sheet)(cells, append);
}

}  // namespace ecotone

#include <dlfcn.h>
#include <vtkCellData.h>
#include <vtkDataArray.h>
#include <vtkImageData.h>
#include <vtkInformation.h>
#include <vtkLogger.h>
#include <vtkMatrix3x3.h>
#include <vtkNew.h>
#include <vtkObjectFactory.h>
#include <vtkOutputWindow.h>
#include <vtkPointData.h>
#include <vtkSmartPointer.h>
#include <vtkStreamingDemandDrivenPipeline.h>
#include <vtkStringArray.h>
#include <vtkUnsignedCharArray.h>
#include <vtkXMLDataParser.h>
#include <vtkXMLImageDataReader.h>

#include <algorithm>
#include <array>
#include <climits>
#include <cmath>

#include "ecotone/support/errors.hpp"
#include "vtk/module/module.hpp"

namespace ecotone {
namespace {

// ParaView's Resample To Image marks with it the points that it found data for.
constexpr const char* valid_points = "vtkValidPointMask";

// VTK's reader trusts these attributes, and crashes where they are wrong.
bool has_sound_arrays(vtkXMLDataElement* element) {
  if (std::string_view(element->GetName()) == "DataArray") {
    int type = 0;
    vtkIdType tuples = 0;
    element->GetScalarAttribute("NumberOfTuples", tuples);
    if (element->GetWordTypeAttribute("type", type) == 0 || tuples < 0) return false;
  }
  for (int i = 0; i < element->GetNumberOfNestedElements(); ++i) {
    if (!has_sound_arrays(element->GetNestedElement(i))) return false;
  }
  return true;
}

class ImageParser final : public vtkXMLDataParser {
 public:
  static ImageParser* New() { VTK_STANDARD_NEW_BODY(ImageParser); }

  int Parse() override {
    return vtkXMLDataParser::Parse() != 0 && has_sound_arrays(GetRootElement()) ? 1 : 0;
  }

 private:
  using vtkXMLDataParser::Parse;

  // ParaView saves appended arrays, which an older VTK fails to find if expat defers its parsing.
  int ParseXML() override {
    // The switch must be that of the expat which VTK's parser is linked to.
    Dl_info found{};
    dladdr(reinterpret_cast<void*>(&vtkXMLDataParser::New), &found);
    static void* const library = dlopen(found.dli_fname, RTLD_LAZY | RTLD_NOLOAD);
    if (void* defer = dlsym(library, "XML_SetReparseDeferralEnabled"))
      reinterpret_cast<unsigned char (*)(void*, unsigned char)>(defer)(Parser, 0);
    return vtkXMLDataParser::ParseXML();
  }
};

class ImageReader final : public vtkXMLImageDataReader {
 public:
  static ImageReader* New() { VTK_STANDARD_NEW_BODY(ImageReader); }

  bool lacks_values = false;

 private:
  // VTK 9.1 crashes as it reports an array that is too short, so it is not told.
  int ReadArrayForCells(vtkXMLDataElement* element, vtkAbstractArray* array) override {
    lacks_values |=
        array == nullptr || vtkXMLImageDataReader::ReadArrayForCells(element, array) == 0;
    return 1;
  }

  int ReadArrayForPoints(vtkXMLDataElement* element, vtkAbstractArray* array) override {
    lacks_values |=
        array == nullptr || vtkXMLImageDataReader::ReadArrayForPoints(element, array) == 0;
    return 1;
  }

  void CreateXMLParser() override {
    if (XMLParser != nullptr) DestroyXMLParser();
    XMLParser = ImageParser::New();
  }
};

class ErrorCounter final : public vtkOutputWindow {
 public:
  static ErrorCounter* New() { VTK_STANDARD_NEW_BODY(ErrorCounter); }
  void DisplayText(const char* /*text*/) override {}
  void DisplayErrorText(const char* /*text*/) override { ++errors; }

  int errors = 0;
};

// VTK reports damage by printing, and goes on. While this lives, it prints nothing.
class DamageWatch {
 public:
  DamageWatch() {
    vtkOutputWindow::SetInstance(counter_);
    vtkLogger::SetStderrVerbosity(vtkLogger::VERBOSITY_OFF);
  }
  ~DamageWatch() {
    vtkOutputWindow::SetInstance(window_);
    vtkLogger::SetStderrVerbosity(verbosity_);
  }
  DamageWatch(const DamageWatch&) = delete;
  DamageWatch& operator=(const DamageWatch&) = delete;

  void require(bool is_sound) const {
    if (!is_sound || counter_->errors > 0)
      throw InputError("is a damaged VTK file, or is cut short; save it again");
  }

 private:
  vtkSmartPointer<vtkOutputWindow> window_ = vtkOutputWindow::GetInstance();
  vtkLogger::Verbosity verbosity_ = vtkLogger::GetCurrentVerbosityCutoff();
  vtkNew<ErrorCounter> counter_;
};

std::vector<std::string> names_of_arrays(ImageReader* reader) {
  std::vector<std::string> names;
  const auto add = [&](const std::string& name) {
    if (name != vtkCellData::GhostArrayName() && name != valid_points &&
        std::ranges::count(names, name) == 0)
      names.push_back(name);
  };
  for (int i = 0; i < reader->GetNumberOfCellArrays(); ++i) add(reader->GetCellArrayName(i));
  for (int i = 0; i < reader->GetNumberOfPointArrays(); ++i) add(reader->GetPointArrayName(i));
  return names;
}

// VTK would set memory aside for any extent that a file claims.
void require_a_possible_size(ImageReader* reader, std::size_t bytes, const DamageWatch& watch) {
  constexpr double greatest_compression = 1e4;
  const int* extent =
      reader->GetOutputInformation(0)->Get(vtkStreamingDemandDrivenPipeline::WHOLE_EXTENT());
  watch.require(extent != nullptr);
  double cells = 1;
  for (int i = 0; i < 6; i += 2) {
    watch.require(extent[i + 1] >= extent[i]);
    cells *= std::max(1.0, static_cast<double>(extent[i + 1]) - extent[i]);
  }
  watch.require(cells <= greatest_compression * static_cast<double>(bytes));
}

// Resample To Image repeats the points of a line or a plane, at no distance from each other.
std::array<int, 3> distinct_points(vtkImageData* image) {
  std::array<int, 3> points{};
  for (int i = 0; i < 3; ++i)
    points[i] = image->GetSpacing()[i] == 0 ? 1 : image->GetDimensions()[i];
  return points;
}

Grid grid_of(vtkImageData* image) {
  const std::array<int, 3> points = distinct_points(image);
  const double* spacing = image->GetSpacing();
  if (points[2] > 2 || (points[2] > 1 && points[1] == 1))
    throw InputError("has depth along z; save a plane of x and y, with one point along z");
  if (!image->GetDirectionMatrix()->IsIdentity() || !(spacing[0] > 0) ||
      (points[1] > 1 && !(spacing[1] > 0)))
    throw InputError("is rotated or mirrored; save it with x and y rising along its own axes");
  Grid grid;
  for (const std::size_t i : {0, 1}) {
    const int cells = std::max(points[i] - 1, 1);
    const double lower = image->GetOrigin()[i] + image->GetExtent()[2 * i] * spacing[i];
    grid.axes.push_back({i == 0 ? "x" : "y", lower,
                         lower + cells * (points[i] > 1 ? spacing[i] : 1),
                         static_cast<std::size_t>(cells)});
  }
  auto* crs = vtkStringArray::SafeDownCast(image->GetFieldData()->GetAbstractArray(crs_array));
  if (crs != nullptr && crs->GetNumberOfValues() == 1) grid.crs = crs->GetValue(0);
  return grid;
}

bool has_mark(vtkDataSetAttributes* data, vtkIdType at, unsigned mark) {
  vtkDataArray* marks = data->GetArray(vtkCellData::GhostArrayName());
  return marks != nullptr && (static_cast<unsigned>(marks->GetComponent(at, 0)) & mark) != 0;
}

// The mean over those corners of a cell that have data.
double mean_of_corners(vtkImageData* image, vtkDataArray* array, int component, Cell cell) {
  const std::array<int, 3> points = distinct_points(image);
  vtkDataArray* validity = image->GetPointData()->GetArray(valid_points);
  double sum = 0;
  int corners = 0;
  for (int up = 0; up < std::min(points[1], 2); ++up) {
    for (int right = 0; right < std::min(points[0], 2); ++right) {
      const std::size_t point = (cell.row + up) * points[0] + cell.column + right;
      const auto at = static_cast<vtkIdType>(point);
      const double value = array->GetComponent(at, component);
      if (std::isnan(value) || has_mark(image->GetPointData(), at, vtkPointData::HIDDENPOINT) ||
          (validity != nullptr && validity->GetComponent(at, 0) == 0))
        continue;
      sum += value;
      ++corners;
    }
  }
  return corners > 0 ? sum / corners : NAN;
}

VtkField field_of(vtkImageData* image, const std::string& name) {
  vtkDataArray* in_cells = image->GetCellData()->GetArray(name.c_str());
  vtkDataArray* array =
      in_cells != nullptr ? in_cells : image->GetPointData()->GetArray(name.c_str());
  if (array == nullptr)
    throw InputError("has no numbers in '" + name + "'; choose another dataset");
  const int components = array->GetNumberOfComponents();
  VtkField field{grid_of(image), static_cast<std::size_t>(components)};
  const std::size_t columns = field.grid.columns();
  field.values.reserve(field.grid.cells() * components);
  for (std::size_t cell = 0; cell < field.grid.cells(); ++cell) {
    const auto at = static_cast<vtkIdType>(cell);
    const bool is_hidden = has_mark(image->GetCellData(), at, vtkCellData::HIDDENCELL);
    for (int k = 0; k < components; ++k) {
      const double value = in_cells != nullptr
                               ? array->GetComponent(at, k)
                               : mean_of_corners(image, array, k, {cell % columns, cell / columns});
      field.values.push_back(is_hidden ? NAN : value);
    }
  }
  return field;
}

}  // namespace

VtkField read_vtk_image(std::string_view bytes, const VtkFunctions::ChooseArray& choose) {
  if (bytes.size() > INT_MAX) throw InputError("exceeds 2 GB; save only the array that is needed");
  const DamageWatch watch;
  const vtkNew<ImageReader> reader;
  reader->ReadFromInputStringOn();
  reader->SetInputString(std::string(bytes));
  reader->UpdateInformation();
  require_a_possible_size(reader, bytes.size(), watch);
  const std::vector<std::string> names = names_of_arrays(reader);
  const std::string wanted = choose(names);
  for (const std::string& name : names) {
    if (name == wanted) continue;
    reader->SetCellArrayStatus(name.c_str(), 0);
    reader->SetPointArrayStatus(name.c_str(), 0);
  }
  reader->Update();
  watch.require(reader->GetOutput()->GetNumberOfPoints() > 0 && !reader->lacks_values);
  return field_of(reader->GetOutput(), wanted);
}

}  // namespace ecotone

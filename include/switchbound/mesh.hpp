// Meshes, and the bodies that assemble problems on them.
#ifndef SWITCHBOUND_MESH_HPP
#define SWITCHBOUND_MESH_HPP

#include <array>
#include <functional>

#include "problem.hpp"

namespace switchbound {

/// x, y and z. Coordinates that a mesh does not use are 0.
using Point = std::array<double, 3>;

/// A function of position as an argument: a number, or anything that maps a `Point` to one. It is
/// called only during the call that it is passed to.
class Field {
    template <class Function>
    static constexpr bool is_shape = std::is_invocable_r_v<double, Function &, const Point &>;

  public:
    Field(double value) : scale_(value) {}
    template <class Function, std::enable_if_t<is_shape<Function>, int> = 0>
    Field(Function function) : shape_(std::move(function)), callback_(evaluate) {}

  private:
    friend class Body;
    friend class Mesh;

    static std::int32_t evaluate(const double *point, double *value, void *field) {
        const Point place{point[0], point[1], point[2]};
        return detail::answer([&] { *value = static_cast<Field *>(field)->shape_(place); });
    }

    /// Binds the three arguments of a field, which follow the `leading` ones of a C call.
    template <class Function, class... Leading> auto after(Function function, Leading... leading) {
        return [this, function, leading...](auto... rest) {
            return function(leading..., scale_, callback_, this, rest...);
        };
    }

    double scale_ = 1.0;
    std::function<double(const Point &)> shape_;
    swb_point_callback callback_ = nullptr;
};

/// A region is a named set of cells, and a boundary part one of facets, edges or points.
enum class GroupKind : std::int32_t { region = SWB_REGION, boundary = SWB_BOUNDARY };

/// The shape of an element and its number of nodes, whose order is Gmsh's.
enum class ElementType : std::int32_t {
    segment2 = SWB_SEGMENT_2,
    triangle3 = SWB_TRIANGLE_3,
    quadrilateral4 = SWB_QUADRILATERAL_4,
    tetrahedron4 = SWB_TETRAHEDRON_4,
    hexahedron8 = SWB_HEXAHEDRON_8,
    prism6 = SWB_PRISM_6,
    pyramid5 = SWB_PYRAMID_5,
    segment3 = SWB_SEGMENT_3,
    triangle6 = SWB_TRIANGLE_6,
    quadrilateral9 = SWB_QUADRILATERAL_9,
    tetrahedron10 = SWB_TETRAHEDRON_10,
    hexahedron27 = SWB_HEXAHEDRON_27,
    prism18 = SWB_PRISM_18,
    pyramid14 = SWB_PYRAMID_14,
    point1 = SWB_POINT_1,
    quadrilateral8 = SWB_QUADRILATERAL_8,
    hexahedron20 = SWB_HEXAHEDRON_20,
    prism15 = SWB_PRISM_15,
    pyramid13 = SWB_PYRAMID_13,
};

namespace detail {
/// Makes a call that lists types of element.
template <class... Call> std::vector<ElementType> element_types(Call... start) {
    std::vector<ElementType> types;
    for (const std::int32_t number : list<std::int32_t>(start...))
        types.push_back(static_cast<ElementType>(number));
    return types;
}

/// Reads `count` texts through a call that lists the bytes of one.
template <class... Call> std::vector<std::string> texts(std::size_t count, Call... start) {
    std::vector<std::string> all(count);
    for (std::size_t entry = 0; entry < count; entry++)
        all[entry] = list<char>(start..., entry).data();
    return all;
}
}  // namespace detail

/// A copy of a region or a boundary part.
struct Group {
    std::size_t dimension;
    /// The total length, area or volume, or the number of points.
    double measure;
    /// The cells of a region, or the nodes of one element after another of a boundary part.
    std::vector<std::int64_t> indices;
};

/// Cells of one dimension and of any types, with named regions and boundary parts.
class Mesh : public detail::Unique<swb_mesh> {
  public:
    using Unique::Unique;

    /// Takes `axes` coordinates for each node, and `dimension + 1` zero-based nodes for each cell.
    Mesh(std::size_t dimension, std::size_t axes, Span<double> coordinates,
         Span<std::int64_t> cells)
        : Unique(detail::make<swb_mesh>(swb_mesh_new, dimension, axes, coordinates.size(),
                                        coordinates.data(), cells.size(), cells.data())) {}

    /// Takes the type of each cell, or one for all, and the nodes of one cell after another.
    static Mesh from_cells(std::size_t axes, Span<double> coordinates, Span<ElementType> types,
                           Span<std::int64_t> cells) {
        std::vector<std::int32_t> codes;
        for (std::size_t entry = 0; entry < types.size(); entry++)
            codes.push_back(detail::code(types.data()[entry]));
        return Mesh(detail::make<swb_mesh>(swb_mesh_from_cells, axes, coordinates.size(),
                                           coordinates.data(), codes.size(), codes.data(),
                                           cells.size(), cells.data()));
    }
    /// Its ends are "left" and "right".
    static Mesh interval(double lower, double upper, std::size_t cells) {
        return Mesh(detail::make<swb_mesh>(swb_mesh_interval, lower, upper, cells));
    }
    /// Its sides are "left" and "right" (x), "bottom" and "top" (y).
    static Mesh rectangle(std::array<double, 2> lower, std::array<double, 2> upper,
                          std::array<std::size_t, 2> cells) {
        return Mesh(
            detail::make<swb_mesh>(swb_mesh_rectangle, lower.data(), upper.data(), cells.data()));
    }
    /// Its sides are "left" and "right" (x), "front" and "back" (y), "bottom" and "top" (z).
    static Mesh cuboid(Point lower, Point upper, std::array<std::size_t, 3> cells) {
        return Mesh(
            detail::make<swb_mesh>(swb_mesh_cuboid, lower.data(), upper.data(), cells.data()));
    }
    /// Reads format 1, 2 or 4, in ASCII or binary, with its physical groups. See `warnings()`.
    static Mesh read_gmsh(const std::filesystem::path &path) {
        return Mesh(detail::make<swb_mesh>(swb_mesh_read_gmsh, detail::text(path.string())));
    }

    std::size_t dimension() const { return detail::positive(swb_mesh_dimension(handle())); }
    std::size_t node_count() const { return detail::positive(swb_mesh_node_count(handle())); }
    std::size_t cell_count() const { return detail::positive(swb_mesh_cell_count(handle())); }
    double measure() const { return detail::number(swb_mesh_measure(handle()), Status::busy); }
    /// x, y and z of one node after another.
    std::vector<double> coordinates() const {
        return detail::list<double>(swb_mesh_coordinates, handle());
    }
    /// The nodes of one cell after another.
    std::vector<std::int64_t> cells() const {
        return detail::list<std::int64_t>(swb_mesh_cells, handle());
    }
    std::vector<ElementType> cell_types() const {
        return detail::element_types(swb_mesh_cell_types, handle());
    }
    /// What is valid but probably a mistake, such as parts that touch without sharing nodes.
    std::vector<std::string> warnings() const {
        dimension();  // Tells a mesh that is in use from one without warnings.
        return detail::texts(swb_mesh_warning_count(handle()), swb_mesh_warning, handle());
    }

    void add_region(const std::string &name, Span<std::int64_t> cells) {
        detail::call(swb_mesh_add_region, handle(), detail::text(name), cells.size(), cells.data());
    }
    /// Names the cells at whose centre `inside` holds.
    void add_region_where(const std::string &name, std::function<bool(const Point &)> inside) {
        add_where(swb_mesh_add_region_where, name, std::move(inside));
    }
    /// Takes `dimension` corners of each facet, so any three of a quadrilateral.
    void add_boundary(const std::string &name, Span<std::int64_t> facets) {
        detail::call(swb_mesh_add_boundary, handle(), detail::text(name), facets.size(),
                     facets.data());
    }
    /// Names the outer facets at all of whose corners `inside` holds.
    void add_boundary_where(const std::string &name, std::function<bool(const Point &)> inside) {
        add_where(swb_mesh_add_boundary_where, name, std::move(inside));
    }

    std::vector<std::string> group_names(GroupKind kind) const {
        dimension();  // Tells a mesh that is in use from one without groups.
        const std::int32_t code = detail::code(kind);
        return detail::texts(swb_mesh_group_count(handle(), code), swb_mesh_group_name, handle(),
                             code);
    }
    Group group(GroupKind kind, const std::string &name) const {
        const std::int32_t code = detail::code(kind);
        const char *text = detail::text(name);
        return {detail::read<std::size_t>(swb_mesh_group_dimension, handle(), code, text),
                detail::read<double>(swb_mesh_group_measure, handle(), code, text),
                detail::list<std::int64_t>(swb_mesh_group_indices, handle(), code, text)};
    }
    /// The type of each element of a boundary part.
    std::vector<ElementType> boundary_types(const std::string &name) const {
        return detail::element_types(swb_mesh_boundary_types, handle(), detail::text(name));
    }

  private:
    template <class Function> void add_where(Function add, const std::string &name, Field inside) {
        detail::call(add, handle(), detail::text(name), inside.callback_, &inside);
    }
};

/// A mesh with physics: `capacity * dy/dt - div(conductivity * grad y) = loads`. Every vector that
/// it takes or returns has one value for each node.
class Body : public detail::Unique<swb_body> {
  public:
    /// Copies the mesh as it is now. Both properties are 1, and the body is insulated all round.
    explicit Body(const Mesh &mesh) : Unique(detail::make<swb_body>(swb_body_new, mesh.handle())) {}

    Mesh mesh() const { return Mesh(detail::make<swb_mesh>(swb_body_mesh, handle())); }
    std::size_t node_count() const { return detail::positive(swb_body_node_count(handle())); }

    /// In W/(m K).
    void set_conductivity(double conductivity) {
        detail::call(swb_body_set_conductivity, handle(), conductivity);
    }
    void set_region_conductivity(const std::string &region, double conductivity) {
        detail::call(swb_body_set_region_conductivity, handle(), detail::text(region),
                     conductivity);
    }
    /// Along x, y and z.
    void set_conductivity_by_axis(const std::array<double, 3> &along) {
        detail::call(swb_body_set_conductivity_by_axis, handle(), along[0], along[1], along[2]);
    }
    void set_region_conductivity_by_axis(const std::string &region,
                                         const std::array<double, 3> &along) {
        detail::call(swb_body_set_region_conductivity_by_axis, handle(), detail::text(region),
                     along[0], along[1], along[2]);
    }
    /// In J/(m^3 K). It also weights the tracking term, unless a tracking weight is set.
    void set_heat_capacity(double capacity) {
        detail::call(swb_body_set_heat_capacity, handle(), capacity);
    }
    void set_region_heat_capacity(const std::string &region, double capacity) {
        detail::call(swb_body_set_region_heat_capacity, handle(), detail::text(region), capacity);
    }

    /// Holds a boundary part at `temperature * profile(t)`.
    void add_dirichlet(const std::string &boundary, Field temperature,
                       const std::optional<Profile> &profile = {}) {
        detail::call(temperature.after(swb_body_add_dirichlet, handle(), detail::text(boundary)),
                     detail::or_null(profile));
    }
    /// Lets `flux * profile(t)` flow in, in W/m^2.
    void add_flux(const std::string &boundary, Field flux,
                  const std::optional<Profile> &profile = {}) {
        detail::call(flux.after(swb_body_add_flux, handle(), detail::text(boundary)),
                     detail::or_null(profile));
    }
    /// Lets `transfer * (ambient * profile(t) - y)` flow in, with `transfer` in W/(m^2 K).
    void add_robin(const std::string &boundary, double transfer, Field ambient,
                   const std::optional<Profile> &profile = {}) {
        detail::call(ambient.after(swb_body_add_robin, handle(), detail::text(boundary), transfer),
                     detail::or_null(profile));
    }
    /// Removes every condition that was added on a boundary part.
    void set_insulated(const std::string &boundary) {
        detail::call(swb_body_set_insulated, handle(), detail::text(boundary));
    }

    /// Cools a plate through its faces, or a rod along its length: each unit of volume loses
    /// `coefficient * (y - ambient * profile(t))`. The coefficient, in W/(m^3 K), is
    /// `2 h / thickness` for both faces of a plate, and `h * perimeter / area` for a rod.
    void add_face_loss(double coefficient, Field ambient,
                       const std::optional<Profile> &profile = {}) {
        detail::call(ambient.after(swb_body_add_face_loss, handle(), coefficient),
                     detail::or_null(profile));
    }
    void add_region_face_loss(const std::string &region, double coefficient, Field ambient,
                              const std::optional<Profile> &profile = {}) {
        detail::call(ambient.after(swb_body_add_region_face_loss, handle(), detail::text(region),
                                   coefficient),
                     detail::or_null(profile));
    }
    void clear_face_losses() { detail::call(swb_body_clear_face_losses, handle()); }

    /// Assembles a problem, which still needs its switches, their rules and an objective.
    Problem problem(double horizon) const {
        return Problem(detail::make<swb_problem>(swb_body_problem, handle(), horizon));
    }

    /// Values at the nodes, for a target or an initial state.
    std::vector<double> interpolate(Field function) const {
        return nodal(function.after(swb_body_interpolate, handle()));
    }
    /// The load of a power density, in W/m^3, over the whole body.
    std::vector<double> function_load(Field density) const {
        return nodal(density.after(swb_body_function_load, handle()));
    }
    /// The load of a power density, in W/m^3, that the elements interpolate from the nodes.
    std::vector<double> nodal_load(Span<double> densities) const {
        std::vector<double> load(densities.size());
        detail::call(swb_body_nodal_load, handle(), densities.data(), load.size(), load.data());
        return load;
    }
    /// The load of a power density, in W/m^3, on a region.
    std::vector<double> region_load(const std::string &region, Field density) const {
        return nodal(density.after(swb_body_region_load, handle(), detail::text(region)));
    }
    /// The load of a flux, in W/m^2, through a boundary part.
    std::vector<double> boundary_load(const std::string &boundary, Field flux) const {
        return nodal(flux.after(swb_body_boundary_load, handle(), detail::text(boundary)));
    }
    /// The load of a power, in W, at any point of the body.
    std::vector<double> point_load(const Point &point, double power) const {
        return nodal(swb_body_point_load, handle(), point[0], point[1], point[2], power);
    }

    /// The coefficients of the temperature at any point of the body, for `Problem::add_output`.
    std::vector<double> point_output(const Point &point) const {
        return nodal(swb_body_point_output, handle(), point[0], point[1], point[2]);
    }
    /// The coefficients of the mean temperature of the whole body.
    std::vector<double> mean_output() const { return nodal(swb_body_mean_output, handle()); }
    /// The coefficients of the mean temperature of a region.
    std::vector<double> region_output(const std::string &region) const {
        return nodal(swb_body_region_output, handle(), detail::text(region));
    }
    /// The coefficients of the mean temperature of a boundary part.
    std::vector<double> boundary_output(const std::string &boundary) const {
        return nodal(swb_body_boundary_output, handle(), detail::text(boundary));
    }
    /// Sets a problem's tracking weight so that only these regions count, each with its factor.
    void set_region_weight(Problem &problem,
                           const std::vector<std::pair<std::string, double>> &regions) const {
        std::vector<const char *> names;
        std::vector<double> weights;
        for (const auto &[name, weight] : regions) {
            names.push_back(detail::text(name));
            weights.push_back(weight);
        }
        detail::call(swb_body_set_region_weight, handle(), problem.handle(), names.size(),
                     names.data(), weights.data());
    }

  private:
    /// Makes a call that writes a value for each node.
    template <class... Call> std::vector<double> nodal(Call... start) const {
        std::vector<double> values(node_count());
        detail::call(start..., values.size(), values.data());
        return values;
    }
};

}  // namespace switchbound

#endif

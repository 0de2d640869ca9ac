//! Materials and boundary conditions on a mesh.

use std::ffi::{c_char, c_void};
use std::sync::RwLock;

use super::callback::{swb_point_callback, with_function};
use super::handle::{change, create, free, get, handle, read, write};
use super::mesh::swb_mesh;
use super::pointer::text;
use super::problem::swb_problem;
use super::profile::{profile_or_one, swb_profile};
use super::status::{call, swb_status};
use crate::mesh::Body;

/// A mesh with physics: `capacity * dy/dt - div(conductivity * grad y) = loads`.
///
/// Its calls take a function of position as `scale * shape(point)`, in which a NULL shape is 1, and
/// a function of time as a profile, in which NULL is 1.
pub struct swb_body(RwLock<Body>);
handle!(swb_body, Body, "body");

/// Makes a body on a copy of the mesh as it is now: add regions and boundary parts first. It has
/// conductivity 1 and heat capacity 1, and is insulated all round.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_body_new(
    mesh: *const swb_mesh,
    out: *mut *mut swb_body,
) -> swb_status {
    unsafe { create(out, || Ok(Body::new(&*read(mesh)?))) }
}

/// Frees a body. Problems made from it stay valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_body_free(body: *mut swb_body) {
    unsafe { free(body) }
}

/// Makes a copy of the body's mesh.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_body_mesh(
    body: *const swb_body,
    out: *mut *mut swb_mesh,
) -> swb_status {
    unsafe { create(out, || Ok(read(body)?.mesh().clone())) }
}

/// The number of nodes, which is the length of every load and state.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_body_node_count(body: *const swb_body) -> usize {
    unsafe { get(body, 0, |body| body.mesh().nodes().len()) }
}

/// Sets the thermal conductivity of the whole body, in W/(m K).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_body_set_conductivity(
    body: *mut swb_body,
    conductivity: f64,
) -> swb_status {
    unsafe { change(body, |body| body.set_conductivity(conductivity)) }
}

/// Sets the thermal conductivity of a region. Where calls overlap, the last one holds.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_body_set_region_conductivity(
    body: *mut swb_body,
    region: *const c_char,
    conductivity: f64,
) -> swb_status {
    unsafe {
        change(body, |body| body.set_region_conductivity(text("region", region)?, conductivity))
    }
}

/// Sets the conductivities of the whole body along x, y and z, as for a laminate or wood.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_body_set_conductivity_by_axis(
    body: *mut swb_body,
    x: f64,
    y: f64,
    z: f64,
) -> swb_status {
    unsafe { change(body, |body| body.set_conductivity_by_axis([x, y, z])) }
}

/// Sets the conductivities of a region along x, y and z.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_body_set_region_conductivity_by_axis(
    body: *mut swb_body,
    region: *const c_char,
    x: f64,
    y: f64,
    z: f64,
) -> swb_status {
    unsafe {
        change(body, |body| {
            body.set_region_conductivity_by_axis(text("region", region)?, [x, y, z])
        })
    }
}

/// Sets the heat capacity per volume of the whole body, in J/(m^3 K). Unless a tracking weight is
/// set, it also weights the tracking term, which then measures in the norm of the mass matrix.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_body_set_heat_capacity(
    body: *mut swb_body,
    heat_capacity: f64,
) -> swb_status {
    unsafe { change(body, |body| body.set_heat_capacity(heat_capacity)) }
}

/// Sets the heat capacity per volume of a region. Where calls overlap, the last one holds.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_body_set_region_heat_capacity(
    body: *mut swb_body,
    region: *const c_char,
    heat_capacity: f64,
) -> swb_status {
    unsafe {
        change(body, |body| body.set_region_heat_capacity(text("region", region)?, heat_capacity))
    }
}

/// Holds a boundary part at the temperature `scale * shape(point) * profile(t)`. Calls on the same
/// part add up. A node that several held parts share takes the mean of their temperatures.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_body_add_dirichlet(
    body: *mut swb_body,
    boundary: *const c_char,
    scale: f64,
    shape: swb_point_callback,
    user_data: *mut c_void,
    profile: *const swb_profile,
) -> swb_status {
    call(|| unsafe {
        let (mut body, boundary) = (write(body)?, text("boundary", boundary)?);
        let profile = profile_or_one(profile)?;
        Ok(with_function((scale, shape, user_data), |function| {
            body.add_dirichlet(boundary, function, Some(&profile))
        })?)
    })
}

/// Lets `scale * shape(point) * profile(t)`, in W/m^2, flow into the body through a boundary part.
/// Calls add up.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_body_add_flux(
    body: *mut swb_body,
    boundary: *const c_char,
    scale: f64,
    shape: swb_point_callback,
    user_data: *mut c_void,
    profile: *const swb_profile,
) -> swb_status {
    call(|| unsafe {
        let (mut body, boundary) = (write(body)?, text("boundary", boundary)?);
        let profile = profile_or_one(profile)?;
        Ok(with_function((scale, shape, user_data), |function| {
            body.add_flux(boundary, function, Some(&profile))
        })?)
    })
}

/// Lets `transfer * (ambient - y)` flow into the body through a boundary part, with `transfer` in
/// W/(m^2 K) and the ambient temperature `scale * shape(point) * profile(t)`. The flows of several
/// calls add up, transfer included.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_body_add_robin(
    body: *mut swb_body,
    boundary: *const c_char,
    transfer: f64,
    scale: f64,
    shape: swb_point_callback,
    user_data: *mut c_void,
    profile: *const swb_profile,
) -> swb_status {
    call(|| unsafe {
        let (mut body, boundary) = (write(body)?, text("boundary", boundary)?);
        let profile = profile_or_one(profile)?;
        Ok(with_function((scale, shape, user_data), |function| {
            body.add_robin(boundary, transfer, function, Some(&profile))
        })?)
    })
}

/// Removes every condition that was added on a boundary part.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_body_set_insulated(
    body: *mut swb_body,
    boundary: *const c_char,
) -> swb_status {
    unsafe { change(body, |body| body.set_insulated(text("boundary", boundary)?)) }
}

/// Cools a 2D plate through its faces, or a 1D rod along its length: each unit of volume loses
/// `coefficient * (y - ambient)`, with the ambient temperature `scale * shape(point) * profile(t)`.
/// Calls add up.
///
/// The coefficient, in W/(m^3 K), is the heat transfer coefficient h times the cooled area per
/// volume: `2 h / thickness` for both faces of a plate, and `h * perimeter / area` for a rod.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_body_add_face_loss(
    body: *mut swb_body,
    coefficient: f64,
    scale: f64,
    shape: swb_point_callback,
    user_data: *mut c_void,
    profile: *const swb_profile,
) -> swb_status {
    call(|| unsafe {
        let (mut body, profile) = (write(body)?, profile_or_one(profile)?);
        Ok(with_function((scale, shape, user_data), |function| {
            body.add_face_loss(coefficient, function, Some(&profile))
        })?)
    })
}

/// Adds a face loss on one region.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_body_add_region_face_loss(
    body: *mut swb_body,
    region: *const c_char,
    coefficient: f64,
    scale: f64,
    shape: swb_point_callback,
    user_data: *mut c_void,
    profile: *const swb_profile,
) -> swb_status {
    call(|| unsafe {
        let (mut body, region) = (write(body)?, text("region", region)?);
        let profile = profile_or_one(profile)?;
        Ok(with_function((scale, shape, user_data), |function| {
            body.add_region_face_loss(region, coefficient, function, Some(&profile))
        })?)
    })
}

/// Removes every face loss, of the whole body and of regions.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_body_clear_face_losses(body: *mut swb_body) -> swb_status {
    unsafe {
        change(body, |body| {
            body.clear_face_losses();
            Ok(())
        })
    }
}

/// Assembles a problem with one unknown for each node of the mesh, on the times from 0 to
/// `horizon`. It still needs its switches, their rules and an objective.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn swb_body_problem(
    body: *const swb_body,
    horizon: f64,
    out: *mut *mut swb_problem,
) -> swb_status {
    unsafe { create(out, || Ok(read(body)?.problem(horizon)?)) }
}

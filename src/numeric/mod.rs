//! Dense linear algebra and small quadratic programmes. Nothing here knows of controls.

pub(crate) mod dense;
pub(crate) mod qp;

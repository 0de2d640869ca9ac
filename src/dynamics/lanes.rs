//! Four modes side by side, in a form that compiles to vector instructions.
//!
//! Nothing is fused or reordered, so the results have the same bits on every instruction set.

use std::ops::{Add, Mul, Sub};

pub(super) const WIDTH: usize = 4;

#[derive(Debug, Clone, Copy, Default)]
#[repr(align(32))]
pub(super) struct Lanes(pub [f64; WIDTH]);

impl Lanes {
    #[inline(always)]
    pub fn splat(value: f64) -> Self {
        Self([value; WIDTH])
    }

    /// Values in groups of [`WIDTH`], the last one filled up with zeros.
    pub fn pack(values: &[f64]) -> Vec<Self> {
        let group =
            |part: &[f64]| Self(std::array::from_fn(|lane| part.get(lane).copied().unwrap_or(0.0)));
        values.chunks(WIDTH).map(group).collect()
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        (self.0[0] + self.0[2]) + (self.0[1] + self.0[3])
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        self.zip(self, |a, _| a.abs())
    }

    #[inline(always)]
    pub fn max(self, other: Self) -> Self {
        self.zip(other, |a, b| if a > b { a } else { b })
    }

    #[inline(always)]
    fn zip(self, other: Self, f: impl Fn(f64, f64) -> f64) -> Self {
        let (a, b) = (self.0, other.0);
        Self([f(a[0], b[0]), f(a[1], b[1]), f(a[2], b[2]), f(a[3], b[3])])
    }
}

macro_rules! lanewise {
    ($($operator:ident $method:ident),+) => {$(
        impl $operator for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, f64::$method)
            }
        }
    )+};
}

lanewise!(Add add, Sub sub, Mul mul);

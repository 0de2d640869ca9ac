//! The kernel of the pass that adds up [regrets](super::regret).

use super::choices::unpack;
use super::transfer::{Transfer, any_below, lower};
use crate::host::{PerThread, Team};
use crate::numeric::vectorised;

/// For each node of a joint phase, the least sum of regrets that leads there. It is empty where no
/// node stays below the limit.
pub(super) type Sums = Vec<f32>;

/// Takes sums through moves, on any thread.
#[derive(Default)]
pub(super) struct Spreader {
    /// A sum of regrets from this on is too dear.
    limit: f32,
    unused: PerThread<Vec<Sums>>,
    buffers: PerThread<[Vec<f32>; 2]>,
}

impl Spreader {
    pub fn new(limit: f32, team: Team) -> Self {
        let mut spreader = Self { limit, ..Self::default() };
        spreader.unused.serve(team);
        spreader.buffers.serve(team);
        spreader
    }

    /// Returns the sums after a move, and leaves those without it in `staying`. Either is empty if
    /// it is too dear. There are no surcharges if there is no choice.
    pub fn onward(
        &self,
        transfer: &Transfer,
        surcharges: Option<&[u16]>,
        staying: &mut Sums,
    ) -> Sums {
        let (mut moving, buffers, limit) = (self.take(), &mut *self.buffers.own(), self.limit);
        vectorised(
            #[inline(always)]
            || {
                if let Some(surcharges) = surcharges {
                    moving.resize(staying.len(), 0.0);
                    for ((staying, moving), &surcharge) in
                        staying.iter_mut().zip(&mut moving).zip(surcharges)
                    {
                        let surcharge = unpack(surcharge);
                        *moving = *staying + if surcharge > 0.0 { surcharge } else { 0.0 };
                        *staying -= if surcharge < 0.0 { surcharge } else { 0.0 };
                    }
                } else {
                    moving.clear();
                    std::mem::swap(staying, &mut moving);
                }
                if !any_below(staying, limit) {
                    staying.clear();
                }
                if any_below(&moving, limit) {
                    transfer.spread((&mut moving, limit), buffers);
                } else {
                    moving.clear();
                }
            },
        );
        moving
    }

    /// Lowers some sums by others at the same nodes.
    #[inline]
    pub fn join(&self, sums: &mut Sums, mut others: Sums) {
        if sums.is_empty() {
            std::mem::swap(sums, &mut others);
        } else {
            vectorised(
                #[inline(always)]
                || lower(sums, &others),
            );
        }
        self.give_back(others);
    }

    fn take(&self) -> Sums {
        self.unused.take().unwrap_or_default()
    }

    #[inline]
    pub fn give_back(&self, sums: Sums) {
        if sums.capacity() > 0 {
            self.unused.own().push(sums);
        }
    }
}

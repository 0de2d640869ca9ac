//! The buffer of faer's matrix products.
//!
//! The first sizeable product on a thread allocates a buffer for packing its operands, which the
//! thread keeps. Little of it is ever touched, but it takes address space of twice the size of all
//! the machine's level 3 caches, and a refusal aborts.

use std::cell::Cell;
use std::fs;
use std::sync::LazyLock;

use faer::Mat;

use super::{Fallible, require};

/// The least order of a product for which faer uses the buffer.
const PACKED_ORDER: usize = 17;

/// The bytes of cache that are assumed where the system does not tell.
const USUAL_CACHE: usize = 32 << 20;

static BUFFER_BYTES: LazyLock<usize> = LazyLock::new(|| 2 * cache_bytes().unwrap_or(USUAL_CACHE));

thread_local! {
    static IS_PREPARED: Cell<bool> = const { Cell::new(false) };
}

/// Makes faer allocate the calling thread's buffer now, right after a probe for it.
pub(crate) fn prepare_dense_kernels() -> Fallible {
    if !IS_PREPARED.get() {
        require("a thread's buffer for dense matrix products", *BUFFER_BYTES)?;
        let matrix = Mat::<f64>::zeros(PACKED_ORDER, PACKED_ORDER);
        std::hint::black_box(&matrix * &matrix);
        IS_PREPARED.set(true);
    }
    Ok(())
}

/// The size of all level 3 caches together, as Linux reports it.
fn cache_bytes() -> Option<usize> {
    let read = |name: &str| fs::read_to_string(format!("/sys/devices/system/cpu/{name}")).ok();
    let size = read("cpu0/cache/index3/size")?;
    let kibibytes: usize = size.trim().strip_suffix('K')?.parse().ok()?;
    let sharing = count_processors(&read("cpu0/cache/index3/shared_cpu_list")?)?;
    Some(1024 * kibibytes * count_processors(&read("online")?)?.div_ceil(sharing))
}

/// The number of processors in a list such as `0-3,8`.
fn count_processors(list: &str) -> Option<usize> {
    let count = |range: &str| {
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        Some(last.parse::<usize>().ok()?.checked_sub(first.parse().ok()?)? + 1)
    };
    list.trim().split(',').map(count).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_of_processors_are_counted_or_refused() {
        assert_eq!(count_processors("0-3,8,16-17\n"), Some(7));
        assert_eq!(["", "3-1", "a"].map(count_processors), [None; 3]);
    }
}

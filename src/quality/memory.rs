//! Whether an analysis fits in memory. Only that of shares may not: it carries each source through the whole network.

use crate::network::{Analysis, Network};

/// The bytes for each source at a node: its value, and the copies on their way to the results.
const AT_NODE: u64 = 40;
/// What a run adds for each source at a node and in a link: a few pieces of a stream, or of a queue.
const IN_TRANSIT: u64 = 240;
/// The address space that the allocators set aside for each thread, however little of it is filled.
const PER_THREAD: u64 = 96 << 20;
/// The threads besides one for each core: the water's and the writers'.
const MORE_THREADS: u64 = 2;
/// Less than this is not worth asking the system about.
const SMALL: u64 = 1 << 24;

/// How long water is followed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Horizon {
    /// As by [`Solution::steady_quality`](crate::Solution::steady_quality).
    Steady,
    /// As by [`Run::with_quality`](crate::simulation::Run::with_quality).
    Run,
}

/// An analysis needs more memory than this process can have.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error(
    "the shares of {sources} sources in {elements} nodes and links need about {} MB of memory, which is more than \
     is free; follow one source with trace:NODE",
    bytes.div_ceil(1_000_000)
)]
#[non_exhaustive]
pub struct TooLarge {
    /// An estimate of what it needs.
    pub bytes: u64,
    sources: u64,
    elements: u64,
}

impl Analysis {
    /// Refuses an analysis that would not fit in the memory that is free now. Running out would end the process.
    pub fn check_memory(self, network: &Network, horizon: Horizon) -> Result<(), TooLarge> {
        if self != Self::Shares {
            return Ok(());
        }
        let [sources, nodes, links] =
            [network.sources().len(), network.nodes.len(), network.links.len()].map(|count| count as u64);
        let elements = nodes + links;
        let in_transit = if horizon == Horizon::Run { IN_TRANSIT * elements } else { 0 };
        let bytes = sources.saturating_mul(AT_NODE * nodes + in_transit);
        if bytes < SMALL || is_free(bytes) { Ok(()) } else { Err(TooLarge { bytes, sources, elements }) }
    }
}

/// Asking for the memory finds a limit on the process. But Linux promises more than it has, so its own figures
/// for the machine and for a container count too.
fn is_free(bytes: u64) -> bool {
    let figure = |path: &str, label: &str| -> Option<u64> {
        std::fs::read_to_string(path).ok()?.split_once(label)?.1.split_whitespace().next()?.parse().ok()
    };
    let kilobytes = |label| figure("/proc/meminfo", label).map(|count| 1024 * count);
    let machine = kilobytes("MemAvailable:").map(|free| free + kilobytes("SwapFree:").unwrap_or(0));
    let container = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"];
    let mut limits = container.into_iter().filter_map(|path| figure(path, "")).chain(machine);
    let cores = std::thread::available_parallelism().map_or(1, usize::from) as u64;
    let addresses = bytes.saturating_add(PER_THREAD * (cores + MORE_THREADS));
    let mut room = Vec::<u8>::new();
    let fits = limits.all(|limit| bytes <= limit)
        && usize::try_from(addresses).is_ok_and(|size| room.try_reserve_exact(size).is_ok());
    // The compiler would otherwise leave out a request that nothing uses.
    std::hint::black_box(room);
    fits
}

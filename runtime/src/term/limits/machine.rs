//! What the limits ask of the operating system.

use std::sync::OnceLock;

/// Half of the memory that the machine, or this process's container, has; at most [`most_memory`].
pub fn default_memory() -> usize {
    static BYTES: OnceLock<usize> = OnceLock::new();
    *BYTES.get_or_init(|| {
        let files = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"];
        let container = files.iter().find_map(|file| std::fs::read_to_string(file).ok()?.trim().parse().ok());
        most_memory().min(physical_memory().min(container.unwrap_or(usize::MAX)) / 2)
    })
}

/// The greatest memory limit that a run can be held to within [`address_space`].
///
/// A run reserves a stack as large as its limit, and may still spend the whole limit on terms. A
/// vector that grows needs its old and its new room at once.
pub fn most_memory() -> usize {
    static BYTES: OnceLock<usize> = OnceLock::new();
    *BYTES.get_or_init(|| address_space().map_or(usize::MAX, |space| space.saturating_sub(mapped()) / 3))
}

/// The bytes that this process may map in all, if `ulimit -v` or `ulimit -d` rations them.
#[cfg(unix)]
pub fn address_space() -> Option<usize> {
    let soft_limit = |resource| {
        let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
        // SAFETY: `getrlimit` writes only to `limit`.
        unsafe { libc::getrlimit(resource, &mut limit) };
        (limit.rlim_cur != libc::RLIM_INFINITY).then_some(limit.rlim_cur as usize)
    };
    [libc::RLIMIT_AS, libc::RLIMIT_DATA].into_iter().filter_map(soft_limit).min()
}

/// The bytes that this process may map in all, where the system rations them.
#[cfg(not(unix))]
pub fn address_space() -> Option<usize> {
    None
}

/// The bytes that this process has mapped so far, or 0 where the system does not say.
fn mapped() -> usize {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let size = status.lines().find_map(|line| line.strip_prefix("VmSize:")?.strip_suffix("kB"));
    size.and_then(|size| size.trim().parse::<usize>().ok()).unwrap_or(0) << 10
}

/// Assumed where the system does not say.
const USUAL_MEMORY: usize = 8 << 30;

#[cfg(unix)]
fn physical_memory() -> usize {
    // SAFETY: `sysconf` only reads its argument.
    let (pages, size) = unsafe { (libc::sysconf(libc::_SC_PHYS_PAGES), libc::sysconf(libc::_SC_PAGESIZE)) };
    if pages > 0 && size > 0 { pages as usize * size as usize } else { USUAL_MEMORY }
}

#[cfg(not(unix))]
fn physical_memory() -> usize {
    USUAL_MEMORY
}

/// Asks for a page-aligned range to be backed by huge pages, which saves most page faults.
#[cfg(target_os = "linux")]
pub(crate) fn prefer_huge_pages(start: *mut u8, bytes: usize) {
    // SAFETY: this advice changes no contents, and a failure changes nothing.
    unsafe { libc::madvise(start.cast(), bytes, libc::MADV_HUGEPAGE) };
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn prefer_huge_pages(_start: *mut u8, _bytes: usize) {}

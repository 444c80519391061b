//! What the limits ask of the operating system.

use std::sync::OnceLock;

/// Half of the memory that the machine, or this process's container, has.
pub fn default_memory() -> usize {
    static BYTES: OnceLock<usize> = OnceLock::new();
    *BYTES.get_or_init(|| {
        let files = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"];
        let container = files.iter().find_map(|file| std::fs::read_to_string(file).ok()?.trim().parse().ok());
        physical_memory().min(container.unwrap_or(usize::MAX)) / 2
    })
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

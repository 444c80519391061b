//! The per-user cache of the built runtime and of built programs.
//!
//! ```text
//! lock                    held while anything below changes
//! programs/program-HASH   finished executables, each renamed into place when whole
//! cargo/runtime-HASH/     the runtime's sources
//! cargo/target/           cargo's output, which keeps the built runtime
//! cargo/program-XXXXXX/   the package of the build in progress
//! ```
//!
//! A name holds a hash of all that went into the file, so nothing is ever out of date, and finding a
//! program takes no lock. Each build starts by clearing away what a killed one left.

use std::collections::BTreeMap;
use std::fs::{self, File, TryLockError};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, SystemTime};

use super::cargo::{Cargo, Spawn};
use super::{Leash, Package, Progress};
use crate::driver::files;
use crate::source::Diagnostic;

/// The environment variable that names another folder for the cache.
const VARIABLE: &str = "RESIDUUM_CACHE";

/// Past this size the programs used longest ago are removed.
const MAX_PROGRAM_BYTES: u64 = 256 << 20;

/// Past this size, which takes many changes of toolchain or version, cargo's folder starts afresh.
const MAX_CARGO_BYTES: u64 = 512 << 20;

/// A program found this recently may be about to run, and so is never removed.
const IN_USE: Duration = Duration::from_secs(600);

/// How the names of programs, of their packages and of cargo's files for them begin.
const PROGRAM: &str = "program";

/// The executable for each generated source. Those that are not in the cache are built in one run of cargo.
pub fn build(sources: &[String], progress: Progress) -> Result<Vec<PathBuf>, Diagnostic> {
    build_for(None, sources, progress)
}

/// [`build`] for the machine that cargo calls `target`, or else for this one.
pub fn build_for(
    target: Option<&str>,
    sources: &[String],
    progress: Progress,
) -> Result<Vec<PathBuf>, Diagnostic> {
    build_by(&Command::spawn, target, sources, progress)
}

/// [`build`], by processes that end when `leash` is cut. The crates that were finished are kept.
pub fn build_leashed(leash: &Leash, sources: &[String]) -> Result<Vec<PathBuf>, Diagnostic> {
    build_by(&|command| leash.spawn(command), None, sources, &|_| {})
}

fn build_by(
    spawn: Spawn,
    target: Option<&str>,
    sources: &[String],
    progress: Progress,
) -> Result<Vec<PathBuf>, Diagnostic> {
    let cache = Cache::open()?;
    let cargo = Cargo::find(spawn, &cache.programs(), target)?;
    let runtime = Package::runtime();
    let runtime_name = format!("runtime-{}", digest(&runtime));
    let runtime_path = format!("../{runtime_name}");
    let settings =
        digest(&(&cargo.identity, &cargo.target, Package::binaries(std::iter::empty(), &runtime_path)));
    let names: Vec<String> =
        sources.iter().map(|source| format!("{PROGRAM}-{}", digest(&(&settings, source)))).collect();
    let missing = || -> BTreeMap<&str, &str> {
        let programs = names.iter().zip(sources).filter(|(name, _)| !touch(&cache.program(name)));
        programs.map(|(name, source)| (name.as_str(), source.as_str())).collect()
    };

    if !missing().is_empty() {
        let lock = cache.lock(progress).map_err(|error| cache.unusable(error))?;
        // The build that we waited for may have been of the same programs.
        let missing = missing();
        if !missing.is_empty() {
            progress("starting cargo");
            cache.tidy();
            runtime.write(&cache.cargo().join(&runtime_name))?;
            let built = cache.build(
                &cargo,
                &Package::binaries(missing.iter().map(|(name, source)| (*name, *source)), &runtime_path),
                &lock,
                progress,
            );
            cache.tidy();
            built?;
        }
    }
    Ok(names.iter().map(|name| cache.program(name)).collect())
}

struct Cache {
    root: PathBuf,
}

impl Cache {
    fn open() -> Result<Self, Diagnostic> {
        let chosen = |name| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
        let below_home = |path| std::env::home_dir().map(|home| home.join(path));
        let usual = || match std::env::consts::OS {
            "windows" => chosen("LOCALAPPDATA"),
            "macos" => below_home("Library/Caches"),
            _ => chosen("XDG_CACHE_HOME").or_else(|| below_home(".cache")),
        };
        let folder = chosen(VARIABLE).or_else(|| Some(usual()?.join("residuum"))).ok_or_else(|| {
            Diagnostic::error("there is no home folder for the build cache")
                .help(format!("set {VARIABLE} to a folder"))
        })?;
        // We delete only below a folder of our own, whatever else the chosen one holds.
        let mut cache = Self { root: folder.join("rewriters-1") };
        fs::create_dir_all(cache.programs()).map_err(|error| cache.unusable(error))?;
        cache.root = std::path::absolute(&cache.root).map_err(|error| cache.unusable(error))?;
        Ok(cache)
    }

    fn programs(&self) -> PathBuf {
        self.root.join("programs")
    }

    fn program(&self, name: &str) -> PathBuf {
        self.programs().join(format!("{name}{}", std::env::consts::EXE_SUFFIX))
    }

    fn cargo(&self) -> PathBuf {
        self.root.join("cargo")
    }

    fn unusable(&self, error: io::Error) -> Diagnostic {
        Diagnostic::error(format!("cannot use the build cache `{}`: {error}", self.root.display()))
            .help(format!("set {VARIABLE} to a folder that you can write to"))
    }

    /// The system releases the lock when its holders end, however they end.
    fn lock(&self, progress: Progress) -> io::Result<File> {
        let file = File::options().read(true).append(true).create(true).open(self.root.join("lock"))?;
        match file.try_lock() {
            Ok(()) => {}
            Err(TryLockError::WouldBlock) => {
                progress("waiting for another build");
                file.lock()?;
            }
            Err(TryLockError::Error(error)) => return Err(error),
        }
        Ok(file)
    }

    fn build(
        &self,
        cargo: &Cargo,
        package: &Package,
        lock: &File,
        progress: Progress,
    ) -> Result<(), Diagnostic> {
        // Cargo names its files after the package's path, so a new path keeps this build's files apart
        // from those of a compiler that a killed build left running.
        let folder = tempfile::Builder::new().prefix(&format!("{PROGRAM}-")).tempdir_in(self.cargo());
        let folder = folder.map_err(|error| self.unusable(error))?;
        package.write(folder.path())?;
        for executable in cargo.build(folder.path(), &self.cargo().join("target"), lock, progress)? {
            // Another machine's executables may have another suffix.
            let name = executable.file_stem().expect("cargo names a file").to_string_lossy();
            fs::rename(&executable, self.program(&name)).map_err(|error| self.unusable(error))?;
        }
        Ok(())
    }

    /// Removes cargo's files for programs, and keeps the cache within its bounds. A file that cannot be
    /// removed only takes room, so failures are ignored.
    fn tidy(&self) {
        if sweep(&self.cargo()) > MAX_CARGO_BYTES {
            // Renamed first, so that being killed here leaves no half of a target folder in use.
            let old = self.root.join("old");
            files::remove(&old);
            _ = fs::rename(self.cargo(), &old);
            files::remove(&old);
        }
        evict(&self.programs(), MAX_PROGRAM_BYTES);
    }
}

fn digest(value: &impl Hash) -> String {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    format!("{:016x}", hasher.finish())
}

/// Whether the program exists. If so, it is marked as used now.
fn touch(program: &Path) -> bool {
    File::open(program).inspect(|file| _ = file.set_modified(SystemTime::now())).is_ok()
}

fn entries(folder: &Path) -> impl Iterator<Item = (PathBuf, fs::Metadata)> + use<> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter_map(|entry| Some((entry.path(), entry.metadata().ok()?)))
}

/// Removes all that belongs to a program from below `folder`, and gives the size of the rest.
fn sweep(folder: &Path) -> u64 {
    let mut size = 0;
    for (path, metadata) in entries(folder) {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        if name.strip_prefix(PROGRAM).is_some_and(|rest| rest.starts_with(['-', '_'])) {
            files::remove(&path);
        } else {
            size += if metadata.is_dir() { sweep(&path) } else { metadata.len() };
        }
    }
    size
}

/// Removes the files of `folder` that were used longest ago, until the rest fit in `bytes`.
fn evict(folder: &Path, bytes: u64) {
    let age = |metadata: &fs::Metadata| {
        metadata.modified().ok().and_then(|time| time.elapsed().ok()).unwrap_or_default()
    };
    let mut programs: Vec<_> =
        entries(folder).map(|(path, metadata)| (age(&metadata), metadata.len(), path)).collect();
    programs.sort();
    let mut total = 0;
    for (age, size, path) in programs {
        total += size;
        if total > bytes && age > IN_USE {
            files::remove(&path);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_cache_loses_the_programs_used_longest_ago_but_none_in_use() {
        let folder = tempfile::tempdir().unwrap();
        for (name, hours) in [("running", 0), ("recent", 1), ("reused", 2), ("old", 3)] {
            let file = File::create(folder.path().join(name)).unwrap();
            file.set_len(100).unwrap();
            file.set_modified(SystemTime::now() - Duration::from_secs(hours * 3600)).unwrap();
        }
        let left = || ["running", "recent", "reused", "old"].map(|name| folder.path().join(name).exists());
        assert!(touch(&folder.path().join("reused")));
        evict(folder.path(), 300);
        assert_eq!(left(), [true, true, true, false]);
        evict(folder.path(), 0);
        assert_eq!(left(), [true, false, true, false]);
    }
}

//! The compiler as a library: for snapshot tests and for build scripts.

use std::fmt;
use std::path::{Path, PathBuf};

use super::load::{LIBRARY_VARIABLE, cannot};
use super::{Failed, Job, Marks, Settings, read, with_large_stack};
use crate::source::{Colour, Diagnostic, Severity, Sources, render};

/// A Maude file, and what to specialize it to.
///
/// ```
/// let spec = residuum::Spec::from_text(
///     "twice.maude",
///     "fmod TWICE is
///        sort Peano .
///        op z : -> Peano .
///        ops s double : Peano -> Peano .
///        var N : Peano .
///        eq double(z) = z .
///        eq double(s(N)) = s(s(double(N))) .
///      endfm",
/// );
/// let residual = spec.call("quadruple(N) = double(double(N))").residual()?;
/// assert!(residual.contains("eq quadruple(s(N)) = s(s(s(s(quadruple(N))))) ."));
/// # Ok::<(), residuum::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Spec {
    path: PathBuf,
    text: String,
    settings: Settings,
}

/// What is wrong with a specification, as the `residuum` command would print it.
///
/// `Debug` gives the same text as `Display`, so `unwrap` and `?` in `main` show it in full.
#[derive(Clone, PartialEq, Eq, thiserror::Error)]
#[error("{}", .0.trim_end())]
pub struct Error(String);

impl fmt::Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "\n{self}")
    }
}

impl Error {
    fn new(diagnostic: Diagnostic) -> Self {
        Self(render(&diagnostic, &Sources::default(), Colour::Plain))
    }
}

fn rendered(job: &Job, least: Severity) -> String {
    let shown = job.diagnostics.iter().filter(|diagnostic| diagnostic.severity >= least);
    shown.map(|diagnostic| render(diagnostic, &job.sources, Colour::Plain)).collect()
}

impl Spec {
    /// Reads a file. Its faults, and those of the files that it loads, show when it is used.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        let text = read(path.as_ref()).map_err(Error::new)?;
        Ok(Self { path: path.as_ref().to_owned(), text, settings: Settings::default() })
    }

    /// Takes `text` as the contents of `path`, which messages name and from which loads start.
    pub fn from_text(path: impl Into<PathBuf>, text: impl Into<String>) -> Self {
        let text = residuum_runtime::text::decode(text.into().into_bytes());
        Self { path: path.into(), text, settings: Settings::default() }
    }

    /// Picks a module, in place of the file's last.
    #[must_use]
    pub fn module(mut self, name: impl Into<String>) -> Self {
        self.settings.module = Some(name.into());
        self
    }

    /// Also specializes a call that the file does not mark, given as `f(X) = TERM` or as `TERM`.
    #[must_use]
    pub fn call(mut self, call: impl Into<String>) -> Self {
        self.settings.calls.push(call.into());
        self
    }

    /// The file with each marked equation replaced by its residual, as `residuum specialize` prints it.
    pub fn residual(&self) -> Result<String, Error> {
        self.with_job(|job| job.maude(None))
    }

    /// The specialized module and its typed API as one Rust file, which needs the crate `residuum-runtime`.
    pub fn rust(&self) -> Result<String, Error> {
        self.with_job(|job| Ok(job.rust(Marks::Specialize)?.library()))
    }

    /// From a build script, writes [`Self::rust`] to `OUT_DIR` for
    /// [`include_spec!`](residuum_runtime::include_spec).
    ///
    /// `name` is that of the Rust module. Cargo is told of each file that was read and of each warning.
    pub fn generate(&self, name: &str) -> Result<(), Error> {
        if !syn::parse_str::<syn::Ident>(name).is_ok_and(|identifier| identifier == name) {
            return Err(Error::new(Diagnostic::error(format!("`{name}` cannot name a Rust module"))));
        }
        let folder = std::env::var_os("OUT_DIR").ok_or_else(|| {
            Error::new(Diagnostic::error("OUT_DIR is not set").help("call `generate` from a build script"))
        })?;
        let (files, inputs, warnings) = self.with_job(|job| {
            let compiled = job.rust(Marks::Specialize)?;
            let files = [("rs", compiled.library()), ("md", compiled.overview())];
            Ok((files, job.inputs(), rendered(job, Severity::Warning)))
        })?;
        println!("cargo::rerun-if-env-changed={LIBRARY_VARIABLE}");
        for input in inputs.iter().filter(|input| input.exists()) {
            println!("cargo::rerun-if-changed={}", input.display());
        }
        warnings.lines().for_each(|line| println!("cargo::warning={line}"));
        files.into_iter().try_for_each(|(extension, text)| {
            let path = Path::new(&folder).join(name).with_extension(extension);
            std::fs::write(&path, text).map_err(|error| Error::new(cannot("write", &path, &error)))
        })
    }

    fn with_job<T: Send>(&self, step: impl Fn(&mut Job) -> Result<T, Failed> + Sync) -> Result<T, Error> {
        with_large_stack(|| {
            let mut job =
                Job::new(&self.path.display().to_string(), self.text.clone(), self.settings.clone());
            step(&mut job).map_err(|Failed| Error(rendered(&job, Severity::Note)))
        })
    }
}

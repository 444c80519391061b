//! Reading specifications from the file system.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use residuum_runtime::text::decode;

use crate::elaborate::{Loaded, Loader, MAX_FILE_BYTES};
use crate::source::Diagnostic;

/// The environment variable that lists the folders of library files, as it does for Maude.
pub(super) const LIBRARY_VARIABLE: &str = "MAUDE_LIB";

/// The decoded text of a file.
pub fn read(path: &Path) -> Result<String, Diagnostic> {
    text(path).map_err(|error| cannot("read", path, &error))
}

/// The name and the text of a file on the command line, where `-` is standard input.
#[cfg(feature = "cli")]
pub fn read_argument(path: &Path) -> Result<(String, String), Diagnostic> {
    match path.to_str() {
        Some("-") => {
            Ok(("<stdin>".to_owned(), all_of(io::stdin()).map_err(|error| cannot("read", path, &error))?))
        }
        _ => Ok((path.display().to_string(), read(path)?)),
    }
}

fn text(path: &Path) -> io::Result<String> {
    all_of(File::open(path)?)
}

fn all_of(input: impl Read) -> io::Result<String> {
    let mut bytes = Vec::new();
    input.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > MAX_FILE_BYTES {
        return Err(io::Error::other(format!("it is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20)));
    }
    Ok(decode(bytes))
}

/// Finds a loaded file as Maude does: beside the file that loads it and then along `MAUDE_LIB`, under
/// its own name or with one of Maude's extensions.
pub struct FileLoader;

impl Loader for FileLoader {
    fn load(&mut self, path: &str, from: &str) -> Result<Loaded, String> {
        let in_home = path.strip_prefix("~/").and_then(|rest| Some(std::env::home_dir()?.join(rest)));
        let path = in_home.unwrap_or_else(|| PathBuf::from(path));
        let library = std::env::var_os(LIBRARY_VARIABLE).unwrap_or_default();
        let beside = Path::new(from).parent().unwrap_or(Path::new("")).to_owned();
        let folders = std::env::split_paths(&library).filter(|folder| !folder.as_os_str().is_empty());
        let found = (std::iter::once(beside).chain(folders).map(|folder| folder.join(&path)))
            .flat_map(|path| ["", "maude", "fm", "obj"].map(|extension| path.with_added_extension(extension)))
            .find(|path| path.is_file())
            .ok_or_else(|| format!("there is no such file beside this one or along {LIBRARY_VARIABLE}"))?;
        Ok(Loaded {
            name: found.display().to_string(),
            identity: fs::canonicalize(&found).map_err(|error| reason(&error))?.display().to_string(),
            text: text(&found).map_err(|error| reason(&error))?,
        })
    }
}

/// The message for a failed `action` on a file.
pub(super) fn cannot(action: &str, path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot {action} `{}`: {}", path.display(), reason(error)))
}

/// What went wrong, without the system's error number.
fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    text.split_once(" (os error").map_or_else(|| text.clone(), |(reason, _)| reason.to_lowercase())
}

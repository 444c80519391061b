//! Writing files so that none is ever seen half written.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::load::cannot;
use crate::source::Diagnostic;

/// The permissions of a new file, before the umask. A text keeps those of the file that it replaces.
const TEXT: u32 = 0o666;
const EXECUTABLE: u32 = 0o777;

/// Gives `path` these contents, or leaves it as it was. A file that already has them is not touched.
pub fn write(path: &Path, contents: &[u8]) -> Result<(), Diagnostic> {
    if path.is_file() && fs::read(path).is_ok_and(|old| old == contents) {
        return Ok(());
    }
    replace(path, contents, TEXT).map_err(|error| cannot("write", path, &error))
}

/// Copies an executable, whole or not at all.
pub fn install(executable: &Path, path: &Path) -> Result<(), Diagnostic> {
    let contents = fs::read(executable).map_err(|error| cannot("read", executable, &error))?;
    replace(path, &contents, EXECUTABLE).map_err(|error| cannot("write", path, &error))
}

/// Writes a file beside `path` and renames it.
fn replace(path: &Path, contents: &[u8], mode: u32) -> io::Result<()> {
    if path.exists() && !path.is_file() {
        // A device or a pipe must be written to, not replaced.
        return fs::write(path, contents);
    }
    let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let folder = path.parent().unwrap_or(&path);
    fs::create_dir_all(folder)?;
    let mut file =
        tempfile::Builder::new().prefix(".residuum-").make_in(folder, |path| create(path, mode))?;
    if let Ok(old) = fs::metadata(&path)
        && mode == TEXT
    {
        file.as_file().set_permissions(old.permissions())?;
    }
    file.write_all(contents)?;
    file.persist(&path).map(drop).map_err(|error| error.error)
}

fn create(path: &Path, #[cfg_attr(not(unix), expect(unused_variables))] mode: u32) -> io::Result<fs::File> {
    let mut options = fs::File::options();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, mode);
    options.write(true).create_new(true).open(path)
}

/// Removes a file or a folder, if it can.
pub fn remove(path: &Path) {
    _ = fs::remove_file(path).or_else(|_| fs::remove_dir_all(path));
}

/// Refuses an `output` that is one of `inputs`, by whatever path.
pub fn spare_inputs(output: &Path, inputs: &[PathBuf]) -> Result<(), Diagnostic> {
    let Ok(real) = fs::canonicalize(output) else { return Ok(()) };
    if real.is_file() && inputs.iter().any(|input| fs::canonicalize(input).is_ok_and(|input| input == real)) {
        let message = format!("`{}` is an input, and would be overwritten", output.display());
        return Err(Diagnostic::error(message).help("choose another output"));
    }
    Ok(())
}

//! `residuum explain`.

use std::path::PathBuf;

use clap::{Args, ValueHint};

use super::arguments::Target;
use super::console::Console;
use crate::driver::{Failed, files};
use crate::emit::explain::Format;

#[derive(Debug, Args)]
pub struct Explain {
    #[command(flatten)]
    target: Target,
    /// Write to this file, not to standard output
    #[arg(short, long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,
    /// What to write [default: text to standard output or OUT.txt, dot to OUT.dot or OUT.gv, or else html]
    #[arg(long, value_enum)]
    format: Option<Format>,
}

pub fn explain(console: &Console, Explain { target, output, format }: &Explain) -> Result<(), Failed> {
    let extension = output.as_ref().map(|path| path.extension().unwrap_or_default().to_string_lossy());
    let format = format.unwrap_or(match extension.as_deref() {
        None | Some("txt") => Format::Text,
        Some("dot" | "gv") => Format::Dot,
        Some(_) => Format::Html,
    });
    let (text, inputs) =
        console.job(&target.source, target.settings(), |job| Ok((job.explain(format)?, job.inputs())))?;
    let Some(path) = output else {
        console.print(&text);
        return Ok(());
    };
    console.or_say(files::spare_inputs(path, &inputs).and_then(|()| files::write(path, text.as_bytes())))
}

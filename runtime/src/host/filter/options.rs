//! The command line of a built binary.

use std::ffi::OsString;
use std::path::PathBuf;

use crate::term::limits::{self, Limits};

const MAX_JOBS: usize = 1024;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Format {
    #[default]
    Text,
    Json,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub(super) struct Options {
    /// `-` is standard input.
    pub files: Vec<PathBuf>,
    pub format: Format,
    pub jobs: usize,
    pub limits: Limits,
    pub stats: bool,
    pub paths: u64,
    pub progress: bool,
    pub random_seed: Option<u32>,
}

#[derive(Debug, PartialEq, Eq)]
pub(super) enum Request {
    Run(Options),
    Help,
    Version,
}

pub(super) fn help(program: &str, module: &str) -> String {
    format!(
        "Reduces terms of the Maude module {module}, and runs its rules.

Usage: {program} [OPTIONS] [FILE]...

Reads the files, or standard input if there is none or FILE is -. Each command is `reduce T .`,
`red T .` or `T .`, with its period at the end of a line, and is answered as soon as it has arrived
with one line: `result Sort: term`. Comments are skipped, and `quit` ends the input.

`rewrite`, `frewrite`, `erewrite`, `search`, `continue`, `show path`, `show path labels` and
`show search graph` are as in Maude. A search prints each solution as it is found.

Options:
      --format <text|json>  json prints one object a command: {{\"sort\", \"term\"}} for a result, and
                            {{\"error\", \"file\", \"line\", \"column\"}} for a fault. A search prints one
                            more for each solution [default: text]
  -j, --jobs <N>            Run N commands at a time, and share a search among N threads. The output is
                            the same for every N [default: 1]
      --max-steps <N>       Give up on a term after N steps [default: no limit]
      --max-memory <SIZE>   Give up on a term that needs more, as in 512M or 2G
                            [default: half of the machine's memory, shared among the jobs]
      --max-states <N>      Give up on a search or a model check that has more states [default: no limit]
      --random-seed <N>     The seed of `random` [default: 0]
      --paths[=N]           In JSON, give each solution its path, or a command's first N, and a small
                            search its graph
      --progress            Tell how a long search is going, also where standard error is no terminal
      --stats               Print the total times of reading, rewriting and printing on standard error
  -h, --help                Print this help
  -V, --version             Print the module and the version of residuum

Exit status: 0 if every term was reduced, 1 after a bad term or a met limit, 2 for wrong usage.

Examples:
  {program} terms.maude
  {program} --format json --jobs 4 < terms.maude
"
    )
}

/// Reads the arguments after the program's name.
pub(super) fn parse(mut arguments: impl Iterator<Item = OsString>) -> Result<Request, String> {
    let mut options = Options { jobs: 1, ..Options::default() };
    while let Some(argument) = arguments.next() {
        let text = argument.to_string_lossy();
        if !text.starts_with('-') || text == "-" {
            options.files.push(argument.into());
            continue;
        }
        let (flag, attached) = match text.split_once('=') {
            Some((flag, value)) => (flag, Some(value)),
            None if text.starts_with("-j") && text.len() > 2 => ("-j", text.get(2..)),
            None => (&*text, None),
        };
        let mut value = || {
            let next = || arguments.next().map(|value| value.to_string_lossy().into_owned());
            attached.map(str::to_owned).or_else(next).ok_or(format!("`{flag}` needs a value"))
        };
        let wrong = |value: &str, wanted: &str| format!("`{flag}` takes {wanted}, not `{value}`");
        match flag {
            "--format" => {
                options.format = match &*value()? {
                    "text" => Format::Text,
                    "json" => Format::Json,
                    other => return Err(wrong(other, "text or json")),
                }
            }
            "-j" | "--jobs" => {
                let value = value()?;
                let jobs = value.parse().ok().filter(|jobs| (1..=MAX_JOBS).contains(jobs));
                options.jobs =
                    jobs.ok_or_else(|| wrong(&value, &format!("a number from 1 to {MAX_JOBS}")))?;
            }
            "--max-steps" => {
                let value = value()?;
                options.limits.max_steps = Some(value.parse().map_err(|_| wrong(&value, "a whole number"))?);
            }
            "--max-states" => {
                let value = value()?;
                options.limits.max_states = Some(value.parse().map_err(|_| wrong(&value, "a whole number"))?);
            }
            "--random-seed" => {
                let value = value()?;
                options.random_seed =
                    Some(value.parse().map_err(|_| wrong(&value, "a whole number below 2^32"))?);
            }
            "--paths" if attached.is_none() => options.paths = u64::MAX,
            "--paths" => {
                let value = value()?;
                options.paths = value.parse().map_err(|_| wrong(&value, "a whole number"))?;
            }
            "--progress" if attached.is_none() => options.progress = true,
            "--max-memory" => options.limits.max_memory = Some(limits::parse_size(&value()?)?),
            "--stats" if attached.is_none() => options.stats = true,
            "-h" | "--help" => return Ok(Request::Help),
            "-V" | "--version" => return Ok(Request::Version),
            "--" => options.files.extend(arguments.by_ref().map(PathBuf::from)),
            _ => return Err(format!("unknown option `{text}`")),
        }
    }
    if options.files.is_empty() {
        options.files.push("-".into());
    }
    Ok(Request::Run(options))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parsed(line: &str) -> Result<Request, String> {
        parse(line.split_whitespace().map(OsString::from))
    }

    #[test]
    fn values_follow_a_space_or_an_equals_sign() {
        let limits = Limits { max_steps: Some(5), max_memory: Some(1 << 30), max_states: None };
        let files = vec!["a".into(), "--stats".into()];
        let expected = Ok(Request::Run(Options {
            files,
            format: Format::Json,
            jobs: 2,
            limits,
            stats: true,
            ..Options::default()
        }));
        assert_eq!(
            parsed("--format json --jobs 2 a --max-steps 5 --max-memory 1G --stats -- --stats"),
            expected
        );
        assert_eq!(parsed("--format=json -j2 a --max-steps=5 --max-memory=1G --stats -- --stats"), expected);
    }

    #[test]
    fn wrong_usage_names_the_option() {
        assert_eq!(parsed("--jobs 0"), Err("`--jobs` takes a number from 1 to 1024, not `0`".into()));
        assert_eq!(parsed("--max-steps"), Err("`--max-steps` needs a value".into()));
        assert_eq!(parsed("--format xml"), Err("`--format` takes text or json, not `xml`".into()));
        assert_eq!(parsed("--fast"), Err("unknown option `--fast`".into()));
    }
}

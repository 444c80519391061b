//! Reads whole modules and commands, from a person or from a pipe.

use std::collections::BTreeSet;
use std::io::{self, BufRead, IsTerminal, Read};
use std::path::PathBuf;

use residuum_runtime::text::decode;
use rustyline::completion::{Completer, FilenameCompleter};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{CompletionType, Config, Context, Editor};

use crate::elaborate::MAX_FILE_BYTES;
use crate::source::Diagnostic;
use crate::syntax::Awaited;

/// The environment variable that names another file for the history. If it is empty, none is kept.
const HISTORY_VARIABLE: &str = "RESIDUUM_HISTORY";

const HISTORY_LINES: usize = 1000;

/// Completed besides the names of the current module.
const KEYWORDS: &str = "continue erewrite frewrite load match modules parse quit reduce rewrite search select \
                        show trace unify variants xmatch including protecting subsort subsorts";

/// Completes a word, or after `load` a path.
struct Words(BTreeSet<String>);

impl Completer for Words {
    type Candidate = String;

    fn complete(&self, line: &str, at: usize, _: &Context<'_>) -> rustyline::Result<(usize, Vec<String>)> {
        if let Some(("load" | "sload" | "in", _)) = line[..at].trim_start().split_once(' ') {
            let (start, paths) = FilenameCompleter::new().complete_path(line, at)?;
            return Ok((start, paths.into_iter().map(|path| path.replacement).collect()));
        }
        let start = line[..at]
            .rfind([' ', '\t', '\n', '(', ')', '[', ']', '{', '}', ',', ':'])
            .map_or(0, |before| before + 1);
        let fits =
            |word: &&String| word.starts_with(&line[start..at]) && word.starts_with(char::is_alphabetic);
        Ok((start, self.0.iter().filter(fits).cloned().collect()))
    }
}

impl rustyline::hint::Hinter for Words {
    type Hint = String;
}

impl rustyline::highlight::Highlighter for Words {}

impl rustyline::validate::Validator for Words {}

impl rustyline::Helper for Words {}

pub struct Prompt {
    /// There is none for a pipe, and then no prompt is shown.
    editor: Option<Editor<Words, FileHistory>>,
    history: Option<PathBuf>,
}

impl Prompt {
    pub fn new() -> Self {
        let config = Config::builder().completion_type(CompletionType::List).max_history_size(HISTORY_LINES);
        let config = config.ok().filter(|_| io::stdin().is_terminal());
        let mut editor = config.and_then(|config| Editor::with_config(config.build()).ok());
        let history = match std::env::var_os(HISTORY_VARIABLE) {
            Some(path) => (!path.is_empty()).then(|| path.into()),
            None => std::env::home_dir().map(|home| home.join(".residuum_history")),
        };
        // The history is a convenience, so a file that cannot be read or written is no fault.
        editor.iter_mut().zip(&history).for_each(|(editor, path)| _ = editor.load_history(path));
        Self { editor, history }
    }

    pub fn is_interactive(&self) -> bool {
        self.editor.is_some()
    }

    /// The lines up to the end of a module or a command, or nothing at the end of the input. `words`
    /// gives what Tab may complete.
    pub fn entry(&mut self, words: impl FnOnce() -> BTreeSet<String>) -> Result<Option<String>, Diagnostic> {
        if let Some(editor) = &mut self.editor {
            editor.set_helper(Some(Words(
                words().into_iter().chain(KEYWORDS.split(' ').map(str::to_owned)).collect(),
            )));
        }
        let (mut text, mut awaited) = (String::new(), None::<Awaited>);
        loop {
            match self.line(if text.is_empty() { "residuum> " } else { "        > " }) {
                Ok(line) => {
                    text += &line;
                    if awaited.is_none_or(|awaited| awaited.may_be_in(&line)) {
                        awaited = Awaited::after(&text);
                    }
                    if awaited.is_none() || text.len() > MAX_FILE_BYTES {
                        return Ok(Some(text));
                    }
                }
                Err(ReadlineError::Interrupted) => (text, awaited) = Default::default(),
                Err(ReadlineError::Eof) => return Ok(Some(text).filter(|text| !text.is_empty())),
                Err(error) => return Err(Diagnostic::error(format!("cannot read the input: {error}"))),
            }
        }
    }

    /// The next line, with its end.
    fn line(&mut self, prompt: &str) -> rustyline::Result<String> {
        let Some(editor) = &mut self.editor else {
            let mut line = Vec::new();
            io::stdin().lock().take(MAX_FILE_BYTES as u64 + 1).read_until(b'\n', &mut line)?;
            return if line.is_empty() { Err(ReadlineError::Eof) } else { Ok(decode(line)) };
        };
        let line = editor.readline(prompt)?;
        if editor.add_history_entry(&line)? {
            self.history.iter().for_each(|path| _ = editor.append_history(path));
        }
        Ok(line + "\n")
    }
}

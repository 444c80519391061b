//! What a session can tell of its modules.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use super::program::Program;
use super::session::Session;
use crate::ir::Request;
use crate::source::Span;
use crate::syntax::{Declaration, Name};

impl Session {
    /// `show module` prints a module as it was written.
    pub(super) fn show_module(&mut self, name: Option<Name>, span: Span, program: &mut Program) {
        if name.is_none_or(|name| self.select(&name))
            && let Some(text) = self.module_text(&self.current(span)).map(|text| format!("{text}\n"))
        {
            program.commands.push(self.settings.command(Arc::default(), Request::Text(text), span));
        }
    }

    pub(super) fn show_modules(&mut self, span: Span, program: &mut Program) {
        let mut lines = String::new();
        for text in self.library.module_names() {
            let name = Name { text, span };
            let keyword = self.module_text(&name).and_then(|text| text.split_whitespace().next());
            lines += &format!("{} {}\n", keyword.unwrap_or_default(), name.text);
        }
        program.commands.push(self.settings.command(Arc::default(), Request::Text(lines), span));
    }

    /// The comment right above the declaration of each sort, by its name. Of several, the last counts.
    pub fn sort_comments(&self) -> BTreeMap<String, String> {
        let mut comments = BTreeMap::new();
        for module in self.library.own_modules() {
            let mut tokens = 0..module.tokens.len();
            for declaration in &module.body {
                if let Declaration::Sorts(names) = declaration
                    && let Some(first) =
                        tokens.find(|&at| module.tokens.span_of(at + 1).start >= names[0].span.start)
                    && let Some(comment) = module.tokens.after(first).comment()
                {
                    comments.extend(names.iter().map(|name| (name.text.clone(), comment.clone())));
                }
            }
        }
        comments
    }

    /// The names of all modules, and the words of the current one's sorts, operators and labels.
    pub fn words(&mut self) -> BTreeSet<String> {
        let mut words = BTreeSet::from_iter(self.library.module_names());
        let before = self.diagnostics.len();
        if let Ok(unit) = self.unit(&self.current(Span::default())) {
            let (module, signature) = (unit.flat(), unit.signature());
            let parts = signature.operators.iter().flat_map(|operator| operator.name.split(['_', ' ']));
            let labels = module.rules.iter().filter_map(|rule| rule.0.attributes.label.as_deref());
            let sorts = signature.sorts.all().map(|sort| signature.sorts.name(sort));
            words.extend(parts.chain(labels).chain(sorts).map(str::to_owned));
        }
        self.diagnostics.truncate(before);
        words
    }
}

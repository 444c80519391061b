//! One web page, with no script and nothing to fetch.

use std::collections::BTreeSet;

use super::figure::figure;
use super::markup::{self, listing};
use super::story::{Node, Numbered, Step, Story, title};
use crate::emit::display::{count, document, escape, visible};
use crate::emit::maude::Specialized;
use crate::emit::rust;
use crate::ir::{Module, OpId};
use crate::source::{Sources, Span};
use crate::specialize::{Entry, reached};

/// A tree with more leaves starts folded.
const MAX_OPEN_LEAVES: usize = 16;
/// So does one with a higher number.
const MAX_OPEN_TREES: usize = 10;

const MAUDE_KEYWORDS: &[&str] = &["eq", "ceq", "rl", "crl", "op", "var", "vars", "if", "then", "else", "fi"];
const RUST_KEYWORDS: &[&str] =
    &["pub", "fn", "let", "mut", "if", "else", "match", "loop", "while", "for", "in", "return", "enum"];

const LEGEND: &str = r#"<details class="legend"><summary>How to read the trees</summary>
<p>A tree splits a call into cases. An edge names the equation that applies, what it binds (↦) and what is left
to test at run time. A dotted edge only rewrites. What is underlined in a term is new since its parent.
Each leaf says why the tree stops there:</p>
<dl>
<dt class="value">a value</dt><dd>Nothing is left to unfold, except perhaps built-ins on run-time values.</dd>
<dt class="closed">closed</dt><dd>It is an instance of a call that has a tree, so the residual calls that one's function.</dd>
<dt class="new">new</dt><dd>It has a call that nothing covers yet, which gets a tree of its own.</dd>
<dt class="whistle">whistle</dt><dd>It is an earlier call grown larger. It might grow for ever, so the two are generalized.</dd>
<dt class="alone">left alone</dt><dd>It stays a call to the original equations.</dd>
</dl></details>
"#;

/// The page for `stories`, which are those of the entries of `specialized`.
pub fn page(sources: &Sources, original: &Module, specialized: &Specialized, stories: &[Story]) -> String {
    let residual = &specialized.residual;
    let rust = rust::generate(&residual.module);
    let (mut links, mut sections) = (String::new(), String::new());
    for (position, (entry, story)) in residual.entries.iter().zip(stories).enumerate() {
        let id = format!("mark-{}", position + 1);
        let section = Section { story, anchor: format!("{id}-call-") };
        let head = section.code(&story.head);
        links += &format!("<a href=\"#{id}\">{head}</a>\n");
        sections += &format!(
            "<section id=\"{id}\">\n<h2>{head}</h2>\n<p class=\"stands\">{} {}</p>\n",
            if entry.is_rule { "rewrites to" } else { "stands for" },
            section.code(&story.call)
        );
        if let Some(unchanged) = &story.unchanged {
            sections += &format!("<p class=\"unchanged\">{unchanged}</p>\n");
            sections += &section.steps();
        } else {
            let is_own = |op: &OpId| entry.functions.iter().any(|function| function.op == *op);
            let own = rust.functions.iter().filter(|(op, _)| is_own(op));
            let rust: Vec<&str> = own.map(|(_, text)| text.as_str()).collect();

            sections += &format!(
                "<h3>Before and after</h3>\n<div class=\"listings\">\n\
                 <div><h4>The residual</h4>{}</div>\n<div><h4>The original equations</h4>{}</div>\n\
                 <div><h4>The residual in Rust</h4>{}</div>\n</div>\n",
                listing(&story.residual, "---", MAUDE_KEYWORDS),
                listing(&equations(sources, original, entry), "---", MAUDE_KEYWORDS),
                listing(&rust.join("\n"), "//", RUST_KEYWORDS),
            );
            sections += &format!("<h3>How it came about</h3>\n{}{}", section.steps(), section.members());
        }
        sections += "</section>\n";
    }
    let summary = &residual.summary;
    let body = format!(
        "<header>\n<p class=\"maker\">residuum explain</p>\n<h1>{name}</h1>\n\
         <p>Specialized {} of {}: {} before, {} after.</p>\n{}{LEGEND}</header>\n{sections}",
        summary.specialized,
        count(stories.len(), "marked call", "marked calls"),
        count(summary.equations_before, "equation", "equations"),
        summary.equations_after,
        if stories.len() > 1 { format!("<nav>\n{links}</nav>\n") } else { String::new() },
        name = escape(&visible(&original.name)),
    );
    document(&format!("{}, specialized", original.name), "", &body)
}

/// The equations that the marked call can reach, as their author wrote them. The prelude's are left out.
fn equations(sources: &Sources, original: &Module, entry: &Entry) -> String {
    let in_prelude: BTreeSet<_> =
        original.origins.values().filter(|origin| origin.prelude).map(|origin| origin.span.file).collect();
    let spans: BTreeSet<Span> = reached(original, &entry.roots(), &[])
        .iter()
        .map(|equation| equation.span)
        .chain([entry.marked.span])
        .collect();
    let quote = |span: &Span| {
        let margin = " ".repeat(sources.file(span.file).position(span.start).column - 1);
        let lines = sources.text(*span).lines().map(|line| line.strip_prefix(&margin).unwrap_or(line));
        lines.flat_map(|line| [line, "\n"]).collect::<String>()
    };
    spans.iter().filter(|span| !in_prelude.contains(&span.file)).map(quote).collect()
}

/// The part of the page for one marked equation.
struct Section<'s> {
    story: &'s Story,
    /// With the number of a call, the id of its tree.
    anchor: String,
}

impl Section<'_> {
    fn code(&self, term: &str) -> String {
        format!("<code>{}</code>", markup::term(self.story, term, "span"))
    }

    fn link(&self, call: &Numbered) -> String {
        let link = |number| format!("<a href=\"#{}{number}\">{}</a>", self.anchor, title(number));
        call.number.map(link).unwrap_or_default()
    }

    /// The book includes this block, so it has no blank line and its last line is its own.
    fn steps(&self) -> String {
        let mut steps = String::new();
        for (name, term) in &self.story.abbreviations {
            steps +=
                &format!("<p class=\"where\">{} is short for {}</p>\n", self.code(name), self.code(term));
        }
        for step in &self.story.steps {
            steps += &match step {
                Step::Tree(number, root) => self.tree(*number, root),
                Step::Generalization { earlier, later, generalizer } => format!(
                    "<div class=\"step generalization whistle\"><p><strong>Generalization</strong></p><dl>\n\
                     <dt>The leaf's call</dt><dd>{}</dd>\n<dt>embeds {}</dt><dd>{}</dd>\n\
                     <dt>so both give way to {}</dt><dd>{}</dd>\n</dl></div>\n",
                    self.code(later),
                    self.link(earlier),
                    self.code(&earlier.term),
                    self.link(generalizer),
                    self.code(&generalizer.term),
                ),
                Step::LeftAlone(call, reason) => format!(
                    "<div class=\"step alone\"><p><strong>Left alone</strong>, because {reason}</p>\
                     <p>{}</p></div>\n",
                    self.code(call)
                ),
            };
        }
        format!("<article class=\"steps\">\n{steps}</article>\n")
    }

    fn tree(&self, number: usize, root: &Node) -> String {
        let is_this = |call: &Numbered| call.number == Some(number);
        let is_replaced =
            |step: &Step| matches!(step, Step::Generalization { earlier, .. } if is_this(earlier));
        let member = self.story.members.iter().find(|member| is_this(&member.call));
        let fate = match member.and_then(|member| member.renamed.as_ref()) {
            Some(head) => format!("becomes {}", self.code(head)),
            None if self.story.steps.iter().any(is_replaced) => "gives way to a generalization".to_owned(),
            None if number == 0 => "evaluated as far as its variables allow".to_owned(),
            None => "needs no function of its own".to_owned(),
        };
        let leaves = root.leaves();
        let open = if leaves <= MAX_OPEN_LEAVES && number <= MAX_OPEN_TREES { " open" } else { "" };
        format!(
            "<details class=\"step tree\"{open}><summary><strong>{}</strong> <span>{fate}</span> \
             <small>{}</small></summary>\n<figure id=\"{}{number}\">{}</figure></details>\n",
            title(number),
            count(leaves, "leaf", "leaves"),
            self.anchor,
            figure(self.story, &self.anchor, root),
        )
    }

    fn members(&self) -> String {
        let mut rows = String::new();
        for member in &self.story.members {
            let renamed = member.renamed.as_ref().map_or("tidied away".to_owned(), |head| self.code(head));
            let (link, call) = (self.link(&member.call), self.code(&member.call.term));
            rows += &format!("<tr><th>{link}</th><td>{call}</td><td>{renamed}</td></tr>\n");
        }
        if rows.is_empty() {
            return rows;
        }
        format!(
            "<h3>The final calls</h3>\n<table>\n\
             <thead><tr><th></th><th>In the original</th><th>Renamed</th></tr></thead>\n{rows}</table>\n"
        )
    }
}

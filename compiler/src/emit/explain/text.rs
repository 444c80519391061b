//! Trees for a terminal.

use std::ops::Range;

use unicode_width::UnicodeWidthStr;

use super::story::{Node, Numbered, Step, Story, title};

/// The stories, one after another.
pub fn text(stories: &[Story]) -> String {
    stories.iter().map(story).collect::<Vec<_>>().join("\n\n")
}

fn story(story: &Story) -> String {
    let mut out = format!("{} {} {}\n", story.head, story.sign, story.call);
    for (name, term) in &story.abbreviations {
        out += &format!("  where {name} = {term}\n");
    }
    if story.unchanged.is_none() {
        out += "\nThe residual\n";
        story.residual.lines().for_each(|line| out += &format!("{}\n", format!("  {line}").trim_end()));
    }
    for step in &story.steps {
        match step {
            Step::Tree(number, root) => {
                out += &format!("\nThe tree of {}\n", title(*number));
                node(root, "  ", &mut out);
            }
            Step::Generalization { earlier, later, generalizer } => {
                let (earlier, generalizer) = (numbered(earlier), numbered(generalizer));
                out += &format!("\nA generalization\n  of  {earlier}\n  and {later}\n  to  {generalizer}\n");
            }
            Step::LeftAlone(call, reason) => out += &format!("\nLeft alone, because {reason}\n  {call}\n"),
        }
    }
    if let Some(unchanged) = &story.unchanged {
        return format!("{out}\n{unchanged}\n");
    }
    if !story.members.is_empty() {
        out += "\nThe final calls\n";
    }
    for member in &story.members {
        let fate =
            member.renamed.as_ref().map_or("needs no function".to_owned(), |head| format!("becomes {head}"));
        out += &format!("  {}\n    {fate}\n", numbered(&member.call));
    }
    out
}

fn numbered(call: &Numbered) -> String {
    call.number.map_or_else(|| call.term.clone(), |number| format!("{}   ◂ {}", call.term, title(number)))
}

fn node(node: &Node, margin: &str, out: &mut String) {
    let verdicts: String = node.verdicts.iter().map(|verdict| format!("   ◂ {}", verdict.text)).collect();
    *out += &format!("{margin}{}{verdicts}\n", node.term);
    if !node.changes.is_empty() {
        let mut marks = String::new();
        for Range { start, end } in node.changes.iter().cloned() {
            marks += &" ".repeat(node.term[..start].width().saturating_sub(marks.width()));
            marks += &"‾".repeat(node.term[start..end].width());
        }
        // The line down to the children goes on beside the marks.
        let marks = marks
            .strip_prefix(' ')
            .filter(|_| !node.branches.is_empty())
            .map_or(marks.clone(), |rest| format!("│{rest}"));
        *out += &format!("{margin}{marks}\n");
    }
    for (position, (edge, child)) in node.branches.iter().enumerate() {
        let (fork, below) =
            if position + 1 == node.branches.len() { ("└─", "   ") } else { ("├─", "│  ") };
        let clauses: String = edge.clauses.iter().map(|clause| format!("  {clause}")).collect();
        *out += &format!("{margin}{fork} {}{clauses}\n", edge.label);
        self::node(child, &format!("{margin}{below}"), out);
    }
}

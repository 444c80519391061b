//! A run as a web page.

use super::change::{Mark, Marked};
use super::figure::{figure, hue};
use super::record::{Exhibit, Graph, Record};
use super::trail::{Rule, Trail};
use crate::emit::display::{count, document, escape, visible};

/// A command's later paths start folded.
const MAX_OPEN: usize = 3;

/// The page for `record`.
pub fn page(record: &Record, title: &str) -> String {
    let key = match record.is_empty() {
        true => "No command ran rules or checked a model, so there is nothing to draw.",
        false => "Each step shows what it has <del>taken away</del> and what it has <ins>added</ins>.",
    };
    let mut body = format!(
        "<header>\n<p class=\"maker\">residuum run</p>\n<h1>{}</h1>\n<p>{key}</p>\n</header>\n",
        escape(&visible(title))
    );
    body.extend(
        (1..).zip(&record.exhibits).map(|(number, exhibit)| section(exhibit, &format!("command-{number}"))),
    );
    body.extend(record.omission().map(omitted));
    document(title, include_str!("page.css"), &body)
}

fn omitted(words: String) -> String {
    format!("<p class=\"omitted\">{words}</p>\n")
}

fn code(text: &str) -> String {
    format!("<code>{}</code>", escape(text))
}

fn section(exhibit: &Exhibit, id: &str) -> String {
    let mut html = format!(
        "<section id=\"{id}\" class=\"command\">\n<p class=\"maker\">in {}</p>\n<h2>{}</h2>\n",
        escape(&exhibit.module),
        code(&exhibit.command)
    );
    html.extend((!exhibit.outcome.is_empty()).then(|| format!("<p>{}</p>\n", exhibit.outcome)));
    html.extend(exhibit.result.as_ref().map(|result| format!("<p>Result: {}</p>\n", code(result))));
    html.extend(
        exhibit.fault.as_ref().map(|fault| format!("<p class=\"fault\">Error: {}</p>\n", escape(fault))),
    );
    html.extend(exhibit.trails.iter().enumerate().map(|(position, each)| trail(each, position < MAX_OPEN)));
    html.extend(exhibit.omissions().map(omitted));
    html.extend(exhibit.graph.as_ref().map(|each| graph(each, &format!("{id}-state-"))));
    html + "</section>\n"
}

/// A part of a section, which can be folded.
fn article(is_open: bool, title: &str, detail: &str, body: &str) -> String {
    format!(
        "<article class=\"step tree\"><details{}><summary><strong>{title}</strong> <span>{detail}</span></summary>\n\
         {body}</details>\n</article>\n",
        if is_open { " open" } else { "" }
    )
}

fn marked(Marked(pieces): &Marked) -> String {
    let piece = |(mark, text): &(Mark, String)| {
        let (words, tag) = (
            text.trim_start(),
            match mark {
                Mark::Same => return escape(text),
                Mark::Gone => "del",
                Mark::New => "ins",
                Mark::Cut => "i",
            },
        );
        // What is gone is no part of the state, and neither is the space before it.
        match &text[..text.len() - words.len()] {
            spaces if *mark == Mark::Gone && !spaces.is_empty() => {
                format!("<del class=\"apart\">{}</del>", escape(words))
            }
            spaces => format!("{spaces}<{tag}>{}</{tag}>", escape(words)),
        }
    };
    format!("<code>{}</code>", pieces.iter().map(piece).collect::<String>())
}

fn rule(Rule { name, text }: &Rule) -> String {
    format!("<b>{}</b> {}", escape(name), code(text))
}

fn trail(trail: &Trail, is_open: bool) -> String {
    let binding =
        |(variable, value): &(String, String)| format!("<dt>{}</dt><dd>{}</dd>", code(variable), code(value));
    let mut html = match trail.bindings.is_empty() {
        true => String::new(),
        false => format!("<dl>{}</dl>\n", trail.bindings.iter().map(binding).collect::<String>()),
    };
    html += "<ol class=\"trail\">\n";
    for (gap, step) in trail.gaps() {
        let class =
            if trail.cycle.is_some_and(|entry| step.position >= entry) { " class=\"cycle\"" } else { "" };
        if gap > 0 {
            html += &format!(
                "<li{class}><p class=\"omitted\">{} left out.</p></li>\n",
                count(gap, "step is", "steps are")
            );
        }
        let rule = step
            .rule
            .as_ref()
            .map(|each| format!("<p class=\"rule\">{}</p>", rule(each)))
            .unwrap_or_default();
        let remark = match (step.state, trail.cycle) {
            (Some(state), _) => format!("state {state}"),
            (_, Some(entry)) if step.position == entry => "the cycle starts".to_owned(),
            (_, Some(entry)) if step.position == trail.length() => format!("back at {entry}, for ever"),
            _ => String::new(),
        };
        html += &format!(
            "<li{class}>{rule}<p class=\"term\"><span>{}</span>{}<small>{remark}</small></p></li>\n",
            step.position,
            marked(&step.term)
        );
    }
    let steps = |steps| count(steps, "step", "steps");
    let detail = match trail.cycle {
        Some(0) => format!("a cycle of {}", steps(trail.length())),
        Some(entry) => format!("{}, then a cycle of {}", steps(entry), steps(trail.length() - entry)),
        None => steps(trail.length()),
    };
    article(is_open, &trail.title, &detail, &(html + "</ol>"))
}

fn graph(graph: &Graph, anchor: &str) -> String {
    let key = |(position, each): (usize, &Rule)| {
        format!("<b class=\"{}\" title=\"{}\">{}</b>", hue(position), escape(&each.text), escape(&each.name))
    };
    let mut keys: Vec<String> = graph.rules.iter().enumerate().map(key).collect();
    keys.extend(
        graph
            .nodes
            .iter()
            .any(|node| node.is_solution)
            .then(|| "<b class=\"solution\">a solution</b>".to_owned()),
    );
    let mut states = String::new();
    for (state, node) in graph.nodes.iter().enumerate() {
        let arc = |(target, rules): &(usize, Vec<usize>)| {
            format!(" <a href=\"#{anchor}{target}\">{} → {target}</a>", escape(&graph.names(rules)))
        };
        states += &format!(
            "<li id=\"{anchor}{state}\"{}><span>{state}</span><div>{}<small>{}</small></div></li>\n",
            if node.is_solution { " class=\"solution\"" } else { "" },
            code(&node.term),
            node.arcs.iter().map(arc).collect::<String>()
        );
    }
    let arcs = graph.nodes.iter().map(|node| node.arcs.len()).sum();
    let detail = format!("{}, {}", count(graph.nodes.len(), "state", "states"), count(arcs, "arc", "arcs"));
    let body = format!(
        "<p class=\"key\">{}</p>\n<div class=\"graph\"><div>{}</div>\n<ol>\n{states}</ol></div>",
        keys.join(" "),
        figure(graph, anchor)
    );
    article(true, "The graph", &detail, &body)
}

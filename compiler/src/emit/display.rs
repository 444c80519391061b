//! What pages and graphs share. A specification's text enters them only through these functions,
//! so it stays text.

/// `count` things.
pub fn count(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

/// `text` with escapes for the characters that would steer a terminal or reorder a line.
pub fn visible(text: &str) -> String {
    let steers = |c: char| {
        c.is_control() && !matches!(c, '\n' | '\t')
            || matches!(c, '\u{2028}'..='\u{202E}' | '\u{2066}'..='\u{2069}')
    };
    text.chars().map(|c| if steers(c) { c.escape_default().to_string() } else { c.to_string() }).collect()
}

/// `text`, safe between tags and in a quoted attribute.
pub fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// Lines as one quoted label of DOT. Graphviz reads backslashes and entities even between quotes.
pub fn label(lines: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let escape = |line: &str| line.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    let lines: Vec<String> = lines.into_iter().map(|line| escape(line.as_ref())).collect();
    format!("label=\"{}\"", lines.join("\\n"))
}

/// One web page, with no script and nothing to fetch. It has the style of `explain`, and then `style`.
pub fn document(title: &str, style: &str, body: &str) -> String {
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{}</title>\n<style>\n{}{}{style}</style>\n</head>\n<body class=\"explained\">\n{body}</body>\n</html>\n",
        escape(&visible(title)),
        include_str!("explain/page.css"),
        include_str!("explain/trees.css"),
    )
}

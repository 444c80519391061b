//! Parts of the pages of `explain` and `run --draw`, as HTML that reads without a style. Each picture
//! goes to a file of its own.

use std::fs;
use std::path::Path;

use regex_lite::{Captures, Regex};

use crate::sources::residuum;
use crate::{Manual, read};

/// A tree in its two layouts, or a graph. It captures the size and the body of the picture.
const PICTURE: &str = concat!(
    r#"(?s)<figure[^>]*><div class="drawings[^>]*><svg class="wide"(.*?) style="[^"]*">(.*?)</svg>.*?</figure>"#,
    r#"|<div><svg( viewBox.*?) style="[^"]*">(.*?)</svg></div>"#
);
const ARTICLE: &str = r"(?ms)^<article.*?^</article>";

/// The style of the book's drawings.
pub fn style() -> String {
    ["explain/trees.css", "draw/page.css"].map(|sheet| read(format!("compiler/src/emit/{sheet}"))).join("\n")
}

fn explained(name: &str) -> String {
    residuum(&["explain", &format!("specs/{name}.maude"), "--format", "html"])
}

/// A picture, with the rules of the style that it needs.
fn standalone(picture: &Captures) -> String {
    let (style, mut parts) = (style(), picture.iter().skip(1).flatten().map(|part| part.as_str()));
    let (size, body) = (parts.next().unwrap(), parts.next().unwrap());
    let marks: &[&str] =
        if body.contains("class=\"arc") { &["--hue:", "fill:"] } else { &[".explained text"] };
    let rules = style
        .split("\n\n")
        .filter(|rules| rules.contains("--ink:") || marks.iter().any(|mark| rules.contains(mark)));
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" class=\"explained\"{size}>\n<style>\n\
         svg {{ color-scheme: light dark; background: var(--sheet); }}\n{}\n</style>{body}</svg>\n",
        rules.collect::<Vec<_>>().join("\n"),
    )
}

/// `html` for a page, with its pictures named after `name`.
fn embedded(manual: &mut Manual, page: &Path, name: &str, html: &str) -> String {
    let mut count = 0;
    let html = Regex::new(PICTURE).unwrap().replace_all(html, |picture: &Captures| {
        count += 1;
        let link = manual.picture(page, &format!("{name}-{count}"), standalone(picture));
        let what = if picture.get(1).is_some() {
            "The narrowing tree of this call"
        } else {
            "The graph of the states"
        };
        format!("<figure><a href=\"{link}\"><img src=\"{link}\" alt=\"{what}\"></a></figure>")
    });
    let needless = Regex::new(r##"<span class="var">([^<]*)</span>|<a href="#[^>]*>(.*?)</a>"##).unwrap();
    format!("<div class=\"explained\">\n{}\n</div>", needless.replace_all(&html, "$1$2"))
}

pub fn tree(manual: &mut Manual, page: &Path, name: &str, words: &str) -> String {
    let html = explained(name);
    let picture = Regex::new(PICTURE).unwrap().captures(&html).expect("the spec has a tree");
    format!("![{words}]({})", manual.picture(page, &format!("{name}-1"), standalone(&picture)))
}

pub fn trees(manual: &mut Manual, page: &Path, name: &str) -> String {
    let html = explained(name);
    let articles: Vec<&str> =
        Regex::new(ARTICLE).unwrap().find_iter(&html).map(|found| found.as_str()).collect();
    embedded(manual, page, name, &articles.join("\n"))
}

pub fn drawn(manual: &mut Manual, page: &Path, name: &str, command: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("page.html");
    residuum(&["run", "--interpret", &format!("specs/{name}.maude"), "--draw", path.to_str().unwrap()]);
    let html = fs::read_to_string(path).unwrap();
    let (_, section) =
        html.split_once(&format!("<section id=\"command-{command}\"")).expect("the command is drawn");
    let article = Regex::new(ARTICLE).unwrap().find(section).expect("it has a drawing");
    embedded(manual, page, &format!("{name}-command-{command}"), article.as_str())
}

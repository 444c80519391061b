//! A tree as SVG, drawn twice: from the top down as in the paper, and as an outline for narrow screens.
//!
//! A subtree is a column of three boxes: the label of its edge, the card of its term, and its
//! children. `taffy` places the boxes, so none overlaps another, and edges run in the gaps between them.

use taffy::prelude::{
    AlignItems, FlexDirection, NodeId, Rect, Size, Style, TaffyMaxContent, TaffyTree, length,
};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::markup;
use super::story::{Edge, Node, Story};
use crate::emit::display::escape;

/// The advance of a character at the font size of `trees.css`, in the widest of the usual monospace fonts.
const COLUMN: f32 = 7.85;
const LINE: f32 = 18.0;
/// The room between a card's edge and its text.
const PADDING: Size<f32> = Size { width: 10.0, height: 5.0 };
/// The length of the arrow from a label to its card.
const ARROW: f32 = 16.0;
const INDENT: f32 = 22.0;
/// The most lines of one term. The whole of a longer one is in its tooltip.
const MAX_LINES: usize = 12;

/// The ways to draw a tree on a wide screen, best first: each shape, with the columns of its lines
/// and the width at which the next is tried.
const WIDE: [(Shape, usize, f32); 4] = [
    (Shape::TopDown, 56, 780.0),
    (Shape::TopDown, 38, 1200.0),
    (Shape::TopDown, 26, 1200.0),
    (Shape::Outline, 80, f32::INFINITY),
];
const NARROW_COLUMNS: usize = 34;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Shape {
    TopDown,
    Outline,
}

/// The drawings of the tree `root`. A verdict links to `anchor` followed by the number of its call.
pub fn figure(story: &Story, anchor: &str, root: &Node) -> String {
    let draw = |shape, columns| Drawing::new(story, anchor, shape, columns, root);
    let mut fitting = WIDE.into_iter().map(|(shape, columns, most)| (draw(shape, columns), most));
    let (wide, _) =
        fitting.find(|(drawing, most)| drawing.size.width <= *most).expect("the last way always fits");
    // `trees.css` has a rule for each multiple of 200.
    let needs = (wide.size.width / 200.0).ceil().clamp(2.0, 6.0) * 200.0;
    let mut drawings = wide.svg("wide");
    if needs > 400.0 {
        drawings += &draw(Shape::Outline, NARROW_COLUMNS).svg("narrow");
    }
    format!("<div class=\"drawings needs-{needs}\">{drawings}</div>")
}

/// Breaks `text` into lines of at most `columns`, at the spaces that are least nested.
fn wrap(mut text: &str, columns: usize) -> Vec<String> {
    let mut lines = Vec::new();
    while lines.len() < MAX_LINES {
        let (mut width, mut depth, mut best) = (0, 0, None);
        let end = text.char_indices().find_map(|(at, c)| {
            depth += i32::from("([{".contains(c)) - i32::from(")]}".contains(c));
            if c == ' ' && at > 0 {
                let (before, after) = text.split_at(at);
                let word = before.rsplit([' ', '(']).next().unwrap_or_default().trim_end_matches([',', ')']);
                depth += i32::from(word == "if") - i32::from(word == "fi");
                let is_natural =
                    before.ends_with(',') || after.starts_with(" then ") || after.starts_with(" else ");
                best = best.max(Some((width >= columns / 3, -depth, is_natural, at)));
            }
            width += c.width().unwrap_or(1);
            (width > columns).then_some(at)
        });
        let (line, rest) = text.split_at(end.map_or(text.len(), |end| best.map_or(end, |(.., at)| at)));
        lines.push(line.to_owned());
        text = rest.trim_start();
        if text.is_empty() {
            return lines;
        }
    }
    lines.push("…".to_owned());
    lines
}

fn extent<'l>(lines: impl IntoIterator<Item = &'l String>) -> Size<f32> {
    let widths: Vec<usize> = lines.into_iter().map(|line| line.width()).collect();
    let columns = widths.iter().copied().max().unwrap_or_default();
    Size { width: (columns as f32 * COLUMN).ceil(), height: widths.len() as f32 * LINE }
}

/// The text and the boxes of a subtree.
struct Column<'s> {
    edge: Option<&'s Edge>,
    node: &'s Node,
    /// The lines of the edge's label, then those of its clauses.
    label: [Vec<String>; 2],
    term: Vec<String>,
    verdicts: Vec<Vec<String>>,
    children: Vec<Column<'s>>,
    /// Its label, its card, its children, and the box around them.
    boxes: Vec<NodeId>,
}

impl<'s> Column<'s> {
    fn new(edge: Option<&'s Edge>, node: &'s Node, columns: usize) -> Self {
        let clauses = edge.iter().flat_map(|edge| &edge.clauses).flat_map(|clause| wrap(clause, columns));
        Self {
            edge,
            node,
            label: [edge.map(|edge| wrap(&edge.label, columns)).unwrap_or_default(), clauses.collect()],
            term: wrap(&node.term, columns),
            verdicts: node.verdicts.iter().map(|verdict| wrap(&verdict.text, columns)).collect(),
            children: node
                .branches
                .iter()
                .map(|(edge, child)| Self::new(Some(edge), child, columns))
                .collect(),
            boxes: Vec::new(),
        }
    }

    fn label_size(&self) -> Size<f32> {
        extent(self.label.iter().flatten())
    }

    /// Adds its boxes to `layout`. From the top down, siblings' labels all get the height `level`.
    fn add_boxes(&mut self, layout: &mut TaffyTree, shape: Shape, level: f32) -> NodeId {
        let deepest = self.children.iter().map(|child| child.label_size().height + ARROW).fold(0.0, f32::max);
        let children: Vec<NodeId> =
            self.children.iter_mut().map(|child| child.add_boxes(layout, shape, deepest)).collect();
        let mut add = |style: Style, children: &[NodeId]| {
            layout
                .new_with_children(Style { flex_shrink: 0.0, ..style }, children)
                .expect("the children exist")
        };
        let sized = |size: Size<f32>| Style { size: size.map(length), ..Style::default() };
        // A fork needs room to fan out.
        let fan = if children.len() > 1 { 36.0 } else { children.len() as f32 * 12.0 };
        let (align, direction, left, top, gap, label) = match shape {
            Shape::TopDown => {
                let label = Size { height: level, ..self.label_size() };
                (AlignItems::CENTER, FlexDirection::Row, 0.0, fan, 18.0, label)
            }
            Shape::Outline => {
                (AlignItems::FLEX_START, FlexDirection::Column, INDENT, fan.min(8.0), 8.0, self.label_size())
            }
        };
        let text = extent(self.term.iter().chain(self.verdicts.iter().flatten()));
        let below = Style {
            flex_direction: direction,
            align_items: AlignItems::FLEX_START,
            gap: length(gap),
            padding: Rect { left: length(left), top: length(top), ..Rect::zero() },
            ..Style::default()
        };
        self.boxes =
            vec![add(sized(label), &[]), add(sized(text + PADDING + PADDING), &[]), add(below, &children)];
        let around = Style { flex_direction: FlexDirection::Column, align_items: align, ..Style::default() };
        let around = add(around, &self.boxes);
        self.boxes.push(around);
        around
    }
}

/// A box, placed in the whole drawing.
#[derive(Clone, Copy, Default)]
struct Area {
    x: f32,
    y: f32,
    width: f32,
    height: f32,
}

impl Area {
    fn middle(self) -> f32 {
        self.x + self.width / 2.0
    }
}

struct Drawing<'s> {
    story: &'s Story,
    anchor: &'s str,
    shape: Shape,
    layout: TaffyTree,
    root: Column<'s>,
    size: Size<f32>,
}

impl<'s> Drawing<'s> {
    fn new(story: &'s Story, anchor: &'s str, shape: Shape, columns: usize, root: &'s Node) -> Self {
        let (mut layout, mut root) = (TaffyTree::new(), Column::new(None, root, columns));
        let whole = root.add_boxes(&mut layout, shape, 0.0);
        layout.compute_layout(whole, Size::MAX_CONTENT).expect("the box exists");
        let size = layout.layout(whole).expect("the box exists").size;
        Self { story, anchor, shape, layout, root, size }
    }

    fn svg(&self, class: &str) -> String {
        // Strokes reach past the boxes.
        let Size { width, height } = self.size.map(|side| side + 4.0);
        let mut svg = format!(
            "<svg class=\"{class}\" viewBox=\"-2 -2 {width} {height}\" width=\"{width}\" height=\"{height}\" \
             style=\"min-width:{}px\">\n",
            (width * 0.8).round()
        );
        self.column(&self.root, Area::default(), Area::default(), &mut svg);
        svg + "</svg>"
    }

    fn area(&self, id: NodeId, within: Area) -> Area {
        let taffy::Layout { location, size, .. } = self.layout.layout(id).expect("the box exists");
        Area { x: within.x + location.x, y: within.y + location.y, width: size.width, height: size.height }
    }

    /// Draws `column`, whose box is in `within` and whose parent's card is `parent`.
    fn column(&self, column: &Column, within: Area, parent: Area, svg: &mut String) {
        let around = self.area(column.boxes[3], within);
        let [label, card, below] = [0, 1, 2].map(|part| self.area(column.boxes[part], around));
        if let Some(edge) = column.edge {
            let class = if edge.is_certain { "edge certain" } else { "edge" };
            let (line, tip) = self.arrow(parent, Area { height: column.label_size().height, ..label }, card);
            *svg += &format!("<g class=\"{class}\"><path d=\"{line}\"/><path class=\"tip\" d=\"{tip}\"/>");
            let x = if self.shape == Shape::TopDown { label.middle() } else { label.x };
            let centred = if self.shape == Shape::TopDown { " centred" } else { "" };
            let mut y = label.y - 1.0;
            *svg += &self.lines(&column.label[0], &format!("equation{centred}"), x, &mut y);
            *svg += &self.lines(&column.label[1], &format!("clause{centred}"), x, &mut y);
            *svg += "</g>\n";
        }
        self.card(column, card, svg);
        column.children.iter().for_each(|child| self.column(child, below, card, svg));
    }

    /// The paths of an edge and of its arrowhead.
    fn arrow(&self, parent: Area, label: Area, card: Area) -> (String, String) {
        let start = parent.y + parent.height;
        if self.shape == Shape::Outline {
            let (x, end, y) = (parent.x + 8.0, card.x, card.y + PADDING.height + LINE / 2.0);
            return (format!("M{x} {start}V{}q0 5 5 5H{end}", y - 5.0), format!("M{end} {y}l-6 -3.5v7z"));
        }
        let (from, x, top, end) = (parent.middle(), card.middle(), label.y, card.y);
        let (bend, bottom) = ((start + top) / 2.0, top + label.height + 1.0);
        let line = format!("M{from} {start}C{from} {bend} {x} {bend} {x} {top}M{x} {bottom}V{end}");
        (line, format!("M{x} {end}l-3.5 -6h7z"))
    }

    fn card(&self, column: &Column, Area { x, y, width, height }: Area, svg: &mut String) {
        let verdicts = &column.node.verdicts;
        let weightiest = ["whistle", "alone", "new", "closed", "value"]
            .into_iter()
            .find(|class| verdicts.iter().any(|verdict| verdict.class == *class));
        let class = weightiest.unwrap_or(if column.edge.is_none() { "root" } else { "inner" });
        *svg += &format!("<g class=\"node {class}\">");
        if column.term.len() > MAX_LINES {
            *svg += &format!("<title>{}</title>", escape(&column.node.term));
        }
        *svg += &format!("<rect x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" rx=\"6\"/>");
        let (x, mut y) = (x + PADDING.width, y + PADDING.height);
        *svg += &self.term(column, x, &mut y);
        for (verdict, lines) in verdicts.iter().zip(&column.verdicts) {
            let text = self.lines(lines, &format!("verdict {}", verdict.class), x, &mut y);
            *svg += &match verdict.call {
                Some(number) => format!("<a href=\"#{}{number}\">{text}</a>", self.anchor),
                None => text,
            };
        }
        *svg += "</g>\n";
    }

    /// As [`Self::lines`] for the term of `column`, with what is new in it marked.
    fn term(&self, column: &Column, x: f32, y: &mut f32) -> String {
        let (node, mut end, mut svg) = (column.node, 0, String::new());
        for line in &column.term {
            let start = end + node.term[end..].find(line.as_str()).unwrap_or_default();
            end = if node.term[start..].starts_with(line.as_str()) { start + line.len() } else { start };
            let (mut text, mut done) = (String::new(), 0);
            for change in node.changes.iter().filter(|change| change.start.max(start) < change.end.min(end)) {
                let (from, to) = (change.start.max(start) - start, change.end.min(end) - start);
                let [same, new] =
                    [done..from, from..to].map(|part| markup::term(self.story, &line[part], "tspan"));
                text += &format!("{same}<tspan class=\"changed\">{new}</tspan>");
                done = to;
            }
            text += &markup::term(self.story, &line[done..], "tspan");
            *y += LINE;
            svg += &format!("<text class=\"term\" x=\"{x}\" y=\"{}\">{text}</text>", *y - 5.0);
        }
        svg
    }

    /// Writes `lines` from `y` down, and moves `y` past them.
    fn lines(&self, lines: &[String], class: &str, x: f32, y: &mut f32) -> String {
        let line = |line: &String| {
            *y += LINE;
            let text = markup::term(self.story, line, "tspan");
            format!("<text class=\"{class}\" x=\"{x}\" y=\"{}\">{text}</text>", *y - 5.0)
        };
        lines.iter().map(line).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_term_breaks_where_it_is_least_nested() {
        assert_eq!(wrap("f(g(a, b), h(c, d), e)", 16), ["f(g(a, b),", "h(c, d), e)"]);
        assert_eq!(wrap("f(if p(a) then b + c else d fi)", 18), ["f(if p(a)", "then b + c", "else d fi)"]);
    }

    #[test]
    fn a_word_that_is_too_long_is_cut_by_its_width_on_screen() {
        assert_eq!(wrap("木木木木木", 4), ["木木", "木木", "木"]);
    }

    #[test]
    fn a_huge_term_ends_in_an_ellipsis() {
        let lines = wrap(&"word ".repeat(1000), 10);
        assert_eq!((lines.len(), &lines[MAX_LINES][..]), (MAX_LINES + 1, "…"));
    }
}

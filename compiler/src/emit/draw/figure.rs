//! A graph of states as SVG, with a row for each depth.
//!
//! An arc of a breadth-first search goes down by one row at most, so those that go down are
//! straight. The others bend to their right, which also parts two arcs between the same states.

use super::record::Graph;
use crate::emit::display::escape;

const RADIUS: f32 = 14.0;
/// The least room for a state, and the room around the figure for what bends.
const COLUMN: f32 = 44.0;
const ROW: f32 = 76.0;
const MARGIN: f32 = 56.0;
/// A narrow graph spreads towards this width.
const WIDTH: f32 = 480.0;
/// The number of colours in `page.css`.
const HUES: usize = 8;

type Point = (f32, f32);

/// The class that colours the rule at `position`.
pub fn hue(position: usize) -> String {
    format!("hue-{}", position % HUES)
}

/// The states of each depth, each as near as can be to those that lead to it from the row above.
fn rows(graph: &Graph) -> Vec<Vec<usize>> {
    let (mut rows, mut is_placed) = (Vec::new(), vec![false; graph.nodes.len()]);
    // A search that has stopped early may know a state and no arc to it.
    while let Some(first) = is_placed.iter().position(|is_placed| !is_placed) {
        let mut row = vec![first];
        while !row.is_empty() {
            row.iter().for_each(|&state| is_placed[state] = true);
            let mut pulls = vec![(0, 0); graph.nodes.len()];
            for (column, &state) in row.iter().enumerate() {
                for &(target, _) in graph.nodes[state].arcs.iter().filter(|(target, _)| !is_placed[*target]) {
                    pulls[target] = (pulls[target].0 + column, pulls[target].1 + 1);
                }
            }
            let mut next: Vec<usize> = (0..pulls.len()).filter(|&state| pulls[state].1 > 0).collect();
            next.sort_by(|&a, &b| (pulls[a].0 * pulls[b].1).cmp(&(pulls[b].0 * pulls[a].1)));
            rows.push(std::mem::replace(&mut row, next));
        }
    }
    rows
}

/// The point `distance` from `from`, on the way to `to`.
fn towards(from: Point, to: Point, distance: f32) -> Point {
    let (x, y) = (to.0 - from.0, to.1 - from.1);
    let share = distance / (x * x + y * y).sqrt();
    (from.0 + x * share, from.1 + y * share)
}

fn spelled(points: &[Point]) -> String {
    points.iter().map(|(x, y)| format!("{x:.0} {y:.0}")).collect::<Vec<_>>().join(" ")
}

/// The line and the tip of an arc between the centres of two states.
fn arrow(from: Point, to: Point) -> String {
    let (x, y) = (to.0 - from.0, to.1 - from.1);
    let controls = if from == to {
        [(from.0 + 10.0, from.1 - 38.0), (from.0 + 40.0, from.1 - 22.0)]
    } else {
        let length = (x * x + y * y).sqrt();
        let bend = if y > 0.0 { 0.0 } else { (16.0 + length / 6.0).min(MARGIN + 8.0) / length };
        [0.3, 0.7].map(|share| (from.0 + x * share - y * bend, from.1 + y * share + x * bend))
    };
    let start = towards(from, controls[0], RADIUS);
    let [tip, base] = [1.0, 9.0].map(|gap| towards(to, controls[1], RADIUS + gap));
    let across = ((tip.1 - base.1) * 0.45, (base.0 - tip.0) * 0.45);
    let wings = [1.0, -1.0].map(|side| (base.0 + side * across.0, base.1 + side * across.1));
    format!(
        "<path d=\"M{}C{}\"/><path class=\"tip\" d=\"M{}z\"/>",
        spelled(&[start]),
        spelled(&[controls[0], controls[1], base]),
        spelled(&[tip, wings[0], wings[1]]),
    )
}

/// The drawing of `graph`. A state links to `anchor` followed by its number.
pub fn figure(graph: &Graph, anchor: &str) -> String {
    let rows = rows(graph);
    let widest = rows.iter().map(Vec::len).max().unwrap_or(1) as f32;
    let inner = (widest * COLUMN).max(WIDTH.min(widest * 2.5 * COLUMN));
    // A wide graph needs taller rows, or its arcs would lie flat.
    let row = ROW.max(inner / 12.0);
    let mut centres = vec![(0.0, 0.0); graph.nodes.len()];
    for (depth, states) in rows.iter().enumerate() {
        for (column, &state) in states.iter().enumerate() {
            let x = MARGIN + (column as f32 + 0.5) * inner / states.len() as f32;
            centres[state] = (x.round(), (MARGIN / 2.0 + depth as f32 * row).round());
        }
    }
    let (width, height) =
        (inner + 2.0 * MARGIN, (rows.len().saturating_sub(1) as f32 * row + 1.5 * MARGIN).round());

    // A state's group has its arcs, so that pointing at it shows them. The circles lie over all arcs.
    let (mut groups, mut circles) = (String::new(), String::new());
    for ((state, node), &(x, y)) in graph.nodes.iter().enumerate().zip(&centres) {
        groups += "<g class=\"out\">";
        for (target, rules) in &node.arcs {
            let (hue, names) = (hue(rules.first().copied().unwrap_or(0)), escape(&graph.names(rules)));
            groups += &format!(
                "<g class=\"arc {hue}\"><title>{names}</title>{}</g>",
                arrow((x, y), centres[*target])
            );
        }
        let circle = format!("<circle cx=\"{x}\" cy=\"{y}\" r=\"{RADIUS}\"/>");
        groups +=
            &format!("<a href=\"#{anchor}{state}\"><title>{}</title>{circle}</a></g>\n", escape(&node.term));
        let class = if node.is_solution { "state solution" } else { "state" };
        circles +=
            &format!("<g class=\"{class}\">{circle}<text x=\"{x}\" y=\"{}\">{state}</text></g>\n", y + 4.0);
    }
    format!(
        "<svg viewBox=\"0 0 {width} {height}\" width=\"{width}\" height=\"{height}\" style=\"min-width:{:.0}px\">\n\
         {groups}{circles}</svg>",
        width * 0.55
    )
}

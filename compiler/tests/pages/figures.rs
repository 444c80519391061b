//! The recorded benchmark, `book/speed.json`, as a headline and as a chart.

use std::path::Path;

use serde_json::Value;

use crate::{Manual, read};

/// Each engine that the chart compares with Maude on the original, with its words and its colour.
const ENGINES: [(&str, &str, &str); 3] = [
    ("maude-residual", "the residual, in Maude", "#d9822b"),
    ("native-unspecialized", "native code, unspecialized", "#8d96a3"),
    ("native", "native code", "#2b7bd9"),
];
const WIDTH: f64 = 720.0;
const ROW: usize = 36;

fn record() -> Value {
    serde_json::from_str(&read("book/speed.json")).expect("the benchmark writes JSON")
}

fn rows<'a>(record: &'a Value, table: &str) -> impl Iterator<Item = &'a Value> {
    record[table].as_array().into_iter().flatten()
}

/// How many times as fast as `peer` an engine ran the job of a row.
fn ratio(row: &Value, engine: &str, peer: &str) -> Option<f64> {
    let seconds = |name| row["seconds"][name].as_f64().filter(|&seconds| seconds > 0.0);
    Some(seconds(peer)? / seconds(engine)?)
}

fn rounded(ratio: f64) -> String {
    match ratio.round() as u64 {
        whole @ 1000.. => format!("{},{:03}", whole / 1000, whole % 1000),
        whole if ratio >= 9.95 => whole.to_string(),
        _ => format!("{ratio:.1}"),
    }
}

fn mean(ratios: &[f64]) -> String {
    rounded((ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp())
}

pub fn headline() -> String {
    let record = record();
    let ratios = |table, engine, peer| -> Vec<f64> {
        let mut ratios: Vec<f64> = rows(&record, table).filter_map(|row| ratio(row, engine, peer)).collect();
        ratios.sort_by(f64::total_cmp);
        ratios
    };
    let mut text = format!(
        "Native code against Maude {}, as geometric means of how many times as fast it runs:\n\n\
         | programs | mean | least | most |\n| --- | --- | --- | --- |\n",
        record["machine"]["maude"].as_str().unwrap_or_default()
    );
    for (table, words) in [
        ("rec", "from the Rewrite Engines Competition, which others wrote"),
        ("specs", "of the project's own specifications"),
        ("searches", "of its own searches"),
    ] {
        if let all @ [least, .., most] = &ratios(table, "native", "maude")[..] {
            text += &format!(
                "| {} {words} | **{}** | {} | {} |\n",
                all.len(),
                mean(all),
                rounded(*least),
                rounded(*most)
            );
        }
    }
    if let all @ [_, ..] = &ratios("searches", "native", "spin")[..] {
        text += &format!(
            "\nThe searches run {} times as fast as SPIN does on the same systems in Promela.",
            mean(all)
        );
    }
    let residuals = ratios("specs", "maude-residual", "maude");
    text + &format!(
        "\nOn the {} specifications that mark a call, Maude itself runs the residual {} times as fast as the original.",
        residuals.len(),
        mean(&residuals)
    )
}

/// A dot for each ratio, on a logarithmic scale, with the fastest specification first.
fn chart(record: &Value) -> String {
    let mut specs: Vec<(&Value, f64)> =
        rows(record, "specs").filter_map(|row| Some((row, ratio(row, "native", "maude")?))).collect();
    specs.sort_by(|a, b| b.1.total_cmp(&a.1));
    let dots = |row| {
        ENGINES
            .into_iter()
            .filter_map(move |(engine, _, colour)| Some((ratio(row, engine, "maude")?, colour)))
    };
    let span = |ratios: &mut dyn Iterator<Item = f64>| {
        ratios.fold((1.0_f64, 1.0_f64), |(low, high), ratio| (low.min(ratio), high.max(ratio)))
    };
    let (low, high) =
        span(&mut specs.iter().flat_map(|(row, _)| dots(row)).map(|(ratio, _)| ratio).chain([10.0]));
    let x = |ratio: f64| (WIDTH * (0.03 + 0.85 * (ratio / low).ln() / (high / low).ln())).round();
    let (top, bottom) = (56, 56 + ROW * specs.len() + 8);

    let mut parts = vec![r#"<text x="14" y="22">Times as fast as the original in Maude</text>"#.to_owned()];
    for ((_, words, colour), left) in ENGINES.into_iter().zip([20, 210, 425]) {
        parts.push(format!(r#"<circle cx="{left}" cy="39" r="5" fill="{colour}"/><text x="{left}" dx="10" y="44">{words}</text>"#));
    }
    for tick in (0..=high.log10() as i32).map(|power| 10_f64.powi(power)) {
        let (x, label) = (x(tick), rounded(tick).replace(".0", ""));
        parts.push(format!(r#"<line opacity="0.3" x1="{x}" x2="{x}" y1="{top}" y2="{bottom}"/>"#));
        parts.push(format!(r#"<text text-anchor="middle" x="{x}" y="{bottom}" dy="16">{label}×</text>"#));
    }
    for (position, &(row, native)) in specs.iter().enumerate() {
        let (y, (least, most)) = (top + ROW * position + 27, span(&mut dots(row).map(|(ratio, _)| ratio)));
        let name = row["name"].as_str().unwrap_or_default().replace('&', "&amp;").replace('<', "&lt;");
        parts.push(format!(r#"<text x="{}" dx="6" y="{y}" dy="-10">{name}</text>"#, x(1.0)));
        parts.push(format!(r#"<line x1="{}" x2="{}" y1="{y}" y2="{y}"/>"#, x(least), x(most)));
        parts.extend(
            dots(row).map(|(ratio, colour)| {
                format!(r#"<circle cx="{}" cy="{y}" r="5" fill="{colour}"/>"#, x(ratio))
            }),
        );
        parts.push(format!(
            r#"<text font-weight="bold" x="{}" dx="10" y="{y}" dy="4">{}×</text>"#,
            x(most),
            rounded(native)
        ));
    }
    let height = bottom + 28;
    format!(
        r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {height}" width="{WIDTH}" height="{height}">
<style>
svg {{ color-scheme: light dark; background: light-dark(#fff, #1d2026); font: 13px sans-serif; }}
text {{ fill: light-dark(#22252b, #e3e5e9); }}
line {{ stroke: #8d96a3; }}
</style>
{}
</svg>
"#,
        parts.join("\n")
    )
}

pub fn section(manual: &mut Manual, page: &Path) -> String {
    let (link, report) = (manual.picture(page, "speed", chart(&record())), read("book/speed.md"));
    let (machine, tables) = report.split_once("\n\n").expect("the report starts with the machine");
    format!("{machine}\n\n{}\n\n![The ratios of Table 1 as a chart]({link})\n\n{tables}", headline())
}

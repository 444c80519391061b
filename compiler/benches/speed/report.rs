//! The figures, as JSON for programs and as Markdown for people.
//!
//! The JSON has `machine`, `limit`, and the lists `specs` and `paper`. A row has `name`, `size`,
//! `seconds` by engine (`null` past the limit) and `baseline`: the seconds to make the input alone.
//! `api` has the fields of [`Calls`] and `jobs` those of [`Jobs`]; a part that was left out is `null`.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use assert_cmd::Command;
use serde_json::{Value, json};

use crate::Result;
use crate::engines::{Bench, Engine, Timing, output};
use crate::usage::{Calls, Jobs};

/// All that one run measured.
#[derive(Default)]
pub struct Figures {
    pub specs: Vec<Row>,
    pub paper: Vec<Row>,
    pub api: Option<Calls>,
    pub jobs: Option<Jobs>,
}

/// The times of one job.
#[derive(Default)]
pub struct Row {
    name: String,
    size: Option<u64>,
    seconds: BTreeMap<Engine, Option<f64>>,
    baseline: BTreeMap<Engine, Option<f64>>,
    results: Option<String>,
}

impl Row {
    pub fn new(name: &str, size: Option<u64>) -> Self {
        Self { name: name.to_owned(), size, ..Self::default() }
    }

    /// Fails if the results are not those of the engines before.
    pub fn record(&mut self, engine: Engine, timing: Timing) -> Result<()> {
        eprintln!("{:24} {:22} {}", self.title(), engine.name(), cell(Some(&seconds(&timing))));
        self.seconds.insert(engine, seconds(&timing));
        match timing {
            Timing::Finished { results, .. } if *self.results.get_or_insert(results.clone()) != results => {
                Err(format!("{}: {} gives other results", self.title(), engine.name()).into())
            }
            _ => Ok(()),
        }
    }

    pub fn record_baseline(&mut self, engine: Engine, timing: Timing) {
        self.baseline.insert(engine, seconds(&timing));
    }

    fn title(&self) -> String {
        self.size.map_or_else(|| self.name.clone(), |size| format!("{} {size}", self.name))
    }

    fn speedup(&self) -> Option<f64> {
        Some((*self.seconds.get(&Engine::Maude)?)? / (*self.seconds.get(&Engine::Native)?)?)
    }

    fn json(&self) -> Value {
        let by_name = |times: &BTreeMap<Engine, Option<f64>>| -> Value {
            times.iter().map(|(engine, &seconds)| (engine.name(), seconds)).collect()
        };
        json!({
            "name": self.name,
            "size": self.size,
            "seconds": by_name(&self.seconds),
            "baseline": by_name(&self.baseline),
        })
    }
}

fn seconds(timing: &Timing) -> Option<f64> {
    match timing {
        Timing::Finished { seconds, .. } => Some(*seconds),
        Timing::GivenUp => None,
    }
}

fn cell(seconds: Option<&Option<f64>>) -> String {
    match seconds {
        Some(Some(seconds)) => format!("{seconds:.3}"),
        Some(None) => "over the limit".to_owned(),
        None => String::new(),
    }
}

fn table(title: &str, rows: &[Row]) -> String {
    if rows.is_empty() {
        return String::new();
    }
    let engines: BTreeSet<Engine> = rows.iter().flat_map(|row| row.seconds.keys().copied()).collect();
    let baselines: BTreeSet<Engine> = rows.iter().flat_map(|row| row.baseline.keys().copied()).collect();
    let line = |cells: Vec<String>| format!("| {} |\n", cells.join(" | "));

    let mut heads = vec!["job".to_owned()];
    heads.extend(engines.iter().map(|engine| engine.name().to_owned()));
    heads.extend(baselines.iter().map(|engine| format!("{}, input alone", engine.name())));
    heads.push("maude / native".to_owned());
    let rule = format!("| --- |{}\n", " ---: |".repeat(heads.len() - 1));
    let mut text = format!("## {title}\n\n{}{rule}", line(heads));
    for row in rows {
        let mut cells = vec![row.title()];
        cells.extend(engines.iter().map(|engine| cell(row.seconds.get(engine))));
        cells.extend(baselines.iter().map(|engine| cell(row.baseline.get(engine))));
        cells.push(row.speedup().map(|ratio| format!("{ratio:.1}")).unwrap_or_default());
        text += &line(cells);
    }
    let logarithms: Vec<f64> = rows.iter().filter_map(Row::speedup).map(f64::ln).collect();
    if !logarithms.is_empty() {
        let mean = (logarithms.iter().sum::<f64>() / logarithms.len() as f64).exp();
        text += &format!(
            "\nThe geometric mean of maude / native is {mean:.1}, over {} jobs.\n",
            logarithms.len()
        );
    }
    text + "\n"
}

fn calls(Calls { inside, through }: Calls) -> String {
    format!(
        "## The typed API\n\nA call of the policy's `bank` takes {inside:.1} ns from compiled equations, and \
         {through:.1} ns from Rust with its arguments built and its result viewed: {:.1} ns more.\n\n",
        through - inside
    )
}

fn threads(Jobs { one, two }: Jobs) -> String {
    format!(
        "## Threads\n\nA batch of long terms takes {one:.3} s with `--jobs 1` and {two:.3} s with `--jobs 2`: \
         {:.2} times as fast.\n\n",
        one / two
    )
}

fn processor() -> String {
    let listing = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = listing.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
    model.map_or(std::env::consts::ARCH, |(_, name)| name.trim()).to_owned()
}

/// Prints the tables, and writes them beside the JSON at `path`.
pub fn write(bench: &Bench, Figures { specs, paper, api, jobs }: &Figures, path: &Path) -> Result<()> {
    let (processor, system, limit) = (processor(), std::env::consts::OS, bench.limit.as_secs());
    let cores = std::thread::available_parallelism()?.get();
    let rust = output(Command::new("rustc").arg("--version"))?;
    let maude = bench.maude.as_deref().unwrap_or("not installed");
    let markdown = format!(
        "{}{}{}{}Times in tables are in seconds, with a limit of {limit}. {processor}, {cores} cores, {system}; {rust}; Maude {maude}.\n",
        table("Specifications", specs),
        table("The paper's Table 1", paper),
        api.map(calls).unwrap_or_default(),
        jobs.map(threads).unwrap_or_default(),
    );
    let json = json!({
        "machine": { "processor": processor, "cores": cores, "system": system, "rust": rust, "maude": bench.maude },
        "limit": limit,
        "specs": specs.iter().map(Row::json).collect::<Value>(),
        "paper": paper.iter().map(Row::json).collect::<Value>(),
        "api": api.map(|Calls { inside, through }| json!({ "inside": inside, "through": through })),
        "jobs": jobs.map(|Jobs { one, two }| json!({ "one": one, "two": two })),
    });
    print!("\n{markdown}");
    fs::create_dir_all(path.parent().unwrap_or(path))?;
    fs::write(path, format!("{json:#}\n"))?;
    Ok(fs::write(path.with_extension("md"), markdown)?)
}

//! The figures, as JSON for programs and as Markdown for people.
//!
//! The JSON has `machine`, `limit`, and the lists `specs`, `rec`, `searches` and `paper`. A row has `name`, `size`,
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

/// The difference of two times says nothing below this many seconds.
const RESOLUTION: f64 = 0.001;

/// All that one run measured.
#[derive(Default)]
pub struct Figures {
    pub specs: Vec<Row>,
    pub rec: Vec<Row>,
    pub searches: Vec<Row>,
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

    /// The seconds of `engine`, less those of making the input where that was timed.
    fn net(&self, engine: Engine) -> Option<Option<f64>> {
        let maker = if engine < Engine::Spin { Engine::Maude } else { Engine::Native };
        let input = self.baseline.get(&maker).copied().flatten().unwrap_or(0.0);
        Some(self.seconds.get(&engine)?.map(|seconds| seconds - input))
    }

    /// How many times as fast as `peer` native code is, at least.
    fn speedup(&self, peer: Engine) -> Option<f64> {
        Some(self.net(peer)?? / self.net(Engine::Native)??.max(RESOLUTION))
    }

    /// Whether native code took long enough for that to be more than a bound.
    fn is_resolved(&self) -> bool {
        self.net(Engine::Native).flatten().is_some_and(|seconds| seconds >= RESOLUTION)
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
        Some(Some(seconds)) if *seconds < RESOLUTION => format!("under {RESOLUTION}"),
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
    let peers = [Engine::Maude, Engine::Spin].into_iter().filter(|peer| engines.contains(peer));
    heads.extend(peers.clone().map(|peer| format!("{} / native", peer.name())));
    let rule = format!("| --- |{}\n", " ---: |".repeat(heads.len() - 1));
    let mut text = format!("## {title}\n\n{}{rule}", line(heads));
    for row in rows {
        let mut cells = vec![row.title()];
        cells.extend(engines.iter().map(|engine| cell(row.net(*engine).as_ref())));
        cells.extend(baselines.iter().map(|engine| cell(row.baseline.get(engine))));
        let ratio = |ratio: f64| format!("{}{ratio:.1}", if row.is_resolved() { "" } else { "over " });
        cells.extend(peers.clone().map(|peer| row.speedup(peer).map(ratio).unwrap_or_default()));
        text += &line(cells);
    }
    for peer in peers.filter(|_| rows.iter().all(Row::is_resolved)) {
        let logarithms: Vec<f64> = rows.iter().filter_map(|row| row.speedup(peer)).map(f64::ln).collect();
        let (jobs, name) = (logarithms.len(), peer.name());
        let mean = (logarithms.iter().sum::<f64>() / jobs as f64).exp();
        text.extend(
            (jobs > 0).then(|| {
                format!("\nThe geometric mean of {name} / native is {mean:.1}, over {jobs} jobs.\n")
            }),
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
pub fn write(
    bench: &Bench,
    Figures { specs, rec, searches, paper, api, jobs }: &Figures,
    path: &Path,
) -> Result<()> {
    let (processor, system, limit) = (processor(), std::env::consts::OS, bench.limit.as_secs());
    let cores = std::thread::available_parallelism()?.get();
    let rust = output(Command::new("rustc").arg("--version"))?;
    let maude = bench.maude.as_deref().unwrap_or("not installed");
    let spin = bench.spin.as_deref().unwrap_or("not installed");
    let markdown = format!(
        "Times are in seconds. The machine: {processor}, {cores} cores, {system}; {rust}; Maude {maude}; SPIN {spin}.\n\n{}{}{}{}{}{}",
        table("Specifications", specs),
        table("The Rewrite Engines Competition", rec),
        table("Searches", searches),
        table(&format!("The paper's Table 1, net of making the input, with a limit of {limit} s"), paper),
        api.map(calls).unwrap_or_default(),
        jobs.map(threads).unwrap_or_default(),
    );
    let json = json!({
        "machine": { "processor": processor, "cores": cores, "system": system, "rust": rust, "maude": bench.maude, "spin": bench.spin },
        "limit": limit,
        "specs": specs.iter().map(Row::json).collect::<Value>(),
        "rec": rec.iter().map(Row::json).collect::<Value>(),
        "searches": searches.iter().map(Row::json).collect::<Value>(),
        "paper": paper.iter().map(Row::json).collect::<Value>(),
        "api": api.map(|Calls { inside, through }| json!({ "inside": inside, "through": through })),
        "jobs": jobs.map(|Jobs { one, two }| json!({ "one": one, "two": two })),
    });
    print!("\n{markdown}");
    fs::create_dir_all(path.parent().unwrap_or(path))?;
    fs::write(path, format!("{json:#}\n"))?;
    Ok(fs::write(path.with_extension("md"), markdown.trim_end().to_owned() + "\n")?)
}

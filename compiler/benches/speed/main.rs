//! Times specifications in Maude and as native code: `cargo bench`, or `cargo bench -- --help`.
//!
//! Each figure is the least wall time of a whole process that reads a job, rewrites and prints.
//! Building is not counted, and native code is always optimized, so `cargo bench --profile dev` gives
//! the same figures without an optimized build of the compiler. All the runs of one job must print
//! the same results, or for a search the same number of states.

mod engines;
mod report;
mod usage;

use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Parser, ValueEnum};

use engines::{Bench, Engine, Timing};
use report::{Figures, Row};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The programs of Table 1 in Alpuente et al., each with a module that defines `job` and `baseline`.
const PAPER: [(&str, &str); 3] = [
    ("parser", include_str!("workloads/parser.maude")),
    ("double-flip", include_str!("workloads/double-flip.maude")),
    ("flip-fix", include_str!("workloads/flip-fix.maude")),
];

/// Where each system is, and its search. A Promela model of the same name has the same states.
const SEARCHES: [(&str, &str); 3] = [
    ("specs/philosophers.maude", "search table(13) =>! C:Configuration ."),
    (
        "compiler/benches/speed/workloads/sliding-puzzle.maude",
        "search solved =>* B:Board such that B:Board == swapped .",
    ),
    ("specs/two-phase-commit.maude", "search start(7) =>* S:System such that inconsistent(S:System) ."),
];

/// Times specifications in Maude and as native code. Paths are from the repository's root.
#[derive(Parser)]
struct Arguments {
    /// Time only these. A file's job is its `--- race: COMMAND` comment, or else its `reduce` commands
    specs: Vec<PathBuf>,
    /// Time only these parts
    #[arg(long, value_enum, value_delimiter = ',', value_name = "PARTS")]
    only: Vec<Part>,
    /// Files of the Rewrite Engines Competition to time besides, in a table of their own
    #[arg(long, num_args = 1.., value_name = "FILE")]
    rec: Vec<PathBuf>,
    /// The numbers of elements in Table 1
    #[arg(long, value_delimiter = ',', default_value = "100000,1000000,5000000")]
    sizes: Vec<u64>,
    /// Seconds after which a run of Table 1 is given up, and with it the larger sizes. Other jobs get ten times as long
    #[arg(long, default_value_t = 10)]
    limit: u64,
    /// Where to write the figures as JSON. The same tables go beside it as Markdown
    #[arg(long, default_value = "target/speed.json")]
    output: PathBuf,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Part {
    /// The given files, or those of specs/ that have a job
    Specs,
    /// Searches, beside SPIN if it is installed
    Searches,
    /// The paper's Table 1
    Paper,
    /// A call through the typed API
    Api,
    /// A built binary on one thread and on two
    Jobs,
}

fn main() -> Result<()> {
    let arguments = Arguments::parse();
    if !arguments.bench {
        // `cargo test --all-targets` runs benchmarks too, unoptimized.
        return Ok(());
    }
    std::env::set_current_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(".."))?;
    let mut bench = Bench::new(Duration::from_secs(10 * arguments.limit))?;
    let wants = |part| match arguments.only[..] {
        [] => arguments.specs.is_empty() || part == Part::Specs,
        _ => arguments.only.contains(&part),
    };

    let mut figures = Figures::default();
    if wants(Part::Specs) {
        let specs = if arguments.specs.is_empty() { &specs_with_a_job()? } else { &arguments.specs };
        figures.specs = specs.iter().map(|path| time_spec(&bench, path)).collect::<Result<_>>()?;
    }
    figures.rec = arguments.rec.iter().map(|path| time_spec(&bench, path)).collect::<Result<_>>()?;
    for (path, job) in SEARCHES.into_iter().filter(|_| wants(Part::Searches)) {
        figures.searches.push(time_job(
            &bench,
            Path::new(path),
            job,
            &[Engine::Maude, Engine::Spin, Engine::Native],
        )?);
    }
    bench.limit /= 10;
    for (name, workload) in PAPER.into_iter().filter(|_| wants(Part::Paper)) {
        figures.paper.extend(time_paper(&bench, name, workload, &arguments.sizes)?);
    }
    figures.api = wants(Part::Api).then(usage::time_calls).transpose()?;
    figures.jobs = wants(Part::Jobs).then(|| usage::time_jobs(&bench)).transpose()?;
    report::write(&bench, &figures, &arguments.output)
}

fn specs_with_a_job() -> Result<Vec<PathBuf>> {
    let mut specs = Vec::new();
    for entry in std::fs::read_dir("specs")? {
        let path = entry?.path();
        if path.is_file() && race_comment(&std::fs::read_to_string(&path)?).is_some() {
            specs.push(path);
        }
    }
    specs.sort();
    Ok(specs)
}

fn race_comment(source: &str) -> Option<&str> {
    source.lines().find_map(|line| line.strip_prefix("--- race: "))
}

fn time_spec(bench: &Bench, path: &Path) -> Result<Row> {
    let source = std::fs::read_to_string(path)?;
    let commands = || source.lines().filter(|line| line.starts_with("red")).collect::<Vec<_>>().join("\n");
    let job = race_comment(&source).map_or_else(commands, str::to_owned);
    let engines: &[Engine] = if source.contains("metadata \"specialize\"") {
        &[Engine::Maude, Engine::MaudeResidual, Engine::NativeUnspecialized, Engine::Native]
    } else {
        &[Engine::Maude, Engine::Native]
    };
    time_job(bench, path, &job, engines)
}

fn time_job(bench: &Bench, path: &Path, job: &str, engines: &[Engine]) -> Result<Row> {
    let mut row = Row::new(&path.file_stem().unwrap_or_default().to_string_lossy(), None);
    for &engine in engines {
        if let Some(program) = bench.prepare(engine, path, "")? {
            row.record(engine, bench.time(&program, job)?)?;
        }
    }
    Ok(row)
}

fn time_paper(bench: &Bench, name: &str, workload: &str, sizes: &[u64]) -> Result<Vec<Row>> {
    let path = PathBuf::from(format!("specs/{name}.maude"));
    let mut rows: Vec<Row> = sizes.iter().map(|&size| Row::new(name, Some(size))).collect();
    for engine in Engine::PAPER {
        let Some(program) = bench.prepare(engine, &path, workload)? else { continue };
        let mut given_up = false;
        for (row, size) in rows.iter_mut().zip(sizes) {
            let job = format!("reduce job({size}) .");
            let timing = if given_up { Timing::GivenUp } else { bench.time(&program, &job)? };
            given_up = matches!(timing, Timing::GivenUp);
            row.record(engine, timing)?;
            if !given_up && matches!(engine, Engine::Maude | Engine::Native) {
                row.record_baseline(engine, bench.time(&program, &format!("reduce baseline({size}) ."))?);
            }
        }
    }
    Ok(rows)
}

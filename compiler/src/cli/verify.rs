//! The `verify` command.

use std::path::PathBuf;

use clap::{Args, ValueHint};

use super::arguments::{Source, Target};
use super::console::Console;
use crate::driver::verify::{Checks, Confluence};
use crate::driver::{self, Failed, Job, Settings};
use crate::verify::Plan;

#[derive(Debug, Args)]
pub struct Verify {
    #[command(flatten)]
    pub target: Target,
    /// Also build native code, and test that
    #[arg(long)]
    pub native: bool,
    /// Test the residual in this file, such as a saved or an edited one, in place of a fresh one
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub residual: Option<PathBuf>,
    /// What to do if taking other equations or matches changes a result of the original
    #[arg(long, value_enum, default_value_t, value_name = "LEVEL")]
    pub confluence: Confluence,
    /// Picks the instances
    #[arg(long, value_name = "N", default_value_t = Plan::default().seed, help_heading = "Instances")]
    pub seed: u64,
    /// The most instances of each call
    #[arg(long, value_name = "N", default_value_t = Plan::default().instances as u32, value_parser = clap::value_parser!(u32).range(1..), help_heading = "Instances")]
    pub instances: u32,
    /// About the length or depth of the largest arguments
    #[arg(long, value_name = "N", default_value_t = Plan::default().max_size as u8, help_heading = "Instances")]
    pub max_size: u8,
    /// Skip an instance on which the original takes more steps
    #[arg(long, value_name = "N", default_value_t = Plan::default().max_steps, help_heading = "Instances")]
    pub max_steps: u64,
}

pub fn verify(console: &Console, arguments: &Verify) -> Result<(), Failed> {
    let &Verify { native, confluence, seed, instances, max_size, max_steps, .. } = arguments;
    let plan = Plan { seed, instances: instances as usize, max_size: max_size.into(), max_steps };
    let Target { source, .. } = &arguments.target;
    console.job(source, arguments.target.settings(), |job| {
        let module = job.module()?.name.clone();
        let mut test = |saved: Option<&mut Job>| {
            let checks = Checks { saved, native, confluence, plan };
            let text = driver::verify::verify(job, checks, &|words| console.progress(words))?;
            console.progress("");
            console.print(&text);
            Ok(())
        };
        match arguments.residual.clone() {
            Some(file) => console
                .job(&Source { file, module: Some(module) }, Settings::default(), |saved| test(Some(saved))),
            None => test(None),
        }
    })
}

//! The typed API, as a program uses it.

mod conventions;
mod faults;
mod names;
mod rules;
mod scalars;
mod terms;

/// A value from its text.
#[track_caller]
fn read<T: std::str::FromStr<Err = residuum_runtime::Error>>(text: &str) -> T {
    text.parse().unwrap()
}

fn texts<T: ToString>(values: impl IntoIterator<Item = T>) -> Vec<String> {
    values.into_iter().map(|value| value.to_string()).collect()
}

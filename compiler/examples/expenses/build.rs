//! Compiles the specification, and does so again when it or a file that it loads changes.

fn main() -> Result<(), residuum::Error> {
    residuum::Spec::load("../../../specs/expenses.maude")?.generate("expenses")
}

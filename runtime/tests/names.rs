//! The table of names when it is full. A process has one, so this test has a process of its own.

use residuum_runtime::literal::{Literal, LiteralClass};
use residuum_runtime::native::signature;
use residuum_runtime::sorts::SortId;
use residuum_runtime::term::Term;

#[test]
fn names_past_the_end_of_the_table_have_cells_and_keep_their_order() {
    let signature = signature(&["Qid"], &[], LiteralClass::ALL.map(|_| Some(SortId(0))), &[]);
    let text = |number: u32| format!("name-{:05}", number * 7 % 33_001);
    let name = |number| Term::literal(&signature, Literal::Qid(text(number).into()));
    let names: Vec<Term> = (0..33_001).map(name).collect();
    assert!(names[0].by_ref().is_name() && !names[33_000].by_ref().is_name());
    for a in (0..300).chain(32_700..33_001) {
        for b in [a, a / 2, 33_000 - a, 32_999] {
            assert_eq!(names[a as usize].cmp(&name(b)), text(a).cmp(&text(b)));
            assert_eq!(names[a as usize] == name(b), a == b);
        }
    }
}

//! Finds the last use of each slot on each path through a right side.

use rustc_hash::FxHashSet;

use super::Instruction;

/// Turns each `Load` after which its slot is dead into a `Take`.
pub fn take_last_uses(code: &mut [Instruction]) {
    scan(code, &mut FxHashSet::default());
}

/// `live` comes in as the slots that are needed after `code`, and goes out as those needed before.
fn scan(code: &mut [Instruction], live: &mut FxHashSet<usize>) {
    let (mut starts, mut next) = (Vec::new(), 0);
    while let Some(instruction) = code.get(next) {
        starts.push(next);
        next += 1 + if let Instruction::Branch(conditional) = instruction { conditional.end } else { 0 };
    }
    for start in starts.into_iter().rev() {
        let (instruction, later) = code[start..].split_first_mut().expect("an instruction starts there");
        match instruction {
            &mut Instruction::Load(slot) if live.insert(slot) => *instruction = Instruction::Take(slot),
            Instruction::Recall { slot, .. } => live.extend([*slot as usize]),
            Instruction::Branch(conditional) => {
                let (first, second) = later[..conditional.end].split_at_mut(conditional.otherwise);
                let mut live_in_second = live.clone();
                scan(first, live);
                scan(second, &mut live_in_second);
                live.extend(live_in_second);
                live.extend(conditional.variables.iter().map(|(_, slot, _)| slot));
            }
            _ => {}
        }
    }
}

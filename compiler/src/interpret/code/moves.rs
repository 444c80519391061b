//! Which slots are copied, which are taken, and in what order.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::{Instruction, Move, Operand, Slot};

type Slots = BTreeSet<Slot>;

/// Moves that put `operands` in the first slots, and overwrite none that is still to be read. They
/// may use the slots from `spare` on, one for each operand.
pub fn schedule(operands: Vec<Operand>, mut spare: Slot) -> Box<[Move]> {
    let moves = operands.into_iter().zip(0..).map(|(from, to)| Move { from, to });
    let mut waiting: Vec<Move> = moves.filter(|each| each.from.slot() != Some(each.to)).collect();
    let (mut ordered, mut readers) = (Vec::new(), FxHashMap::<Option<Slot>, usize>::default());
    waiting.iter().for_each(|each| *readers.entry(each.from.slot()).or_default() += 1);
    while !waiting.is_empty() {
        let before = ordered.len();
        ordered.extend(waiting.extract_if(.., |each| {
            let is_free = readers.get(&Some(each.to)).is_none_or(|&count| count == 0);
            readers.entry(each.from.slot()).and_modify(|count| *count -= usize::from(is_free));
            is_free
        }));
        if ordered.len() == before {
            // They wait for each other in a circle.
            let blocked = Some(waiting[0].to);
            for reader in waiting.iter_mut().filter(|each| each.from.slot() == blocked) {
                ordered.push(Move {
                    from: std::mem::replace(&mut reader.from, Operand::Take(spare)),
                    to: spare,
                });
                spare += 1;
            }
            readers.remove(&blocked);
        }
    }
    ordered.into()
}

impl Instruction {
    /// What it reads, in order, each with the slot that it is moved to.
    fn reads(&mut self) -> Vec<(&mut Operand, Option<Slot>)> {
        match self {
            Self::Set(Move { from, to }) => vec![(from, Some(*to))],
            Self::Call { moves, .. } | Self::Jump { moves, .. } => {
                moves.iter_mut().map(|Move { from, to }| (from, Some(*to))).collect()
            }
            Self::Branch(operand, _)
            | Self::Increment { operand, .. }
            | Self::Return { value: operand, .. } => {
                vec![(operand, None)]
            }
            Self::Cell { fields, .. } => fields.iter_mut().map(|(operand, _)| (operand, None)).collect(),
            Self::Build { operands, .. } => operands.iter_mut().map(|operand| (operand, None)).collect(),
            Self::Compute { operands, .. } => operands.iter_mut().map(|operand| (operand, None)).collect(),
            Self::Recall { .. } | Self::Skip(_) | Self::Yield => Vec::new(),
        }
    }

    /// The numbers of instructions that it may skip.
    fn skips(&self) -> Vec<usize> {
        match self {
            Self::Recall { skip, .. } | Self::Skip(skip) => vec![*skip],
            Self::Branch(_, conditional) => vec![conditional.otherwise, conditional.end],
            Self::Compute { .. } | Self::Increment { .. } => vec![1],
            _ => Vec::new(),
        }
    }

    fn may_go_on(&self) -> bool {
        !matches!(self, Self::Skip(_) | Self::Jump { .. } | Self::Return { .. } | Self::Yield)
    }
}

/// Turns each `Copy` after which its slot is dead into a `Take`.
pub fn take_last_uses(code: &mut [Instruction]) {
    let targets =
        code.iter().zip(1..).flat_map(|(each, next)| each.skips().into_iter().map(move |skip| next + skip));
    let mut live_at: FxHashMap<usize, Slots> = targets.map(|target| (target, Slots::new())).collect();
    let mut live = Slots::new();
    for (index, instruction) in code.iter_mut().enumerate().rev() {
        if !instruction.may_go_on() {
            live.clear();
        }
        instruction.skips().into_iter().for_each(|skip| live.extend(&live_at[&(index + 1 + skip)]));
        match instruction {
            Instruction::Jump { callee, .. } => live.extend(0..callee.arity() as Slot),
            Instruction::Recall { slot, .. } => live.extend([*slot]),
            Instruction::Branch(_, conditional) => {
                live.extend(conditional.variables.iter().map(|used| used.1))
            }
            _ => {}
        }
        for (operand, target) in instruction.reads().into_iter().rev() {
            target.inspect(|target| _ = live.remove(target));
            if let Operand::Copy(slot) = *operand
                && live.insert(slot)
            {
                *operand = Operand::Take(slot);
            }
        }
        live_at.entry(index).and_modify(|known| known.clone_from(&live));
    }
}

/// Tells each exit which of the first `locals` slots it has to empty, if those in `filled` start full.
/// The others hold values under way, and each of those is taken.
pub fn note_leftovers(code: &mut [Instruction], locals: Slot, mut filled: Slots) {
    let mut filled_at = FxHashMap::<usize, Slots>::default();
    for (index, instruction) in code.iter_mut().enumerate() {
        filled.extend(filled_at.remove(&index).unwrap_or_default());
        for (operand, target) in instruction.reads() {
            if let Operand::Take(slot) = operand {
                filled.remove(slot);
            }
            filled.extend(target.filter(|&target| target < locals));
        }
        for skip in instruction.skips() {
            filled_at.entry(index + 1 + skip).or_default().extend(&filled);
        }
        match instruction {
            Instruction::Jump { callee, left, .. } => {
                *left = filled.range(callee.arity() as Slot..).copied().collect();
            }
            Instruction::Return { left, .. } => *left = filled.iter().copied().collect(),
            _ => {}
        }
        if !instruction.may_go_on() {
            filled.clear();
        }
    }
}

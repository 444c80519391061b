//! The numbers of `random`: MT19937 (Matsumoto and Nishimura, *Mersenne Twister*, 1998).
//!
//! The generator makes its outputs a block at a time. Some blocks are kept along the way, so that
//! asking for an earlier number does not start over.

use std::cell::RefCell;
use std::sync::atomic::{AtomicU32, Ordering};

const BLOCK: usize = 624;

/// One block in this many is kept.
const STRIDE: u64 = 256;

/// Reaching a later number would take many minutes, so `random` stays unreduced there.
const MAX_INDEX: u64 = 1 << 36;

static SEED: AtomicU32 = AtomicU32::new(0);

/// Sets the seed of `random` for the whole process. Call it before any term is reduced.
pub fn set_random_seed(seed: u32) {
    SEED.store(seed, Ordering::Relaxed);
}

type Block = [u32; BLOCK];

struct Twister {
    /// Entry `i` is block number `i * STRIDE`.
    kept: Vec<Block>,
    current: Block,
    number: u64,
}

impl Twister {
    fn new() -> Self {
        let mut current: Block = [SEED.load(Ordering::Relaxed); BLOCK];
        for i in 1..BLOCK {
            let previous = current[i - 1];
            current[i] = 1_812_433_253u32.wrapping_mul(previous ^ (previous >> 30)).wrapping_add(i as u32);
        }
        twist(&mut current);
        Self { kept: vec![current], current, number: 0 }
    }

    fn block(&mut self, wanted: u64) -> &Block {
        let nearest = (wanted / STRIDE).min(self.kept.len() as u64 - 1);
        if !(nearest * STRIDE..=wanted).contains(&self.number) {
            (self.current, self.number) = (self.kept[nearest as usize], nearest * STRIDE);
        }
        while self.number < wanted {
            twist(&mut self.current);
            self.number += 1;
            if self.number == self.kept.len() as u64 * STRIDE {
                self.kept.push(self.current);
            }
        }
        &self.current
    }
}

fn twist(state: &mut Block) {
    for i in 0..BLOCK {
        let joined = state[i] & 0x8000_0000 | state[(i + 1) % BLOCK] & 0x7fff_ffff;
        state[i] = state[(i + 397) % BLOCK] ^ (joined >> 1) ^ ((joined & 1) * 0x9908_b0df);
    }
}

/// The output at `index`, counting from 0.
pub(super) fn nth(index: u64) -> Option<u32> {
    thread_local!(static TWISTER: RefCell<Box<Twister>> = RefCell::new(Box::new(Twister::new())));
    if index > MAX_INDEX {
        return None;
    }
    let (block, offset) = (index / BLOCK as u64, (index % BLOCK as u64) as usize);
    let mut output = TWISTER.with_borrow_mut(|twister| twister.block(block)[offset]);
    output ^= output >> 11;
    output ^= (output << 7) & 0x9d2c_5680;
    output ^= (output << 15) & 0xefc6_0000;
    Some(output ^ (output >> 18))
}

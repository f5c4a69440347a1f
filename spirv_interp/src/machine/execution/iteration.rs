//! The record of one iteration of a loop: takes a frame, and gives its loop-carried values and its memory accesses as
//! words, to be compared with those of the next iteration.
//!
//! A *frame* is the registers of one batch of up to 128 invocations; `v` indexes its 16-lane vectors. A loop *polls*
//! if an exit tests memory that other invocations may write.

use lanes::{LANES, Mask};

use crate::ir::{ImageAction, ImageOp, Op, Part};
use crate::machine::code::{CarriedValue, Loop, Operand, SlowInstruction};
use crate::machine::frame::Frame;

/// A longer trace is abandoned, and equals no other.
const MAX_TRACE_WORDS: usize = 1 << 16;

/// The accesses to mutable memory, each with its lanes, operands and results.
///
/// Repeating the same writes changes nothing. So if two consecutive iterations have the same trace, the second left
/// memory as it found it.
#[derive(Default)]
pub(super) struct MemoryTrace {
    pub is_recording: bool,
    words: Vec<u32>,
    /// The old values of the atomics whose results are unused, such as those that count statistics.
    unused_results: Vec<u32>,
}

impl MemoryTrace {
    pub fn restart(&mut self, is_recording: bool) {
        self.is_recording = is_recording;
        self.words.clear();
        self.unused_results.clear();
    }

    /// Adds instruction `pc`, which `frame` has just executed.
    #[cold]
    #[inline(never)]
    pub fn record(&mut self, frame: &Frame, pc: usize, instruction: &SlowInstruction) {
        let atomic_words = match instruction.op {
            Op::Atomic(access, _) => access.bytes / 4,
            Op::Image(ImageOp { action: ImageAction::Atomic { bytes, .. }, .. }) => bytes / 4,
            op @ (Op::Load(_) | Op::Store(_) | Op::Image(_) | Op::FillLocal(..)) if !op.is_pure() => 0,
            _ => return,
        };
        if self.words.len() > MAX_TRACE_WORDS {
            return;
        }
        self.words.push(pc as u32);
        push_mask(&mut self.words, frame.active);
        instruction.operands.iter().for_each(|&operand| push_operand(&mut self.words, frame, operand));
        for index in 0..instruction.op.result_count() as u8 {
            let result = match instruction.target {
                Operand::Register(first) => Operand::Register(first + u32::from(index)),
                scalar => scalar,
            };
            if instruction.used_results >> index & 1 != 0 {
                push_operand(&mut self.words, frame, result);
            } else if index < atomic_words {
                push_operand(&mut self.unused_results, frame, result);
            }
        }
    }

    /// Whether the shader made the same accesses as in `other`, and saw the same values.
    pub fn looks_like(&self, other: &Self) -> bool {
        self.words.len() <= MAX_TRACE_WORDS && self.words == other.words
    }

    /// Whether it also wrote the same values.
    pub fn equals(&self, other: &Self) -> bool {
        self.looks_like(other) && self.unused_results == other.unused_results
    }
}

/// One iteration: what it did to memory, and the values that it passed to the next.
#[derive(Default)]
pub(super) struct Iteration {
    pub trace: MemoryTrace,
    /// The loop-carried values that the loop's exits depend on.
    pub exit_state: Vec<u32>,
    /// All loop-carried values except iteration counters. They are recorded only for a loop that polls.
    pub work_state: Vec<u32>,
}

impl Iteration {
    /// Records the state of a frame that has just taken the back edge of `probed`.
    pub fn capture(&mut self, frame: &Frame, probed: &Loop) {
        let capture = |words: &mut Vec<u32>, values: &[CarriedValue]| {
            words.clear();
            push_mask(words, frame.active);
            push_mask(words, frame.non_helpers);
            for &CarriedValue { location, part } in values {
                match part {
                    Some(part) => push_packed(words, frame, location, part),
                    None => push_operand(words, frame, location),
                }
            }
        };
        capture(&mut self.exit_state, &probed.exit_state);
        capture(&mut self.work_state, if probed.polls { &probed.work_state } else { &[] });
    }
}

fn push_mask(words: &mut Vec<u32>, mask: Mask) {
    words.extend(bytemuck::cast::<_, [u32; 4]>(mask.0));
}

/// Appends the double of each active lane that `part` holds.
fn push_packed(words: &mut Vec<u32>, frame: &Frame, operand: Operand, part: Part) {
    const DOUBLES: usize = LANES / 2;
    for lane in frame.active.lanes().filter(|lane| lane % LANES / DOUBLES == part as usize) {
        let low = lane - lane % LANES + 2 * (lane % DOUBLES);
        words.extend([frame.word(operand, low), frame.word(operand, low + 1)]);
    }
}

/// Appends the value in each active lane. The others hold stale values.
fn push_operand(words: &mut Vec<u32>, frame: &Frame, operand: Operand) {
    match operand {
        Operand::Scalar(index) => words.push(frame.scalars[index as usize]),
        Operand::Register(index) => {
            let register = &frame.registers[index as usize];
            for v in frame.vectors.indices() {
                match frame.active[v] {
                    u16::MAX => words.extend(register[v].0),
                    bits => words.extend(lanes::Bits(bits.into()).map(|lane| register[v].0[lane])),
                }
            }
        }
    }
}

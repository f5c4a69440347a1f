//! Ballots: masks with a bit for each invocation of a subgroup. Lowers the operations on them, for any subgroup size.
//!
//! A *word* is one 32-bit scalar of the IR. A ballot has a word for each 32 invocations, and SPIR-V pads it to four.

use lanes::LANES;

use super::context::Lowering;
use crate::error::Result;
use crate::ir::{Alu, Op, SubgroupOp, Value, Values};
use crate::module::Id;

impl Lowering<'_> {
    /// Whether a subgroup is one SIMD vector, so that its operations are single SIMD instructions.
    pub(super) fn subgroup_is_vector(&self) -> bool {
        self.signature.subgroup_size == LANES as u32
    }

    /// The number of words in a ballot, without its padding.
    pub(super) fn ballot_words(&self) -> u32 {
        self.signature.subgroup_size.div_ceil(u32::BITS)
    }

    /// Each word of the ballot that has a bit set for every lane.
    pub(super) fn all_lanes(&self) -> u32 {
        u32::MAX >> u32::BITS.saturating_sub(self.signature.subgroup_size)
    }

    /// The invocation's index in its subgroup.
    pub(super) fn lane(&mut self) -> Value {
        let op = if self.subgroup_is_vector() { Op::LaneIndex } else { Op::Subgroup(SubgroupOp::LaneIndex) };
        self.builder.emit(op, &[])
    }

    /// A word of `SubgroupLtMask`.
    pub(super) fn lanes_below_mask(&mut self, word: u32) -> Value {
        self.low_lanes_mask(0, word)
    }

    /// A word of `SubgroupLeMask`.
    pub(super) fn lanes_at_or_below_mask(&mut self, word: u32) -> Value {
        self.low_lanes_mask(1, word)
    }

    /// A word of the mask of the first `lane + extra` lanes: `(1 << (lane + extra)) - 1`.
    fn low_lanes_mask(&mut self, extra: u32, word: u32) -> Value {
        let lane = self.lane();
        // A shift counts modulo 32.
        let bit = self.builder.binary(Alu::ShiftLeft, 1 << extra, lane);
        let partial = self.builder.binary(Alu::ISub, bit, 1);
        if self.ballot_words() == 1 {
            return partial;
        }
        let own_word = self.builder.binary(Alu::UDiv, lane, u32::BITS);
        let is_own = self.builder.binary(Alu::IEqual, own_word, word);
        // True is all ones, which is what the words below the lane's own hold.
        let is_below = self.builder.binary(Alu::ULess, word, own_word);
        self.builder.select(is_own, partial, is_below)
    }

    /// Zeroes the lanes outside the execution mask, whose registers hold stale values.
    pub(super) fn zero_if_inactive(&mut self, word: Value) -> Value {
        let active = self.builder.emit(Op::IsActive, &[]);
        self.builder.binary(Alu::And, word, active)
    }

    /// The ballot of the active lanes in which `condition` is true.
    pub(super) fn ballot(&mut self, condition: Value) -> Values {
        let condition = self.zero_if_inactive(condition);
        if self.subgroup_is_vector() {
            return Values::from_elem(self.builder.unary(Alu::Ballot, condition), 1);
        }
        let ballot_word = |word| self.builder.emit(Op::Subgroup(SubgroupOp::Ballot(word as u8)), &[condition]);
        (0..self.signature.subgroup_size.div_ceil(u32::BITS)).map(ballot_word).collect()
    }

    /// The ballot that is the value `id`, without its padding.
    pub(super) fn ballot_operand(&mut self, id: Id) -> Result<Values> {
        let mut words = self.words(id)?;
        words.resize(self.ballot_words() as usize, Value::ZERO);
        Ok(words)
    }

    /// Combines the words of a ballot with `op`.
    pub(super) fn fold_words(&mut self, op: Alu, words: Values) -> Value {
        words.into_iter().reduce(|all, word| self.builder.binary(op, all, word)).unwrap_or(Value::ZERO)
    }

    /// The Boolean that is true if `ballot` has the bit of `lane`.
    pub(super) fn ballot_bit(&mut self, ballot: &[Value], lane: Value) -> Value {
        let mut selected = ballot[0];
        for (index, &word) in (0..).zip(ballot).skip(1) {
            let is_earlier = self.builder.binary(Alu::ULess, lane, index * u32::BITS);
            selected = self.builder.select(is_earlier, selected, word);
        }
        let shifted = self.builder.binary(Alu::ShiftRight, selected, lane);
        // Spread bit 0 into a Boolean: all ones or all zeros.
        self.builder.sign_extend(shifted, 1)
    }

    /// The lowest lane in `ballot`.
    pub(super) fn lowest_lane(&mut self, ballot: &[Value]) -> Value {
        let lanes: Values = ballot.iter().map(|&word| self.find_lsb(word.into()).low).collect();
        self.lane_in_last_nonzero(ballot, &lanes, (0..ballot.len()).rev())
    }

    /// The highest lane in `ballot`.
    pub(super) fn highest_lane(&mut self, ballot: &[Value]) -> Value {
        let lanes: Values = ballot.iter().map(|&word| self.find_msb(word.into()).low).collect();
        self.lane_in_last_nonzero(ballot, &lanes, 0..ballot.len())
    }

    /// The lane of `bits[i]`, a bit of `ballot[i]`, for the last `i` in `order` whose word is not zero.
    fn lane_in_last_nonzero(&mut self, ballot: &[Value], bits: &[Value], order: impl Iterator<Item = usize>) -> Value {
        let mut found = None;
        for index in order {
            let lane = self.builder.binary(Alu::IAdd, bits[index], index as u32 * u32::BITS);
            found = Some(found.map_or(lane, |earlier| {
                let is_zero = self.builder.binary(Alu::IEqual, ballot[index], 0);
                self.builder.select(is_zero, earlier, lane)
            }));
        }
        found.unwrap_or(Value::ZERO)
    }
}

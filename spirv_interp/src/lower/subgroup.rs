//! Lowers subgroup operations to three primitives: ballot, shuffle and an OR over each quad. A subgroup is one vector
//! of 16 lanes.
//!
//! A *word* is one 32-bit scalar of the IR. Operands 0, 1 and 2 of a `GroupNonUniform` instruction are its result type,
//! its id and its scope. A `Number` is one component, promoted to 32 or 64 bits; `Extend` says how a narrower integer
//! is promoted.

use lanes::LANES;
use spirv::{GroupOperation, Op};

use super::context::{Handled, Lowering};
use super::number::{Extend, Number, Numbers, extension_for};
use super::types::ScalarType;
use crate::NumericKind;
use crate::error::{Result, ensure};
use crate::ir::{self, Alu, Value, Values};
use crate::module::{Id, Instruction};

pub(super) const SUBGROUP_SIZE: u32 = LANES as u32;
/// The ballot with a bit set for every lane.
pub(super) const ALL_LANES: u32 = (1 << LANES) - 1;

fn combining_operation(op: Op) -> Option<Alu> {
    Some(match op {
        Op::GroupNonUniformIAdd => Alu::IAdd,
        Op::GroupNonUniformFAdd => Alu::FAdd,
        Op::GroupNonUniformIMul => Alu::IMul,
        Op::GroupNonUniformFMul => Alu::FMul,
        Op::GroupNonUniformSMin => Alu::SMin,
        Op::GroupNonUniformUMin => Alu::UMin,
        Op::GroupNonUniformFMin => Alu::NMin,
        Op::GroupNonUniformSMax => Alu::SMax,
        Op::GroupNonUniformUMax => Alu::UMax,
        Op::GroupNonUniformFMax => Alu::NMax,
        Op::GroupNonUniformBitwiseAnd | Op::GroupNonUniformLogicalAnd => Alu::And,
        Op::GroupNonUniformBitwiseOr | Op::GroupNonUniformLogicalOr => Alu::Or,
        Op::GroupNonUniformBitwiseXor | Op::GroupNonUniformLogicalXor => Alu::Xor,
        _ => return None,
    })
}

/// The identity element of `op` for the type `scalar`, as a constant as wide as `width_of`.
fn identity(op: Alu, scalar: ScalarType, width_of: Number) -> Number {
    let unused_bits = 64 - scalar.bits;
    match op {
        Alu::IMul => width_of.int(1),
        Alu::FMul => width_of.float(1.0),
        Alu::And | Alu::UMin => width_of.int(-1),
        Alu::SMin => width_of.int(i64::MAX >> unused_bits),
        Alu::SMax => width_of.int(i64::MIN >> unused_bits),
        Alu::NMin => width_of.float(f64::INFINITY),
        Alu::NMax => width_of.float(f64::NEG_INFINITY),
        _ => width_of.int(0),
    }
}

impl Lowering<'_> {
    pub(super) fn lower_subgroup(&mut self, instruction: Instruction<'_>) -> Result<Handled> {
        use Op::*;
        if let Some(op) = combining_operation(instruction.op) {
            return self.lower_reduce_or_scan(instruction, op);
        }
        // The instructions of `SPV_KHR_shader_ballot` and `SPV_KHR_subgroup_vote` have no scope operand.
        let has_no_scope =
            matches!(instruction.op, SubgroupBallotKHR | SubgroupAllKHR | SubgroupAnyKHR | SubgroupAllEqualKHR)
                || matches!(instruction.op, SubgroupFirstInvocationKHR | SubgroupReadInvocationKHR);
        let operand = |index: usize| instruction.operand(if has_no_scope { 2 } else { 3 } + index);
        let result = match instruction.op {
            GroupNonUniformElect => {
                let first = self.first_active_lane();
                let lane = self.lane();
                self.builder.binary(Alu::IEqual, lane, first)
            }
            GroupNonUniformAll | SubgroupAllKHR => self.vote_all(self.scalar_word(operand(0)?)?),
            GroupNonUniformAny | SubgroupAnyKHR => {
                let ballot = self.ballot(self.scalar_word(operand(0)?)?);
                self.builder.is_nonzero(ballot)
            }
            // The votes of `SPV_KHR_quad_control` have no scope operand either.
            GroupNonUniformQuadAnyKHR => self.quad_any(self.scalar_word(instruction.operand(2)?)?),
            GroupNonUniformQuadAllKHR => {
                let opposite = self.builder.not(self.scalar_word(instruction.operand(2)?)?);
                let any_is_false = self.quad_any(opposite);
                self.builder.not(any_is_false)
            }
            GroupNonUniformAllEqual | SubgroupAllEqualKHR => self.vote_all_equal(operand(0)?)?,
            GroupNonUniformBallot | SubgroupBallotKHR => {
                let ballot = self.ballot(self.scalar_word(operand(0)?)?);
                return self.define(instruction, [ballot, Value::ZERO, Value::ZERO, Value::ZERO]);
            }
            GroupNonUniformInverseBallot | GroupNonUniformBallotBitExtract => {
                let lane = if instruction.op == GroupNonUniformInverseBallot {
                    self.lane()
                } else {
                    self.scalar_word(operand(1)?)?
                };
                let shifted = self.builder.binary(Alu::ShiftRight, self.scalar_word(operand(0)?)?, lane);
                // Spread bit 0 into a Boolean: all ones or all zeros.
                self.builder.sign_extend(shifted, 1)
            }
            GroupNonUniformBallotBitCount => {
                let counted_lanes = match instruction.enumerant(3, GroupOperation::from_u32)? {
                    GroupOperation::InclusiveScan => self.lanes_at_or_below_mask(),
                    GroupOperation::ExclusiveScan => self.lanes_below_mask(),
                    _ => ALL_LANES.into(),
                };
                let ballot = self.builder.binary(Alu::And, self.scalar_word(operand(1)?)?, counted_lanes);
                self.builder.unary(Alu::BitCount, ballot)
            }
            GroupNonUniformBallotFindLSB | GroupNonUniformBallotFindMSB => {
                let ballot = self.builder.binary(Alu::And, self.scalar_word(operand(0)?)?, ALL_LANES).into();
                let finds_lsb = instruction.op == GroupNonUniformBallotFindLSB;
                if finds_lsb { self.find_lsb(ballot).low } else { self.find_msb(ballot).low }
            }
            _ => {
                let Some(source) = self.source_lane(instruction.op, operand(1), operand(2).ok())? else {
                    return Ok(Handled::No);
                };
                let words: Values = self.words(operand(0)?)?.iter().map(|&word| self.read_lane(word, source)).collect();
                return self.define(instruction, words);
            }
        };
        self.define_numbers(instruction, &[result.into()])
    }

    /// The lane that a broadcast, shuffle, rotate or quad instruction reads from. `None` for any other opcode.
    fn source_lane(&mut self, op: Op, operand: Result<Id>, cluster: Option<Id>) -> Result<Option<Value>> {
        use Op::*;
        // Computes `lane_index op operand`.
        let lane_op = |this: &mut Self, op: Alu, operand: Value| {
            let lane = this.lane();
            this.builder.binary(op, lane, operand)
        };
        Ok(Some(match op {
            GroupNonUniformBroadcastFirst | SubgroupFirstInvocationKHR => self.first_active_lane(),
            GroupNonUniformBroadcast | GroupNonUniformShuffle | SubgroupReadInvocationKHR => {
                self.scalar_word(operand?)?
            }
            GroupNonUniformShuffleXor => lane_op(self, Alu::Xor, self.scalar_word(operand?)?),
            GroupNonUniformShuffleUp => lane_op(self, Alu::ISub, self.scalar_word(operand?)?),
            GroupNonUniformShuffleDown => lane_op(self, Alu::IAdd, self.scalar_word(operand?)?),
            // The directions 0, 1 and 2 (horizontal, vertical, diagonal) flip bit 0, bit 1 or both.
            GroupNonUniformQuadSwap => lane_op(self, Alu::Xor, (self.constant(operand?)? % 3 + 1).into()),
            GroupNonUniformQuadBroadcast => {
                let quad = lane_op(self, Alu::And, (!3).into());
                self.builder.binary(Alu::Or, quad, self.scalar_word(operand?)?)
            }
            GroupNonUniformRotateKHR => {
                let cluster_mask = cluster.map_or(Ok(SUBGROUP_SIZE), |size| self.constant(size))?.wrapping_sub(1);
                let shifted = lane_op(self, Alu::IAdd, self.scalar_word(operand?)?);
                let cluster = lane_op(self, Alu::And, (!cluster_mask).into());
                let lane_in_cluster = self.builder.binary(Alu::And, shifted, cluster_mask);
                self.builder.binary(Alu::Or, cluster, lane_in_cluster)
            }
            _ => return Ok(None),
        }))
    }

    /// The invocation's index in its subgroup.
    pub(super) fn lane(&mut self) -> Value {
        self.builder.emit(ir::Op::LaneIndex, &[])
    }

    /// `SubgroupLtMask`.
    pub(super) fn lanes_below_mask(&mut self) -> Value {
        self.low_lanes_mask(0)
    }

    /// `SubgroupLeMask`.
    pub(super) fn lanes_at_or_below_mask(&mut self) -> Value {
        self.low_lanes_mask(1)
    }

    /// The mask of the first `lane + extra` lanes: `(1 << (lane + extra)) - 1`.
    fn low_lanes_mask(&mut self, extra: u32) -> Value {
        let lane = self.lane();
        let bit = self.builder.binary(Alu::ShiftLeft, 1 << extra, lane);
        self.builder.binary(Alu::ISub, bit, 1)
    }

    /// Zeroes the lanes outside the execution mask, whose registers hold stale values.
    fn zero_if_inactive(&mut self, word: Value) -> Value {
        let active = self.builder.emit(ir::Op::IsActive, &[]);
        self.builder.binary(Alu::And, word, active)
    }

    fn ballot(&mut self, condition: Value) -> Value {
        let condition = self.zero_if_inactive(condition);
        self.builder.unary(Alu::Ballot, condition)
    }

    fn quad_any(&mut self, condition: Value) -> Value {
        let condition = self.zero_if_inactive(condition);
        self.builder.unary(Alu::QuadOr, condition)
    }

    fn read_lane(&mut self, word: Value, lane: Value) -> Value {
        let word = self.zero_if_inactive(word);
        self.builder.binary(Alu::Shuffle, word, lane)
    }

    fn first_active_lane(&mut self) -> Value {
        let active = self.ballot(Value::TRUE);
        self.find_lsb(active.into()).low
    }

    fn vote_all(&mut self, condition: Value) -> Value {
        let opposite = self.builder.not(condition);
        let false_lanes = self.ballot(opposite);
        self.builder.binary(Alu::IEqual, false_lanes, 0)
    }

    fn vote_all_equal(&mut self, id: Id) -> Result<Value> {
        let compare = if self.scalar_type_of(id)?.kind == NumericKind::Float { Alu::FEqual } else { Alu::IEqual };
        let first = self.first_active_lane();
        let mut same = Value::TRUE;
        for own in self.components(id, Extend::Zero)? {
            let other = own.map(|word| self.read_lane(word, first));
            let equal = self.alu(compare, [own, other]);
            same = self.builder.binary(Alu::And, same, equal.low);
        }
        Ok(self.vote_all(same))
    }

    /// A reduction (butterfly) or a scan (Hillis-Steele), in log2(cluster size) shuffle steps. Inactive lanes
    /// contribute the identity. An exclusive scan is the inclusive scan of the inputs shifted up by one lane.
    fn lower_reduce_or_scan(&mut self, instruction: Instruction<'_>, op: Alu) -> Result<Handled> {
        // Operands: 3 is the group operation, 4 the value, and 5 the cluster size.
        let operation = instruction.enumerant(3, GroupOperation::from_u32)?;
        ensure!(operation as u32 <= GroupOperation::ClusteredReduce as u32, "{operation:?} needs an extension");
        let clustered = operation == GroupOperation::ClusteredReduce;
        let cluster_size =
            if clustered { self.constant(instruction.operand(5)?)?.min(SUBGROUP_SIZE) } else { SUBGROUP_SIZE };
        let scalar = self.scalar_type_of(instruction.operand(4)?)?;
        let lane = self.lane();
        let active = self.builder.emit(ir::Op::IsActive, &[]);
        let mut results = Numbers::new();
        for own in self.components(instruction.operand(4)?, extension_for(op))? {
            let identity = identity(op, scalar, own);
            let mut total = self.select(active.into(), own, identity);
            if operation == GroupOperation::ExclusiveScan {
                total = self.shuffle_up(total, 1, identity);
            }
            for distance in (0..).map(|step| 1 << step).take_while(|&distance| distance < cluster_size) {
                let other = if clustered || operation == GroupOperation::Reduce {
                    let partner = self.builder.binary(Alu::Xor, lane, distance);
                    total.map(|word| self.builder.binary(Alu::Shuffle, word, partner))
                } else {
                    self.shuffle_up(total, distance, identity)
                };
                total = self.alu(op, [other, total]);
            }
            results.push(total);
        }
        self.define_numbers(instruction, &results)
    }

    /// The value of `x` in the lane `distance` below this one, or `fallback` if there is no such lane.
    fn shuffle_up(&mut self, x: Number, distance: u32, fallback: Number) -> Number {
        let lane = self.lane();
        let source = self.builder.binary(Alu::ISub, lane, distance);
        let out_of_range = self.builder.binary(Alu::ULess, lane, distance);
        let shifted = x.map(|word| self.builder.binary(Alu::Shuffle, word, source));
        self.select(out_of_range.into(), fallback, shifted)
    }
}

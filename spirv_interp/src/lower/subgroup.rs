//! Lowers subgroup operations to three primitives: ballot, shuffle and an OR over each quad. By default a subgroup is
//! one vector of 16 lanes.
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
use crate::ir::{self, Alu, SubgroupOp, Value, Values};
use crate::module::{Id, Instruction};

/// The lanes of a SIMD vector.
const VECTOR_LANES: u32 = LANES as u32;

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
                let true_lanes = self.fold_words(Alu::Or, ballot);
                self.builder.is_nonzero(true_lanes)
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
                let mut ballot = self.ballot(self.scalar_word(operand(0)?)?);
                ballot.resize(4, Value::ZERO);
                return self.define(instruction, ballot);
            }
            GroupNonUniformInverseBallot | GroupNonUniformBallotBitExtract => {
                let lane = if instruction.op == GroupNonUniformInverseBallot {
                    self.lane()
                } else {
                    self.scalar_word(operand(1)?)?
                };
                let ballot = self.ballot_operand(operand(0)?)?;
                self.ballot_bit(&ballot, lane)
            }
            GroupNonUniformBallotBitCount => {
                let operation = instruction.enumerant(3, GroupOperation::from_u32)?;
                let mut counts = Values::new();
                for (index, word) in (0..).zip(self.ballot_operand(operand(1)?)?) {
                    let counted_lanes = match operation {
                        GroupOperation::InclusiveScan => self.lanes_at_or_below_mask(index),
                        GroupOperation::ExclusiveScan => self.lanes_below_mask(index),
                        _ => self.all_lanes().into(),
                    };
                    let counted = self.builder.binary(Alu::And, word, counted_lanes);
                    counts.push(self.builder.unary(Alu::BitCount, counted));
                }
                self.fold_words(Alu::IAdd, counts)
            }
            GroupNonUniformBallotFindLSB | GroupNonUniformBallotFindMSB => {
                let mut ballot = self.ballot_operand(operand(0)?)?;
                ballot[0] = self.builder.binary(Alu::And, ballot[0], self.all_lanes());
                let finds_lsb = instruction.op == GroupNonUniformBallotFindLSB;
                if finds_lsb { self.lowest_lane(&ballot) } else { self.highest_lane(&ballot) }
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
                let cluster_size = cluster.map_or(Ok(self.signature.subgroup_size), |size| self.constant(size))?;
                let cluster_mask = cluster_size.wrapping_sub(1);
                let shifted = lane_op(self, Alu::IAdd, self.scalar_word(operand?)?);
                let cluster = lane_op(self, Alu::And, (!cluster_mask).into());
                let lane_in_cluster = self.builder.binary(Alu::And, shifted, cluster_mask);
                self.builder.binary(Alu::Or, cluster, lane_in_cluster)
            }
            _ => return Ok(None),
        }))
    }

    /// `word` in another lane of the subgroup. It is `fallback` if that lane's SIMD vector has no active lane.
    fn shuffle_word(&mut self, word: Value, lane: Value, fallback: Value) -> Value {
        if self.subgroup_is_vector() {
            self.builder.binary(Alu::Shuffle, word, lane)
        } else {
            self.builder.emit(ir::Op::Subgroup(SubgroupOp::Shuffle), &[word, lane, fallback])
        }
    }

    fn quad_any(&mut self, condition: Value) -> Value {
        let condition = self.zero_if_inactive(condition);
        self.builder.unary(Alu::QuadOr, condition)
    }

    fn read_lane(&mut self, word: Value, lane: Value) -> Value {
        let word = self.zero_if_inactive(word);
        self.shuffle_word(word, lane, Value::ZERO)
    }

    fn first_active_lane(&mut self) -> Value {
        let active = self.ballot(Value::TRUE);
        self.lowest_lane(&active)
    }

    fn vote_all(&mut self, condition: Value) -> Value {
        let opposite = self.builder.not(condition);
        let ballot = self.ballot(opposite);
        let false_lanes = self.fold_words(Alu::Or, ballot);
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

    /// A reduction or a scan, in two levels: within each SIMD vector, and then over the totals of the vectors. Inactive
    /// lanes contribute the identity.
    fn lower_reduce_or_scan(&mut self, instruction: Instruction<'_>, op: Alu) -> Result<Handled> {
        // Operands: 3 is the group operation, 4 the value, and 5 the cluster size.
        let operation = instruction.enumerant(3, GroupOperation::from_u32)?;
        ensure!(operation as u32 <= GroupOperation::ClusteredReduce as u32, "{operation:?} needs an extension");
        let clustered = operation == GroupOperation::ClusteredReduce;
        let size = self.signature.subgroup_size;
        let cluster_size = if clustered { self.constant(instruction.operand(5)?)?.min(size) } else { size };
        let is_scan = !clustered && operation != GroupOperation::Reduce;
        let scalar = self.scalar_type_of(instruction.operand(4)?)?;
        let lane = self.lane();
        let active = self.builder.emit(ir::Op::IsActive, &[]);
        let mut results = Numbers::new();
        for own in self.components(instruction.operand(4)?, extension_for(op))? {
            let reduction = Reduction { op, identity: identity(op, scalar, own), lane, cluster_size };
            let input = self.select(active.into(), own, reduction.identity);
            let mut result = match operation {
                GroupOperation::InclusiveScan => self.scan_vector(reduction, input),
                GroupOperation::ExclusiveScan => {
                    let shifted = self.shuffle_up(reduction, input, 1);
                    self.scan_vector(reduction, shifted)
                }
                _ => self.reduce_vector(reduction, input),
            };
            if cluster_size > VECTOR_LANES && is_scan {
                let totals = self.reduce_vector(reduction, input);
                let own_vector = self.builder.binary(Alu::And, lane, !(VECTOR_LANES - 1));
                let earlier = self.reduce_totals(reduction, totals, Some(own_vector));
                result = self.alu(op, [earlier, result]);
            } else if cluster_size > VECTOR_LANES {
                result = self.reduce_totals(reduction, result, None);
            }
            results.push(result);
        }
        self.define_numbers(instruction, &results)
    }

    /// A butterfly reduction within each vector, in log2(cluster size) shuffle steps.
    fn reduce_vector(&mut self, reduction: Reduction, mut total: Number) -> Number {
        for distance in reduction.distances() {
            let partner = self.builder.binary(Alu::Xor, reduction.lane, distance);
            let other = total.map(|word| self.shuffle_word(word, partner, Value::ZERO));
            total = self.alu(reduction.op, [other, total]);
        }
        total
    }

    /// An inclusive scan (Hillis-Steele) within each vector.
    fn scan_vector(&mut self, reduction: Reduction, mut total: Number) -> Number {
        for distance in reduction.distances() {
            let other = self.shuffle_up(reduction, total, distance);
            total = self.alu(reduction.op, [other, total]);
        }
        total
    }

    /// Combines the `totals` of the cluster's vectors, in order: all of them, or those that start below lane `end`.
    fn reduce_totals(&mut self, reduction: Reduction, totals: Number, end: Option<Value>) -> Number {
        let Reduction { op, identity, lane, cluster_size } = reduction;
        let cluster = self.builder.binary(Alu::And, lane, !(cluster_size - 1));
        let mut result = None;
        for offset in (0..cluster_size).step_by(LANES) {
            let source = self.builder.binary(Alu::Or, cluster, offset);
            let low = self.shuffle_word(totals.low, source, identity.low);
            let high = totals.high.map(|high| self.shuffle_word(high, source, identity.pair()[1]));
            let counts = end.map_or(Value::TRUE, |end| self.builder.binary(Alu::ULess, source, end));
            let total = self.select(counts.into(), Number { low, high }, identity);
            result = Some(result.map_or(total, |earlier| self.alu(op, [earlier, total])));
        }
        result.unwrap_or(identity)
    }

    /// The value of `x` in the lane `distance` below this one, or the identity if its vector has no such lane.
    fn shuffle_up(&mut self, Reduction { identity, lane, .. }: Reduction, x: Number, distance: u32) -> Number {
        let source = self.builder.binary(Alu::ISub, lane, distance);
        let spans_vectors = self.signature.subgroup_size > VECTOR_LANES;
        let lane_in_vector = if spans_vectors { self.builder.binary(Alu::URem, lane, VECTOR_LANES) } else { lane };
        let out_of_range = self.builder.binary(Alu::ULess, lane_in_vector, distance);
        let shifted = x.map(|word| self.shuffle_word(word, source, Value::ZERO));
        self.select(out_of_range.into(), identity, shifted)
    }
}

/// What the steps of one reduction or scan have in common.
#[derive(Clone, Copy)]
struct Reduction {
    op: Alu,
    identity: Number,
    /// The invocation's index in its subgroup.
    lane: Value,
    cluster_size: u32,
}

impl Reduction {
    /// The distances between the lanes that each step within a vector combines.
    fn distances(self) -> impl Iterator<Item = u32> {
        (0..).map(|step| 1 << step).take_while(move |&distance| distance < self.cluster_size.min(VECTOR_LANES))
    }
}

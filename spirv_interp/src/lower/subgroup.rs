//! Subgroup operations. A subgroup is one vector, and everything is built from a ballot and a shuffle.

use lanes::LANES;
use spirv::{GroupOperation, Op};

use super::number::{Extend, Number, Numbers, extension_for};
use super::types::Scalar;
use super::{Lowered, Lowering};
use crate::NumericKind;
use crate::error::{Result, ensure};
use crate::ir::{self, Alu, Value, Values};
use crate::module::{Id, Instruction};

pub(super) const SUBGROUP_SIZE: u32 = LANES as u32;
/// The bits of a ballot that stand for lanes.
pub(super) const WHOLE_SUBGROUP: u32 = (1 << LANES) - 1;

fn combining_operation(op: Op) -> Option<Alu> {
    Some(match op {
        Op::GroupNonUniformIAdd => Alu::IAdd,
        Op::GroupNonUniformFAdd => Alu::FAdd,
        Op::GroupNonUniformIMul => Alu::IMul,
        Op::GroupNonUniformFMul => Alu::FMul,
        Op::GroupNonUniformSMin => Alu::SMin,
        Op::GroupNonUniformUMin => Alu::UMin,
        Op::GroupNonUniformFMin => Alu::FMin,
        Op::GroupNonUniformSMax => Alu::SMax,
        Op::GroupNonUniformUMax => Alu::UMax,
        Op::GroupNonUniformFMax => Alu::FMax,
        Op::GroupNonUniformBitwiseAnd | Op::GroupNonUniformLogicalAnd => Alu::And,
        Op::GroupNonUniformBitwiseOr | Op::GroupNonUniformLogicalOr => Alu::Or,
        Op::GroupNonUniformBitwiseXor | Op::GroupNonUniformLogicalXor => Alu::Xor,
        _ => return None,
    })
}

/// The value that leaves the other operand of `op` as it is.
fn identity(op: Alu, scalar: Scalar, like: Number) -> Number {
    let unused_bits = 64 - scalar.bits;
    match op {
        Alu::IMul => like.int(1),
        Alu::FMul => like.float(1.0),
        Alu::And | Alu::UMin => like.int(-1),
        Alu::SMin => like.int(i64::MAX >> unused_bits),
        Alu::SMax => like.int(i64::MIN >> unused_bits),
        Alu::FMin => like.float(f64::INFINITY),
        Alu::FMax => like.float(f64::NEG_INFINITY),
        _ => like.int(0),
    }
}

impl Lowering<'_> {
    pub(super) fn subgroup(&mut self, instruction: Instruction<'_>) -> Result<Lowered> {
        use Op::*;
        if let Some(op) = combining_operation(instruction.op) {
            return self.combine(instruction, op);
        }
        // The older extensions have no scope operand.
        let older = matches!(instruction.op, SubgroupBallotKHR | SubgroupAllKHR | SubgroupAnyKHR | SubgroupAllEqualKHR)
            || matches!(instruction.op, SubgroupFirstInvocationKHR | SubgroupReadInvocationKHR);
        let operand = |index: usize| instruction.word(if older { 2 } else { 3 } + index);
        let result = match instruction.op {
            GroupNonUniformElect => {
                let first = self.first_active_lane();
                let lane = self.lane();
                self.code.binary(Alu::IEqual, lane, first)
            }
            GroupNonUniformAll | SubgroupAllKHR => self.all(self.word(operand(0)?)?),
            GroupNonUniformAny | SubgroupAnyKHR => {
                let ballot = self.ballot(self.word(operand(0)?)?);
                self.code.truth(ballot)
            }
            GroupNonUniformAllEqual | SubgroupAllEqualKHR => self.all_equal(operand(0)?)?,
            GroupNonUniformBallot | SubgroupBallotKHR => {
                let ballot = self.ballot(self.word(operand(0)?)?);
                return self.define(instruction, [ballot, Value::ZERO, Value::ZERO, Value::ZERO]);
            }
            GroupNonUniformInverseBallot | GroupNonUniformBallotBitExtract => {
                let lane =
                    if instruction.op == GroupNonUniformInverseBallot { self.lane() } else { self.word(operand(1)?)? };
                let moved = self.code.binary(Alu::ShiftRight, self.word(operand(0)?)?, lane);
                self.code.sign_extend(moved, 1)
            }
            GroupNonUniformBallotBitCount => {
                let counted = match instruction.enumerant(3, GroupOperation::from_u32)? {
                    GroupOperation::InclusiveScan => self.lanes_below(1),
                    GroupOperation::ExclusiveScan => self.lanes_below(0),
                    _ => WHOLE_SUBGROUP.into(),
                };
                let ballot = self.code.binary(Alu::And, self.word(operand(1)?)?, counted);
                self.code.unary(Alu::BitCount, ballot)
            }
            GroupNonUniformBallotFindLSB | GroupNonUniformBallotFindMSB => {
                let ballot = self.code.binary(Alu::And, self.word(operand(0)?)?, WHOLE_SUBGROUP).into();
                let lowest = instruction.op == GroupNonUniformBallotFindLSB;
                if lowest { self.lowest_one(ballot).low } else { self.highest_one(ballot).low }
            }
            _ => {
                let Some(source) = self.source_lane(instruction.op, operand(1), operand(2).ok())? else {
                    return Ok(Lowered::NotMine);
                };
                let words: Values = self.words(operand(0)?)?.iter().map(|&word| self.read_lane(word, source)).collect();
                return self.define(instruction, words);
            }
        };
        self.define_numbers(instruction, &[result.into()])
    }

    /// The lane that an instruction of the shuffle family reads, given its operands after the value.
    fn source_lane(&mut self, op: Op, operand: Result<Id>, cluster: Option<Id>) -> Result<Option<Value>> {
        use Op::*;
        let relative = |this: &mut Self, op: Alu, by: Value| {
            let lane = this.lane();
            this.code.binary(op, lane, by)
        };
        Ok(Some(match op {
            GroupNonUniformBroadcastFirst | SubgroupFirstInvocationKHR => self.first_active_lane(),
            GroupNonUniformBroadcast | GroupNonUniformShuffle | SubgroupReadInvocationKHR => self.word(operand?)?,
            GroupNonUniformShuffleXor => relative(self, Alu::Xor, self.word(operand?)?),
            GroupNonUniformShuffleUp => relative(self, Alu::ISub, self.word(operand?)?),
            GroupNonUniformShuffleDown => relative(self, Alu::IAdd, self.word(operand?)?),
            GroupNonUniformQuadSwap => relative(self, Alu::Xor, (self.constant(operand?)? % 3 + 1).into()),
            GroupNonUniformQuadBroadcast => {
                let quad = relative(self, Alu::And, (!3).into());
                self.code.binary(Alu::Or, quad, self.word(operand?)?)
            }
            GroupNonUniformRotateKHR => {
                let within = cluster.map_or(Ok(SUBGROUP_SIZE), |size| self.constant(size))?.wrapping_sub(1);
                let moved = relative(self, Alu::IAdd, self.word(operand?)?);
                let cluster = relative(self, Alu::And, (!within).into());
                let place = self.code.binary(Alu::And, moved, within);
                self.code.binary(Alu::Or, cluster, place)
            }
            _ => return Ok(None),
        }))
    }

    pub(super) fn lane(&mut self) -> Value {
        self.code.emit(ir::Op::LaneIndex, &[])
    }

    /// The ballot of the lanes whose index is below this lane's plus `more`.
    pub(super) fn lanes_below(&mut self, more: u32) -> Value {
        let lane = self.lane();
        let bit = self.code.binary(Alu::ShiftLeft, 1 << more, lane);
        self.code.binary(Alu::ISub, bit, 1)
    }

    /// Zero in the lanes that do not execute this, which hold stale values.
    fn where_active(&mut self, word: Value) -> Value {
        let active = self.code.emit(ir::Op::IsActive, &[]);
        self.code.binary(Alu::And, word, active)
    }

    fn ballot(&mut self, condition: Value) -> Value {
        let condition = self.where_active(condition);
        self.code.unary(Alu::Ballot, condition)
    }

    fn read_lane(&mut self, word: Value, lane: Value) -> Value {
        let word = self.where_active(word);
        self.code.binary(Alu::Shuffle, word, lane)
    }

    fn first_active_lane(&mut self) -> Value {
        let active = self.ballot(Value::TRUE);
        self.lowest_one(active.into()).low
    }

    fn all(&mut self, condition: Value) -> Value {
        let opposite = self.code.not(condition);
        let against = self.ballot(opposite);
        self.code.binary(Alu::IEqual, against, 0)
    }

    fn all_equal(&mut self, id: Id) -> Result<Value> {
        let compare = if self.scalar_of(id)?.kind == NumericKind::Float { Alu::FEqual } else { Alu::IEqual };
        let first = self.first_active_lane();
        let mut same = Value::TRUE;
        for own in self.numbers(id, Extend::Zero)? {
            let other = own.map(|word| self.read_lane(word, first));
            let equal = self.op(compare, [own, other]);
            same = self.code.binary(Alu::And, same, equal.low);
        }
        Ok(self.all(same))
    }

    /// A reduction or a scan, in steps that double their reach. Inactive lanes take part with the identity.
    fn combine(&mut self, instruction: Instruction<'_>, op: Alu) -> Result<Lowered> {
        let operation = instruction.enumerant(3, GroupOperation::from_u32)?;
        ensure!(operation as u32 <= GroupOperation::ClusteredReduce as u32, "{operation:?} needs an extension");
        let clustered = operation == GroupOperation::ClusteredReduce;
        let reach = if clustered { self.constant(instruction.word(5)?)?.min(SUBGROUP_SIZE) } else { SUBGROUP_SIZE };
        let scalar = self.scalar_of(instruction.word(4)?)?;
        let lane = self.lane();
        let active = self.code.emit(ir::Op::IsActive, &[]);
        let mut results = Numbers::new();
        for own in self.numbers(instruction.word(4)?, extension_for(op))? {
            let identity = identity(op, scalar, own);
            let mut total = self.choose(active.into(), own, identity);
            if operation == GroupOperation::ExclusiveScan {
                total = self.read_lane_below(total, 1, identity);
            }
            for distance in (0..).map(|step| 1 << step).take_while(|&distance| distance < reach) {
                let other = if clustered || operation == GroupOperation::Reduce {
                    let partner = self.code.binary(Alu::Xor, lane, distance);
                    total.map(|word| self.code.binary(Alu::Shuffle, word, partner))
                } else {
                    self.read_lane_below(total, distance, identity)
                };
                let of_floats = matches!(op, Alu::FMin | Alu::FMax);
                total = if of_floats { self.ignoring_nan(op, other, total) } else { self.op(op, [other, total]) };
            }
            results.push(total);
        }
        self.define_numbers(instruction, &results)
    }

    fn read_lane_below(&mut self, x: Number, distance: u32, if_none: Number) -> Number {
        let lane = self.lane();
        let source = self.code.binary(Alu::ISub, lane, distance);
        let none = self.code.binary(Alu::ULess, lane, distance);
        let moved = x.map(|word| self.code.binary(Alu::Shuffle, word, source));
        self.choose(none.into(), if_none, moved)
    }
}

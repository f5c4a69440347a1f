//! Lowers the instructions of `SPV_KHR_ray_query`. Each query variable holds a number of its own, so arrays of queries
//! and pointers to them need nothing special.

use bvh::{Attribute, Intersection};
use spirv::Op;

use super::context::{Handled, Lowering};
use super::types::TypeKind;
use super::variables::Variable;
use crate::Error;
use crate::error::{Result, ensure};
use crate::ir::{self, LocalId, RayOp, RayOperand, Value, Values};
use crate::module::{Id, Instruction};

/// The most query variables, counting those of a function once for each call.
const MAX_RAY_QUERIES: u32 = 1 << 12;

impl Lowering<'_> {
    /// If `variable` is a ray query or an array of them, stores their numbers in its `local`.
    pub(super) fn number_ray_queries(&mut self, variable: Variable, local: LocalId) -> Result<()> {
        let (element, count) = self.types.strip_arrays(variable.pointee)?;
        if !matches!(self.types.kind(element)?, TypeKind::RayQuery) {
            return Ok(());
        }
        let first = self.rays.query_count;
        self.rays.query_count = first.saturating_add(count.unwrap_or(0));
        if self.rays.query_count > MAX_RAY_QUERIES {
            return Err(Error::too_large("the number of ray queries after inlining", MAX_RAY_QUERIES));
        }
        let numbers: Values = (first..self.rays.query_count).map(Value::from).collect();
        self.builder.store_local(local, 0, &numbers);
        Ok(())
    }

    pub(super) fn lower_ray_query(&mut self, instruction: Instruction<'_>) -> Result<Handled> {
        let op = match instruction.op {
            Op::ConvertUToAccelerationStructureKHR => {
                let address = self.words(instruction.operand(2)?)?;
                return self.define(instruction, address);
            }
            Op::RayQueryProceedKHR => {
                let query = self.ray_query(instruction.operand(2)?)?;
                let has_candidate = self.emit_ray(RayOp::Proceed, &[query]);
                let has_candidate = self.builder.is_nonzero(has_candidate);
                return self.define(instruction, [has_candidate]);
            }
            Op::RayQueryInitializeKHR => RayOp::Initialize,
            Op::RayQueryTerminateKHR => RayOp::Terminate,
            Op::RayQueryConfirmIntersectionKHR => RayOp::Confirm,
            Op::RayQueryGenerateIntersectionKHR => RayOp::Generate,
            op => return attribute(op).map_or(Ok(Handled::No), |attribute| self.get_attribute(instruction, attribute)),
        };
        let mut operands = Values::from_slice(&[self.ray_query(instruction.operand(0)?)?]);
        operands.extend(self.concatenated_words(instruction.operands_from(1))?);
        let expected = match op {
            RayOp::Initialize => RayOperand::END,
            RayOp::Generate => 2,
            _ => 1,
        };
        ensure!(operands.len() == expected, "the operands of Op{:?} have the wrong types", instruction.op);
        self.emit_ray(op, &operands);
        Ok(Handled::Yes)
    }

    fn get_attribute(&mut self, instruction: Instruction<'_>, attribute: Attribute) -> Result<Handled> {
        let query = self.ray_query(instruction.operand(2)?)?;
        let is_committed = instruction.optional_operand(3).map_or(Ok(0), |id| self.constant(id))? != 0;
        let intersection = if is_committed { Intersection::Committed } else { Intersection::Candidate };
        // A matrix has the most components.
        let count = self.types.words(instruction.result_type()?)?.min(12) as u8;
        let mut words: Values =
            (0..count).map(|index| self.emit_ray(RayOp::Get(intersection, attribute, index), &[query])).collect();
        if matches!(attribute, Attribute::IsFrontFace | Attribute::IsOpaque) {
            words.iter_mut().for_each(|word| *word = self.builder.is_nonzero(*word));
        }
        self.define(instruction, words)
    }

    /// The number of the query that `id` points to.
    fn ray_query(&mut self, id: Id) -> Result<Value> {
        let pointer = self.pointer(id)?;
        ensure!(matches!(self.types.kind(pointer.pointee)?, TypeKind::RayQuery), "%{id} is not a ray query");
        Ok(self.load(pointer)?[0])
    }

    pub(super) fn concatenated_words(&mut self, ids: &[Id]) -> Result<Values> {
        let mut words = Values::new();
        for &id in ids {
            words.extend(self.words(id)?);
        }
        Ok(words)
    }

    pub(super) fn emit_ray(&mut self, op: RayOp, operands: &[Value]) -> Value {
        self.builder.emit(ir::Op::Ray(op), operands)
    }
}

/// The attribute that an `OpRayQueryGet*` reads.
fn attribute(op: Op) -> Option<Attribute> {
    Some(match op {
        Op::RayQueryGetRayTMinKHR => Attribute::TMin,
        Op::RayQueryGetRayFlagsKHR => Attribute::Flags,
        Op::RayQueryGetWorldRayOriginKHR => Attribute::WorldOrigin,
        Op::RayQueryGetWorldRayDirectionKHR => Attribute::WorldDirection,
        Op::RayQueryGetIntersectionTypeKHR => Attribute::Type,
        Op::RayQueryGetIntersectionTKHR => Attribute::T,
        Op::RayQueryGetIntersectionInstanceCustomIndexKHR => Attribute::InstanceCustomIndex,
        Op::RayQueryGetIntersectionInstanceIdKHR => Attribute::InstanceIndex,
        Op::RayQueryGetIntersectionInstanceShaderBindingTableRecordOffsetKHR => Attribute::InstanceRecordOffset,
        Op::RayQueryGetIntersectionGeometryIndexKHR => Attribute::GeometryIndex,
        Op::RayQueryGetIntersectionPrimitiveIndexKHR => Attribute::PrimitiveIndex,
        Op::RayQueryGetIntersectionBarycentricsKHR => Attribute::Barycentrics,
        Op::RayQueryGetIntersectionFrontFaceKHR => Attribute::IsFrontFace,
        Op::RayQueryGetIntersectionCandidateAABBOpaqueKHR => Attribute::IsOpaque,
        Op::RayQueryGetIntersectionObjectRayOriginKHR => Attribute::ObjectOrigin,
        Op::RayQueryGetIntersectionObjectRayDirectionKHR => Attribute::ObjectDirection,
        Op::RayQueryGetIntersectionObjectToWorldKHR => Attribute::ObjectToWorld,
        Op::RayQueryGetIntersectionWorldToObjectKHR => Attribute::WorldToObject,
        Op::RayQueryGetIntersectionTriangleVertexPositionsKHR => Attribute::VertexPositions,
        _ => return None,
    })
}

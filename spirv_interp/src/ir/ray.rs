//! The instructions of ray queries and of ray tracing pipelines.
//!
//! A ray query is a number, which selects one of the traversals that each lane keeps beside its registers. The data of
//! a shader call is copied, word by word, to and from registers that are set aside for *arguments*.

use bvh::{Attribute, Intersection};

use crate::{AnyHitExit, RayVariable};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum RayOp {
    /// Forgets the queries of the previous batch.
    ResetQueries,
    /// Operands: a query, then a [`RayOperand`] list.
    Initialize,
    /// Operand: a query, here and in the next four. Gives 1 at a candidate, and 0 at the end.
    Proceed,
    Terminate,
    Confirm,
    /// The second operand is the distance.
    Generate,
    /// One component of an attribute.
    Get(Intersection, Attribute, u8),

    /// One word of a variable that the shader is given.
    Read(RayVariable, u32),
    WritePayload(u32),
    ExitAnyHit(AnyHitExit),
    SetArgument(u32),
    /// An argument, as the called shader left it.
    GetArgument(u32),
    /// With so many arguments. Operands: the miss index, then a [`RayOperand`] list, the record offset and its stride.
    Trace(u32),
    /// With so many arguments. Operand: the index of the shader record.
    ExecuteCallable(u32),
    /// With so many arguments. Operands: the distance and the kind. Gives [`RayOp::ACCEPTED`] and [`RayOp::ENDED`].
    ReportIntersection(u32),
}

impl RayOp {
    pub const ACCEPTED: u32 = 1;
    pub const ENDED: u32 = 2;

    fn only_reads(self) -> bool {
        matches!(self, Self::Get(..) | Self::Read(..) | Self::GetArgument(_))
    }

    pub fn has_side_effect(self) -> bool {
        !self.only_reads()
    }

    pub fn result_count(self) -> usize {
        usize::from(self.only_reads() || matches!(self, Self::Proceed | Self::ReportIntersection(_)))
    }
}

/// The positions of the operands that describe a ray.
pub(crate) struct RayOperand;

impl RayOperand {
    /// Two words.
    pub const STRUCTURE: usize = 1;
    pub const FLAGS: usize = 3;
    pub const CULL_MASK: usize = 4;
    pub const ORIGIN: usize = 5;
    pub const T_MIN: usize = 8;
    pub const DIRECTION: usize = 9;
    pub const T_MAX: usize = 12;
    pub const END: usize = 13;
}

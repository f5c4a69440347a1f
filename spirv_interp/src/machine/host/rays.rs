//! Finds acceleration structures through the caller's [`Resources`](crate::Resources), and reports rays that fail.

use lanes::Memory;

use super::{AccessContext, Host};
use crate::{RayFault, RayFaultKind};

impl Host<'_> {
    pub fn acceleration_structure(&self, address: u64) -> Option<Memory> {
        self.resources.acceleration_structure(address, self.signature.stage)
    }

    #[cold]
    pub fn report_ray_fault(&self, kind: RayFaultKind, context: AccessContext) {
        let (stage, invocation) = (self.signature.stage, (self.identify)(context.lane));
        self.resources.ray_fault(&RayFault { kind, stage, invocation, source: self.source(context.line).cloned() });
    }
}

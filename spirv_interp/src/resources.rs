//! The interface between a running shader and its caller: descriptor lookups, and reports of faults and endless loops.
//!
//! A *batch* is up to 128 invocations that run together, as 8 *vectors* of 16 lanes.

use std::fmt;

use lanes::Memory;
use texels::{Sampler, View};

use crate::{DescriptorLocation, Invocation, ObservedShader, Observer, RayFault, SourceLine, Stage, Usage};

/// The default of [`Resources::budget`]: about two seconds of one core.
pub const DEFAULT_BUDGET: u64 = 1_500_000_000;

/// The descriptors and push constants bound for a draw or a dispatch.
///
/// A lookup happens once for each instruction and batch, so it should be cheap. If it returns `None`, reads give zero,
/// writes are dropped and [`Resources::fault`] is called.
pub trait Resources: Send + Sync {
    /// The bytes of a uniform buffer, storage buffer or inline uniform block, from its offset to the end of its range.
    fn buffer(&self, descriptor: DescriptorLocation) -> Option<Memory>;

    /// The bytes of an inline uniform block, for a descriptor that has no [`buffer`](Self::buffer). Stores are dropped.
    fn inline_block(&self, _descriptor: DescriptorLocation) -> Option<&[u8]> {
        None
    }

    /// A sampled image, storage image, input attachment or texel buffer.
    fn image(&self, descriptor: DescriptorLocation) -> Option<&View>;

    /// A sampler, alone or in a combined image sampler.
    fn sampler(&self, descriptor: DescriptorLocation) -> Option<&Sampler>;

    /// Whether [`Resources::image_accessed`] should be called.
    fn observes_images(&self) -> bool {
        false
    }

    /// Called when an instruction accesses the texels of an image, once for each batch and descriptor. `locate` gives
    /// one invocation that executes it, and its source line.
    fn image_accessed(&self, _access: &ImageAccess, _locate: &dyn Fn() -> (Invocation, Option<SourceLine>)) {}

    /// A new observer for some invocations of a shader. It is asked for only if the shader is instrumented.
    fn observer(&self, _shader: ObservedShader<'_>) -> Option<Box<dyn Observer>> {
        None
    }

    fn push_constants(&self) -> &[u8];

    /// The buffer that contains a device address (`VK_KHR_buffer_device_address`).
    fn addressed(&self, _address: u64) -> Option<AddressedMemory> {
        None
    }

    /// The memory from a device address on, for a shader of `stage` to read an acceleration structure there. The
    /// address comes from the shader, an instance, or the eight bytes of a descriptor's
    /// [`inline_block`](Self::inline_block).
    fn acceleration_structure(&self, _address: u64, _stage: Stage) -> Option<Memory> {
        None
    }

    /// Called for an invalid ray or acceleration structure in a ray query.
    fn ray_fault(&self, _fault: &RayFault) {}

    /// Called for an invalid access. Whether that is an error depends on the robustness features, which only the
    /// implementer of this trait knows.
    fn fault(&self, _fault: &Fault) {}

    /// Called when a shader exceeds its budget, just before the draw or dispatch is aborted.
    fn runaway(&self, _runaway: &Runaway) {}

    /// The watchdog's limit: the work that one batch or workgroup may do before it is taken to be in an endless loop. A
    /// unit is one simple instruction on one vector, which takes about a nanosecond.
    fn budget(&self) -> u64 {
        DEFAULT_BUDGET
    }

    /// The work, less than the budget, after which [`Resources::long_running`] is called. `None` means never.
    fn warning_threshold(&self) -> Option<u64> {
        None
    }

    /// Called for each batch or workgroup that passes the warning threshold. It goes on running.
    fn long_running(&self, _stage: Stage) {}

    /// Called in place of [`Resources::runaway`] when the loop at `source` provably cannot end, whatever the budget.
    fn endless_loop(&self, runaway: &Runaway, _source: Option<&SourceLine>) {
        self.runaway(runaway);
    }

    /// Like [`Resources::runaway`], with the source lines of the loops that the shader is in, innermost first.
    fn runaway_in(&self, runaway: &Runaway, _loops: &[&SourceLine]) {
        self.runaway(runaway);
    }

    /// Like [`Resources::long_running`], with the source lines of the loops that the shader is in, innermost first.
    fn long_running_in(&self, stage: Stage, _loops: &[&SourceLine]) {
        self.long_running(stage);
    }

    /// Called for each invocation that executes `debugPrintfEXT`, in a fixed order. `format` makes the output.
    fn print(&self, _format: &dyn Fn() -> Print) {}
}

/// For shaders that use no descriptor and no push constant.
pub struct NoResources;

impl Resources for NoResources {
    fn buffer(&self, _descriptor: DescriptorLocation) -> Option<Memory> {
        None
    }

    fn image(&self, _descriptor: DescriptorLocation) -> Option<&View> {
        None
    }

    fn sampler(&self, _descriptor: DescriptorLocation) -> Option<&Sampler> {
        None
    }

    fn push_constants(&self) -> &[u8] {
        &[]
    }
}

/// The descriptors that an image instruction is executed with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ImageAccess {
    pub stage: Stage,
    /// The [`id`](crate::ResourceVariable::id) of the image's variable.
    pub variable: u32,
    pub image: DescriptorLocation,
    pub sampler: Option<DescriptorLocation>,
    pub operation: ImageOperation,
}

/// What an [`ImageAccess`] does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ImageOperation {
    Sample {
        implicit_lod: bool,
        dref: bool,
    },
    Gather {
        dref: bool,
    },
    /// A fetch, a read or a query of the level of detail.
    Read,
    Write,
    Atomic,
}

impl ImageOperation {
    /// The operation of an instruction with this `usage`.
    pub fn from_usage(usage: &Usage) -> Self {
        match *usage {
            Usage { sample: true, implicit_lod, dref, .. } => Self::Sample { implicit_lod, dref },
            Usage { gather: true, dref, .. } => Self::Gather { dref },
            Usage { atomic: true, .. } => Self::Atomic,
            Usage { write: true, .. } => Self::Write,
            _ => Self::Read,
        }
    }
}

/// A buffer together with the device address of its first byte.
#[derive(Clone, Copy)]
pub struct AddressedMemory {
    pub address: u64,
    pub memory: Memory,
}

/// An out-of-bounds access, or one through a missing descriptor.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    pub kind: FaultKind,
    pub stage: Stage,
    pub invocation: Invocation,
    pub source: Option<SourceLine>,
}

/// What went wrong in a [`Fault`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaultKind {
    /// Byte `offset` lies outside the `size` bytes of a buffer. `storage` is false for a uniform buffer.
    OutOfBounds { descriptor: DescriptorLocation, storage: bool, write: bool, offset: u32, size: u64 },
    /// [`Resources`] had nothing for this descriptor.
    MissingDescriptor(DescriptorLocation),
    /// The vertex attribute at byte `offset` is not inside the `size` bytes of its vertex buffer.
    AttributeOutOfBounds { binding: u32, location: u32, offset: u32, size: u64 },
    /// A draw's indices end at byte `end`, beyond the `size` bytes of its index buffer.
    IndicesOutOfBounds { end: u64, size: u64 },
    /// No buffer holds this device address.
    BadAddress { address: u64, write: bool },
}

/// The output of one invocation's call of `debugPrintfEXT`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Print {
    pub stage: Stage,
    pub source: Option<SourceLine>,
    /// `None` if the call is malformed.
    pub text: Option<String>,
    /// What is wrong with the call, such as a specifier that does not match its argument.
    pub problem: Option<String>,
}

/// A watchdog timeout: a shader exceeded its [`Resources::budget`], or was certain to. The caller should abort the
/// rest of the draw too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Runaway {
    pub stage: Stage,
    pub budget: u64,
}

impl fmt::Display for Runaway {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a {} shader was still looping after {} units of work", self.stage, self.budget)
    }
}

impl std::error::Error for Runaway {}

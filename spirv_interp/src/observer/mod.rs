//! The interface between an instrumented shader and a sanitizer.
//!
//! A module [with instrumentation](crate::Module::with_instrumentation) compiles to programs with *probes*: extra
//! instructions that tell an [`Observer`] what the shader does, and that change none of its results. Only what really
//! happens is observed: not dead code, not a speculated load whose branch no lane takes, and not the accesses of
//! inactive lanes or of helper invocations.

mod access;
mod context;
mod memory_model;
pub mod shadow;
mod shadow_access;

use lanes::Window;

pub use self::access::{Access, AccessKind, Resource};
pub use self::context::{ArrayBound, ArrayStorage, ObservedShader, ShaderContext, UndefinedOrigin};
pub use self::memory_model::{AccessOrder, Barrier, MemoryClass, Scope};
pub(crate) use self::shadow_access::define_written;
use crate::{DescriptorLocation, SourceLine};

/// What a compiled shader tells its [`Observer`]. The default is nothing, and no probes.
///
/// With `races` or `undefined`, a shader that writes buffers or images runs in one fixed order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Instrumentation {
    /// Accesses to buffers and images. Each of the others implies it.
    pub accesses: bool,
    /// Accesses to workgroup memory, and barriers.
    pub races: bool,
    /// The [`shadow`] of each value that is loaded or stored.
    pub undefined: bool,
    /// Indices past the end of an array.
    pub bounds: bool,
}

impl Instrumentation {
    #[inline]
    pub fn any(self) -> bool {
        self != Self::default()
    }
}

/// An access that is outside its array, buffer or image.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum OutOfBounds<'a> {
    Index {
        array: &'a ArrayBound,
        index: u32,
    },
    /// Byte `offset` of a uniform or storage buffer, whose descriptor has a range of `size` bytes.
    Range {
        resource: Resource,
        kind: AccessKind,
        offset: u32,
        size: usize,
    },
    /// A device address that is in no allocation.
    Address {
        kind: AccessKind,
        address: u64,
    },
    /// A texel that an image view or a texel buffer lacks. `size` is that of the level, as a query gives it.
    Texel {
        descriptor: DescriptorLocation,
        kind: AccessKind,
        coordinates: &'a [i32],
        level: u32,
        sample: u32,
        size: [u32; 3],
    },
}

/// Watches invocations that start together on one thread: one batch of up to 128, or all the batches of a workgroup.
/// It is dropped when they have finished.
pub trait Observer: Send {
    /// Called just before an access, with the lanes that are within `access.memory`.
    fn access(&mut self, access: &Access<'_>, shader: &ShaderContext<'_>);

    /// Whether [`Self::access`] should hear of the texels that sampling reads from `image`. They take time to find.
    fn observes_sampling(&mut self, _image: Window<'_>) -> bool {
        true
    }

    /// Called just after `lanes` have passed a barrier.
    fn barrier(&mut self, _barrier: Barrier, _lanes: lanes::Mask, _shader: &ShaderContext<'_>) {}

    /// Called for the first lane of an instruction that is out of bounds, whether or not robust access allows that.
    fn out_of_bounds(&mut self, _: OutOfBounds<'_>, _lane: usize, _: Option<&SourceLine>, _: &ShaderContext<'_>) {}

    /// Whether all of `memory` is known to be defined, so that it needs no [`Self::load_shadow`].
    fn is_defined(&mut self, _memory: Window<'_>) -> bool {
        true
    }

    /// The shadow of the `bytes` bytes, at most four, at `offset` of `access.memory`.
    fn load_shadow(&mut self, _access: &Access<'_>, _offset: usize, _bytes: usize) -> u32 {
        shadow::DEFINED
    }

    /// Sets the shadow of the `bytes` bytes, at most four, at `offset` of `access.memory`.
    fn store_shadow(&mut self, _access: &Access<'_>, _offset: usize, _bytes: usize, _shadow: u32) {}

    /// Makes all of `memory` defined.
    fn define(&mut self, _memory: Window<'_>) {}

    /// Called when a vertex has an undefined position, so that its primitives could cover any pixel.
    fn undefined_position(&mut self, _shadow: u32, _shader: &ShaderContext<'_>) {}

    /// Called when the branch at `source` has an undefined condition, and decides whether `buffer` is written.
    fn undefined_branch(&mut self, _shadow: u32, _buffer: Window<'_>, _source: Option<&SourceLine>) {}
}

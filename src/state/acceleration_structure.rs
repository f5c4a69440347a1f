//! Acceleration structures, and the deferred operations that their extension requires.

use std::sync::OnceLock;

use ash::vk;

use super::{BufferRange, kinds};

kinds!(AccelerationStructure => vk::AccelerationStructureKHR, DeferredOperation => vk::DeferredOperationKHR);

/// A part of a buffer. What has been built there is known only from its bytes.
pub struct AccelerationStructure {
    pub range: BufferRange,
    /// Its device address as a shader reads it, once its buffer has memory.
    pub(crate) address: OnceLock<[u8; 8]>,
}

/// Always complete: no command is deferred.
pub struct DeferredOperation;

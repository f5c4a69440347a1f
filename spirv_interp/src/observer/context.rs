//! What an [`Observer`](super::Observer) may ask about the shader and the invocations that it watches.

use std::ops::Range;

use lanes::Mask;

use crate::{DescriptorLocation, Invocation, SourceLine, Stage};

/// What is known of an instrumented shader before it runs.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct ObservedShader<'a> {
    pub stage: Stage,
    pub undefined_origins: &'a [UndefinedOrigin],
    /// The descriptors that it may write through; `None` if it computes some of them, or writes by device address.
    pub written: Option<&'a [DescriptorLocation]>,
}

/// The running batch of a shader.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct ShaderContext<'a> {
    pub stage: Stage,
    /// The lanes that hold an invocation.
    pub lanes: Mask,
    /// The position of lane 0 among the lanes of all the batches that the observer watches.
    pub first_position: usize,
    /// The positions from the start of one workgroup to that of the next. In a stage without workgroups, a whole batch.
    pub workgroup_stride: usize,
    pub subgroup_size: usize,
    /// Names the invocation in one of `lanes`.
    pub identify: &'a dyn Fn(usize) -> Invocation,
    /// The `LocalInvocationId` at a position within a workgroup.
    pub local_id: &'a dyn Fn(usize) -> [u32; 3],
    /// The bytes and the name of each variable in workgroup memory.
    pub workgroup_variables: &'a [(Range<u32>, String)],
}

/// An array, matrix or vector that a shader indexes.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ArrayBound {
    /// The name of the variable that it is, or is part of. It may be empty.
    pub variable: String,
    pub length: u32,
    pub storage: ArrayStorage,
}

/// Where the elements of an [`ArrayBound`] are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ArrayStorage {
    /// A function's or a private variable, an input or an output.
    Invocation,
    Workgroup,
    Descriptors,
    PushConstants,
    UniformBuffer,
    StorageBuffer,
    DeviceAddress,
}

/// A place in a shader where undefined values arise.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct UndefinedOrigin {
    /// The [`shadow`](super::shadow) of its values.
    pub shadow: u32,
    /// A noun phrase, such as "the result of a division by zero".
    pub description: String,
    pub source: Option<SourceLine>,
}

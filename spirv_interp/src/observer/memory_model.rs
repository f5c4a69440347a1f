//! The terms of the Vulkan memory model (`#memory-model`) in which probes describe barriers and accesses.

/// A set of invocations (`#shaders-scope`). Each includes those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Scope {
    Invocation,
    Subgroup,
    Workgroup,
    /// The queue family or more.
    #[default]
    Device,
}

/// The storage class semantics that apply to an access: `UniformMemory`, `WorkgroupMemory` or `ImageMemory`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum MemoryClass {
    Buffer,
    Workgroup,
    Image,
}

impl MemoryClass {
    pub const COUNT: usize = 3;
}

/// A control barrier, a memory barrier, or the release or acquire half of an atomic operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Barrier {
    /// The invocations that wait for each other: [`Scope::Invocation`] unless it is a control barrier.
    pub execution_scope: Scope,
    pub memory_scope: Scope,
    pub releases: bool,
    pub acquires: bool,
    /// Whether it applies to each [`MemoryClass`].
    pub classes: [bool; MemoryClass::COUNT],
}

/// What an access itself contributes to its ordering.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct AccessOrder {
    /// The memory scope of an atomic operation.
    pub scope: Scope,
    /// Whether it is coherent under the `GLSL450` memory model, where that is customary in place of an acquire.
    pub is_implicitly_acquired: bool,
    /// Whether it follows an `OpBeginInvocationInterlockEXT`.
    pub follows_interlock_begin: bool,
    /// Whether an `OpEndInvocationInterlockEXT` follows it.
    pub precedes_interlock_end: bool,
}

//! The compiler's inputs besides the module: the entry point, its specialization constants, and compile options.

use std::fmt;
use std::ops::RangeInclusive;

use lanes::{BATCH, Isa, LANES};
use spirv::ExecutionModel;

use crate::Slot;

/// A programmable stage of a pipeline.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Stage {
    Vertex,
    TessellationControl,
    TessellationEvaluation,
    Geometry,
    Fragment,
    Compute,
    Task,
    Mesh,
}

impl Stage {
    /// Whether the stage's invocations run in workgroups, which have shared memory.
    pub fn has_workgroups(self) -> bool {
        matches!(self, Self::Compute | Self::Task | Self::Mesh)
    }
}

impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Vertex => "vertex",
            Self::TessellationControl => "tessellation control",
            Self::TessellationEvaluation => "tessellation evaluation",
            Self::Geometry => "geometry",
            Self::Fragment => "fragment",
            Self::Compute => "compute",
            Self::Task => "task",
            Self::Mesh => "mesh",
        })
    }
}

/// A stage of a ray tracing pipeline. Its [`Stage`] is [`Stage::Compute`], with workgroups of one invocation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum RayStage {
    RayGeneration,
    Intersection,
    AnyHit,
    ClosestHit,
    Miss,
    Callable,
}

impl RayStage {
    pub(crate) fn for_model(model: ExecutionModel) -> Option<Self> {
        Some(match model {
            ExecutionModel::RayGenerationKHR => Self::RayGeneration,
            ExecutionModel::IntersectionKHR => Self::Intersection,
            ExecutionModel::AnyHitKHR => Self::AnyHit,
            ExecutionModel::ClosestHitKHR => Self::ClosestHit,
            ExecutionModel::MissKHR => Self::Miss,
            ExecutionModel::CallableKHR => Self::Callable,
            _ => return None,
        })
    }
}

impl fmt::Display for RayStage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::RayGeneration => "ray generation",
            Self::Intersection => "intersection",
            Self::AnyHit => "any-hit",
            Self::ClosestHit => "closest hit",
            Self::Miss => "miss",
            Self::Callable => "callable",
        })
    }
}

/// The subgroup size of a shader that asks for none: one SIMD vector.
pub const DEFAULT_SUBGROUP_SIZE: u32 = LANES as u32;
/// The smallest subgroup, a quad, and the largest, a whole batch. Each power of two between them is supported.
pub const SUBGROUP_SIZES: RangeInclusive<u32> = 4..=BATCH as u32;

/// Values for specialization constants, by `SpecId`, for the subgroup size, and for the ray tracing stage.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Specialization {
    values: Vec<(u32, u64)>,
    subgroup_size: Option<u32>,
    pub(crate) ray_stage: Option<RayStage>,
}

impl Specialization {
    /// Sets constant `id` from its little-endian bytes. Bytes after the eighth are ignored.
    pub fn set(&mut self, id: u32, bytes: &[u8]) {
        let value = bytes.iter().take(8).rev().fold(0, |value, &byte| value << 8 | u64::from(byte));
        self.values.push((id, value));
    }

    /// Sets the subgroup size. A size that is not a power of two in [`SUBGROUP_SIZES`] is ignored.
    pub fn set_subgroup_size(&mut self, size: u32) {
        if size.is_power_of_two() && SUBGROUP_SIZES.contains(&size) {
            self.subgroup_size = Some(size);
        }
    }

    pub(crate) fn subgroup_size(&self) -> u32 {
        self.subgroup_size.unwrap_or(DEFAULT_SUBGROUP_SIZE)
    }

    pub(crate) fn get(&self, id: u32) -> Option<u64> {
        self.values.iter().rev().find(|entry| entry.0 == id).map(|entry| entry.1)
    }
}

/// One entry point of a module, with its specialization.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct EntryPoint {
    pub stage: Stage,
    pub name: String,
    pub specialization: Specialization,
}

impl EntryPoint {
    /// The entry point `name` of `stage`, with every constant at its default.
    pub fn new(stage: Stage, name: &str) -> Self {
        Self { stage, name: name.to_owned(), specialization: Specialization::default() }
    }

    /// Makes this the entry point of the same name for a stage of a ray tracing pipeline.
    pub fn for_ray_stage(mut self, stage: RayStage) -> Self {
        self.specialization.ray_stage = Some(stage);
        Self { stage: Stage::Compute, ..self }
    }

    pub fn ray_stage(&self) -> Option<RayStage> {
        self.specialization.ray_stage
    }

    /// The name of its stage, such as `vertex` or `any-hit`.
    pub fn stage_name(&self) -> String {
        self.ray_stage().map_or_else(|| self.stage.to_string(), |stage| stage.to_string())
    }
}

/// How to compile an entry point. No option changes a computed bit.
#[derive(Clone, Copy)]
pub struct CompileOptions<'a> {
    /// The CPU's SIMD instruction set to run the program with.
    pub isa: Isa,
    /// Whether a later stage or an attachment reads an output. Code that computes only unread outputs is eliminated.
    pub wants_output: &'a dyn Fn(Slot) -> bool,
}

impl CompileOptions<'_> {
    /// Options that keep every output.
    pub fn new(isa: Isa) -> Self {
        Self { isa, wants_output: &|_| true }
    }
}

//! Turns Vulkan's stage and access masks into sets of single stages and of usages (`synchronization-pipeline-stages`,
//! `synchronization-access-types`).
//!
//! A *usage* is one type of access in one stage, such as a uniform read in the vertex shader.

use std::ops::{BitAnd, BitOr};
use std::sync::LazyLock;

use ash::vk::{AccessFlags2 as Access, PipelineStageFlags2 as Stage};

/// `TOP_OF_PIPE` and `BOTTOM_OF_PIPE` stand for the operations of synchronization commands, which have no stage. Every
/// dependency waits for the first and precedes the second, and only a mask of all commands includes the other.
const STAGES: [Stage; 27] = [
    Stage::TOP_OF_PIPE,
    Stage::BOTTOM_OF_PIPE,
    Stage::DRAW_INDIRECT,
    Stage::CONDITIONAL_RENDERING_EXT,
    Stage::INDEX_INPUT,
    Stage::VERTEX_ATTRIBUTE_INPUT,
    Stage::VERTEX_SHADER,
    Stage::TESSELLATION_CONTROL_SHADER,
    Stage::TESSELLATION_EVALUATION_SHADER,
    Stage::GEOMETRY_SHADER,
    Stage::TRANSFORM_FEEDBACK_EXT,
    Stage::TASK_SHADER_EXT,
    Stage::MESH_SHADER_EXT,
    Stage::FRAGMENT_SHADING_RATE_ATTACHMENT_KHR,
    Stage::EARLY_FRAGMENT_TESTS,
    Stage::FRAGMENT_SHADER,
    Stage::LATE_FRAGMENT_TESTS,
    Stage::COLOR_ATTACHMENT_OUTPUT,
    Stage::COMPUTE_SHADER,
    Stage::RAY_TRACING_SHADER_KHR,
    Stage::ACCELERATION_STRUCTURE_BUILD_KHR,
    Stage::ACCELERATION_STRUCTURE_COPY_KHR,
    Stage::COPY,
    Stage::BLIT,
    Stage::RESOLVE,
    Stage::CLEAR,
    Stage::HOST,
];
pub const STAGE_COUNT: usize = STAGES.len();

/// The flags of the stages from `first` to `last` in [`STAGES`].
fn span(first: Stage, last: Stage) -> Stage {
    let from_first = STAGES.into_iter().skip_while(|&stage| stage != first);
    from_first.take_while(|&stage| stage != last).fold(last, BitOr::bitor)
}

/// The stages of each pipeline. Their logical order is that of [`STAGES`]. The specification gives conditional
/// rendering no place in it; we give it an early one, so that every stage mask that could work does.
fn pipelines() -> [Stage; 4] {
    let start = Stage::DRAW_INDIRECT | Stage::CONDITIONAL_RENDERING_EXT;
    let fragments = span(Stage::FRAGMENT_SHADING_RATE_ATTACHMENT_KHR, Stage::COLOR_ATTACHMENT_OUTPUT);
    [
        start | span(Stage::INDEX_INPUT, Stage::TRANSFORM_FEEDBACK_EXT) | fragments,
        start | Stage::TASK_SHADER_EXT | Stage::MESH_SHADER_EXT | fragments,
        start | Stage::COMPUTE_SHADER,
        Stage::DRAW_INDIRECT | Stage::RAY_TRACING_SHADER_KHR,
    ]
}

fn pre_rasterization_shaders() -> Stage {
    span(Stage::VERTEX_SHADER, Stage::GEOMETRY_SHADER) | Stage::TASK_SHADER_EXT | Stage::MESH_SHADER_EXT
}

/// The single stages that one flag names.
fn expand_stage(flag: Stage) -> Stage {
    match flag {
        Stage::ALL_COMMANDS => span(Stage::TOP_OF_PIPE, Stage::CLEAR),
        Stage::ALL_GRAPHICS => span(Stage::DRAW_INDIRECT, Stage::COLOR_ATTACHMENT_OUTPUT),
        Stage::ALL_TRANSFER => span(Stage::ACCELERATION_STRUCTURE_COPY_KHR, Stage::CLEAR),
        Stage::VERTEX_INPUT => Stage::INDEX_INPUT | Stage::VERTEX_ATTRIBUTE_INPUT,
        Stage::PRE_RASTERIZATION_SHADERS => pre_rasterization_shaders(),
        single => single,
    }
}

/// The single types of access that one flag names.
fn expand_access(flag: Access) -> Access {
    let union = |types: &[(Access, Stage)]| types.iter().fold(Access::NONE, |all, &(access, _)| all | access);
    match flag {
        Access::MEMORY_READ => union(&read_types()),
        Access::MEMORY_WRITE => union(&write_types()),
        Access::SHADER_READ => Access::SHADER_SAMPLED_READ | Access::SHADER_STORAGE_READ,
        // Shaders read the data of their records like any buffer, so the two types are taken for one.
        Access::SHADER_BINDING_TABLE_READ_KHR => Access::SHADER_STORAGE_READ,
        Access::SHADER_WRITE => Access::SHADER_STORAGE_WRITE,
        single => single,
    }
}

fn shaders() -> Stage {
    pre_rasterization_shaders() | Stage::FRAGMENT_SHADER | Stage::COMPUTE_SHADER | Stage::RAY_TRACING_SHADER_KHR
}

fn structure_commands() -> Stage {
    Stage::ACCELERATION_STRUCTURE_BUILD_KHR | Stage::ACCELERATION_STRUCTURE_COPY_KHR
}

pub const FRAGMENT_TESTS: Stage =
    Stage::from_raw(Stage::EARLY_FRAGMENT_TESTS.as_raw() | Stage::LATE_FRAGMENT_TESTS.as_raw());

/// Each type of write, with the stages that can make it.
fn write_types() -> [(Access, Stage); 8] {
    [
        (Access::SHADER_STORAGE_WRITE, shaders()),
        (Access::TRANSFORM_FEEDBACK_WRITE_EXT, Stage::TRANSFORM_FEEDBACK_EXT),
        (Access::TRANSFORM_FEEDBACK_COUNTER_WRITE_EXT, Stage::TRANSFORM_FEEDBACK_EXT),
        (Access::DEPTH_STENCIL_ATTACHMENT_WRITE, FRAGMENT_TESTS),
        (Access::COLOR_ATTACHMENT_WRITE, Stage::COLOR_ATTACHMENT_OUTPUT),
        (Access::TRANSFER_WRITE, span(Stage::COPY, Stage::CLEAR) | structure_commands()),
        (Access::ACCELERATION_STRUCTURE_WRITE_KHR, structure_commands()),
        (Access::HOST_WRITE, Stage::HOST),
    ]
}
pub const WRITE_USAGE_COUNT: usize = 23;

fn read_types() -> [(Access, Stage); 14] {
    [
        (Access::TRANSFORM_FEEDBACK_COUNTER_READ_EXT, Stage::DRAW_INDIRECT | Stage::TRANSFORM_FEEDBACK_EXT),
        (Access::INDIRECT_COMMAND_READ, Stage::DRAW_INDIRECT | Stage::ACCELERATION_STRUCTURE_BUILD_KHR),
        (Access::CONDITIONAL_RENDERING_READ_EXT, Stage::CONDITIONAL_RENDERING_EXT),
        (Access::INDEX_READ, Stage::INDEX_INPUT),
        (Access::VERTEX_ATTRIBUTE_READ, Stage::VERTEX_ATTRIBUTE_INPUT),
        (Access::UNIFORM_READ, shaders()),
        (Access::SHADER_SAMPLED_READ, shaders()),
        (Access::SHADER_STORAGE_READ, shaders() | Stage::ACCELERATION_STRUCTURE_BUILD_KHR),
        (Access::ACCELERATION_STRUCTURE_READ_KHR, shaders() | structure_commands()),
        (Access::DEPTH_STENCIL_ATTACHMENT_READ, FRAGMENT_TESTS),
        (Access::COLOR_ATTACHMENT_READ, Stage::COLOR_ATTACHMENT_OUTPUT),
        (Access::INPUT_ATTACHMENT_READ, Stage::FRAGMENT_SHADER),
        (Access::TRANSFER_READ, span(Stage::COPY, Stage::RESOLVE) | structure_commands()),
        (Access::HOST_READ, Stage::HOST),
    ]
}
pub const USAGE_COUNT: usize = WRITE_USAGE_COUNT + 56;

/// What each of the 64 flags of a mask stands for, worked out once.
struct Tables {
    /// The stage's index and the type of access of each usage. The writes come first.
    usages: Vec<(usize, Access)>,
    first_scope: [u128; 64],
    second_scope: [u128; 64],
    usages_of_stage: [u128; 64],
    usages_of_access: [u128; 64],
}

static TABLES: LazyLock<Tables> = LazyLock::new(|| {
    let indices = |stages: Stage| (0..STAGE_COUNT).filter(move |&index| stages.contains(STAGES[index]));
    let types = write_types().into_iter().chain(read_types());
    let usages: Vec<_> = types.flat_map(|(access, stages)| indices(stages).map(move |stage| (stage, access))).collect();
    let pipelines = pipelines();
    let precedes = |a: usize, b: usize| a == b || a < b && pipelines.iter().any(|p| p.contains(STAGES[a] | STAGES[b]));
    // `whole` is the end of the pipe that means all commands in this scope.
    let scope = |whole: Stage, includes: &dyn Fn(usize, usize) -> bool| {
        std::array::from_fn(|bit| {
            let flag = Stage::from_raw(1 << bit);
            let named = indices(expand_stage(if flag == whole { Stage::ALL_COMMANDS } else { flag }));
            set_of((0..STAGE_COUNT).filter(|&stage| named.clone().any(|named| includes(stage, named))))
        })
    };
    let usages_where = |is_included: &dyn Fn(usize, Access) -> bool| {
        set_of((0..usages.len()).filter(|&usage| is_included(usages[usage].0, usages[usage].1)))
    };
    Tables {
        first_scope: scope(Stage::BOTTOM_OF_PIPE, &precedes),
        second_scope: scope(Stage::TOP_OF_PIPE, &|stage, named| precedes(named, stage)),
        usages_of_stage: std::array::from_fn(|bit| {
            let stages = expand_stage(Stage::from_raw(1 << bit));
            usages_where(&|stage, _| stages.contains(STAGES[stage]))
        }),
        usages_of_access: std::array::from_fn(|bit| {
            let types = expand_access(Access::from_raw(1 << bit));
            usages_where(&|_, access| types.contains(access))
        }),
        usages,
    }
});

fn set_of(indices: impl Iterator<Item = usize>) -> u128 {
    indices.fold(0, |set, index| set | 1 << index)
}

/// The positions of the set bits, lowest first.
pub fn bits(mut set: u128) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let lowest = (set != 0).then_some(set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        lowest
    })
}

fn look_up(table: &[u128; 64], flags: u64) -> u128 {
    bits(flags.into()).fold(0, |set, bit| set | table[bit])
}

/// A set of single stages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stages(u128);

impl Stages {
    pub const ALL: Self = Self((1 << STAGE_COUNT) - 1);

    /// The first synchronization scope of a source stage mask: its stages and the logically earlier ones.
    pub fn first_scope(mask: Stage) -> Self {
        Self(look_up(&TABLES.first_scope, (mask | Stage::TOP_OF_PIPE).as_raw()))
    }

    /// The second synchronization scope of a destination stage mask: its stages and the logically later ones.
    pub fn second_scope(mask: Stage) -> Self {
        Self(look_up(&TABLES.second_scope, (mask | Stage::BOTTOM_OF_PIPE).as_raw()))
    }

    pub fn contains(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }

    pub fn indices(self) -> impl Iterator<Item = usize> + Clone {
        bits(self.0)
    }
}

/// A set of usages.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Usages(u128);

impl Usages {
    pub const WRITES: Self = Self((1 << WRITE_USAGE_COUNT) - 1);

    /// An access scope: the accesses of these types in these very stages.
    pub fn new(stages: Stage, types: Access) -> Self {
        Self(look_up(&TABLES.usages_of_stage, stages.as_raw()) & look_up(&TABLES.usages_of_access, types.as_raw()))
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn intersects(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub fn indices(self) -> impl Iterator<Item = usize> + Clone {
        bits(self.0)
    }

    /// The index of the stage in which the usage with this index occurs.
    pub fn stage_of(usage: usize) -> usize {
        TABLES.usages[usage].0
    }

    pub fn stages(self) -> Stages {
        Stages(set_of(self.indices().map(Self::stage_of)))
    }

    /// The stage mask and the access mask that name these usages.
    pub fn masks(self) -> (Stage, Access) {
        let usages = self.indices().map(|usage| TABLES.usages[usage]);
        usages.fold(Default::default(), |(stages, types), (stage, access)| (stages | STAGES[stage], types | access))
    }
}

impl BitOr for Usages {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for Usages {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_counts_are_those_of_the_tables() {
        assert_eq!(TABLES.usages.len(), USAGE_COUNT);
        assert_eq!(Usages::new(Stage::ALL_COMMANDS | Stage::HOST, Access::MEMORY_WRITE), Usages::WRITES);
    }

    #[test]
    fn only_synchronization_scopes_take_in_other_stages() {
        let index_read = Usages::new(Stage::INDEX_INPUT, Access::INDEX_READ);
        assert!(Stages::first_scope(Stage::FRAGMENT_SHADER).contains(index_read.stages()));
        assert!(!Stages::first_scope(Stage::MESH_SHADER_EXT | Stage::COMPUTE_SHADER).contains(index_read.stages()));
        assert!(Stages::second_scope(Stage::DRAW_INDIRECT).contains(index_read.stages()));
        assert!(!Usages::new(Stage::DRAW_INDIRECT | Stage::TOP_OF_PIPE, Access::MEMORY_READ).intersects(index_read));
    }
}

//! The data that the exercises work on.

// ANCHOR: loader
/// One entry of a handle table. `generation` goes up each time the slot's object is destroyed.
pub struct Slot {
    pub generation: u32,
    pub object: Option<&'static str>,
}
// ANCHOR_END: loader

// ANCHOR: command_buffers
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Command {
    BindPipeline(u32),
    Draw { vertex_count: u32 },
}
// ANCHOR_END: command_buffers

// ANCHOR: state_and_rules
/// Each state, such as the viewport or the scissor, is one bit of a mask.
#[derive(Clone, Copy, Debug)]
pub enum StateCommand {
    /// A `vkCmdSet*` call.
    Set { states: u32 },
    /// The states outside `dynamic` are static in this pipeline.
    BindPipeline { dynamic: u32 },
}
// ANCHOR_END: state_and_rules

// ANCHOR: spirv_to_ssa
/// An SSA instruction. Its value is named by its index in the program, and its operands all come before it.
pub struct Instruction {
    pub operands: Vec<usize>,
    /// It stores to memory or writes an output.
    pub has_side_effect: bool,
}
// ANCHOR_END: spirv_to_ssa

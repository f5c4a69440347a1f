//! Your answers. Replace each `todo!()`.

#![allow(unused_variables, reason = "the functions are for the reader to write")]

use reference::Point;

use crate::types::*;

// ANCHOR: loader
/// A handle has a slot's index in its low 32 bits, and the slot's generation in its high 32 bits.
/// Returns the object, or `None` for a handle that is stale or made up.
pub fn look_up(slots: &[Slot], handle: u64) -> Option<&'static str> {
    todo!()
}
// ANCHOR_END: loader

// ANCHOR: command_buffers
/// Returns the shortest list with the same draws, in which each draw still sees the same pipeline.
pub fn remove_redundant_binds(commands: &[Command]) -> Vec<Command> {
    todo!()
}
// ANCHOR_END: command_buffers

// ANCHOR: state_and_rules
/// The dynamic states that a draw after these commands would need, but that have no valid value.
pub fn missing_states(commands: &[StateCommand]) -> u32 {
    todo!()
}
// ANCHOR_END: state_and_rules

// ANCHOR: spirv_to_ssa
/// For each instruction, whether it has a side effect or is needed, directly or not, by one that has.
pub fn find_live(program: &[Instruction]) -> Vec<bool> {
    todo!()
}
// ANCHOR_END: spirv_to_ssa

// ANCHOR: execution_masks
/// Runs `while n != 1 { if n % 2 == 0 { n /= 2 } else { n = 3 * n + 1 } }` on four lanes in lockstep.
/// Returns, for each iteration, the masks of the even branch and of the odd branch. Bit i is lane i.
pub fn branch_masks(n: [u32; 4]) -> Vec<[u8; 2]> {
    todo!()
}
// ANCHOR_END: execution_masks

// ANCHOR: clipping
/// The part of a line, in clip coordinates, that has z >= 0; `None` if there is none. The ends keep their order.
pub fn clip_line_to_near_plane(line: [[f64; 4]; 2]) -> Option<[[f64; 4]; 2]> {
    todo!()
}
// ANCHOR_END: clipping

// ANCHOR: edge_functions
/// Returns [a, b, c] for one edge of a clockwise triangle, such that a * p.x + b * p.y + c >= 0 exactly when the point
/// p is inside that edge, by the top-left rule.
pub fn edge_equation(from: Point, to: Point) -> [i64; 3] {
    todo!()
}
// ANCHOR_END: edge_functions

// ANCHOR: interpolation
/// Turns screen-space barycentric coordinates into perspective-correct ones, given each vertex's w.
pub fn correct_for_perspective(screen_space: [f64; 3], w: [f64; 3]) -> [f64; 3] {
    todo!()
}
// ANCHOR_END: interpolation

// ANCHOR: quads
/// The level of detail of a quad, before any clamping. `uv` holds texture coordinates from 0 to 1 for its top left, top
/// right, bottom left and bottom right pixel. `size` is the width and height of mip level 0. Use coarse derivatives.
pub fn level_of_detail(uv: [[f64; 2]; 4], size: [f64; 2]) -> f64 {
    todo!()
}
// ANCHOR_END: quads

// ANCHOR: blending
/// Merges two layers into one that looks, over any background, like `back` and then `front` blended onto it.
/// All three colors are RGBA with premultiplied alpha.
pub fn merge_layers(front: [f64; 4], back: [f64; 4]) -> [f64; 4] {
    todo!()
}
// ANCHOR_END: blending

// ANCHOR: tiles
/// A point is inside the edge if a * x + b * y + c >= 0. Returns whether no point of a square tile is, its border
/// included. `corner` is the tile's top left; its `x` and `y` are `i64`. Evaluate the edge at one point only.
pub fn is_tile_outside([a, b, c]: [i64; 3], corner: Point, size: i64) -> bool {
    todo!()
}
// ANCHOR_END: tiles

// ANCHOR: hardware
/// The position of texel (x, y) in Morton order: the bits of x and y interleaved, with x in the even bits.
pub fn morton_index(x: u16, y: u16) -> u32 {
    todo!()
}
// ANCHOR_END: hardware

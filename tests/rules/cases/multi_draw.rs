//! The own rules of the multi-draw commands and of the byte count draw.
//!
//! `case` explains the rows. A body returns the command that its VUIDs name.

use super::parameters::{buffer_without_indirect_usage, buffer_without_memory, invalid_handle};
use super::prelude::*;

/// The broken variant draws with `command`, and the valid one with `vkCmdDraw`.
fn draw_if_broken(scene: Scene, variant: Variant, command: DrawCommand) -> &'static str {
    scene.with_draw_command(variant.pick(DrawCommand::Direct, command)).draw()
}

fn draw_byte_count(scene: Scene, variant: Variant, broken_counter: fn(&harness::Gpu) -> vk::Buffer) -> &'static str {
    let counter = variant.pick(scene.gpu.buffer(&[0u32]).handle, broken_counter(scene.gpu));
    scene.run("vkCmdDrawIndirectByteCountEXT", cmd!(vkCmdDrawIndirectByteCountEXT(1, 0, counter, 0u64, 0, 4)))
}

cases! {
    ["None-04933"] without [multi_draw.multi_draw] => |s, v| draw_if_broken(s, v, DrawCommand::Multi);
    ["None-04937"] without [multi_draw.multi_draw] => |s, v| draw_if_broken(s, v, DrawCommand::MultiIndexed);
    // The array may be null if it has no elements.
    ["drawCount-04935"] => |s, v| s.run("vkCmdDrawMultiEXT", cmd!(vkCmdDrawMultiEXT(v.pick(0, 1), 0usize, 1, 0, 8)));
    ["drawCount-04940"] => |s, v| {
        s.run("vkCmdDrawMultiIndexedEXT", cmd!(vkCmdDrawMultiIndexedEXT(v.pick(0, 1), 0usize, 1, 0, 12, 0usize)))
    };
    ["transformFeedback-02287"] without [transform_feedback.transform_feedback] =>
        |s, v| draw_if_broken(s, v, DrawCommand::ByteCount);
    ["transformFeedbackDraw-02288"] on [] with_variable "NULL_DRIVER_LACKS_FEEDBACK_DRAW" =>
        |s, v| draw_if_broken(s, v, DrawCommand::ByteCount);
    ["counterBuffer-parameter"] => |s, v| draw_byte_count(s, v, |_| invalid_handle());
    ["counterBuffer-04567"] => |s, v| draw_byte_count(s, v, buffer_without_memory);
    ["counterBuffer-02290"] => |s, v| draw_byte_count(s, v, buffer_without_indirect_usage);
}

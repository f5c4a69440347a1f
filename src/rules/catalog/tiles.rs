//! Rules on the tile memory of a tiling GPU (`VK_QCOM_tile_shading` and `VK_QCOM_tile_memory_heap`).
//!
//! The `rules!` macro explains the rows. Per-tile execution lasts from `vkCmdBeginPerTileExecutionQCOM` to its end.

use super::omissions::ONLY_STATIC_USES;
use super::rule::{ACTIONS, DISPATCH_COMMANDS, DRAWS, Rule};

const ENABLE_THE_FEATURE: &str = "Enable the feature, or call vkCmdEndPerTileExecutionQCOM first.";
const NO_TILE_VARIABLES: &str = "Variables in the TileAttachmentQCOM storage class are not reflected.";

rules! {
    TILES: Rule::new(ACTIONS).fires_only_in_passthrough().skips_the_call_in_passthrough();

    TILE_MEMORY_UNBOUND = "commandBuffer-10746".omits(ONLY_STATIC_USES),
        "A resource in tile memory may be accessed only while that memory is the command buffer's tile memory.",
        "Pass its memory to vkCmdBindTileMemoryQCOM first.";
    TILE_SHADING_STAGES = "None-10678",
        "Tile shading allows only vertex, fragment and compute shaders.",
        "Draw with the other stages in a render pass instance without tile shading.";
    PER_TILE_FEEDBACK_LOOP = "None-10679".omits(ONLY_STATIC_USES),
        "Per-tile execution cannot access an image in the feedback loop layout.",
        "Use another layout, or call vkCmdEndPerTileExecutionQCOM first.";
    PER_TILE_DRAW = "None-10677".only_for(DRAWS),
        "A draw in per-tile execution needs the tileShadingPerTileDraw feature.",
        ENABLE_THE_FEATURE;
    PER_TILE_DISPATCH = "None-10674".only_for(DISPATCH_COMMANDS),
        "A dispatch in per-tile execution needs the tileShadingPerTileDispatch feature.",
        ENABLE_THE_FEATURE;
    TILE_ATTACHMENT_WRITTEN = "None-10675".only_for(DISPATCH_COMMANDS).omits(ONLY_STATIC_USES),
        "A dispatch may write an attachment's memory only as a tile attachment.",
        "Declare it as a tile attachment, or store to another image.";
    TILE_DEPTH_STENCIL_WRITTEN = "aspectMask-10673".only_for(DISPATCH_COMMANDS).unchecked(NO_TILE_VARIABLES),
        "A dispatch cannot write a depth or stencil tile attachment.",
        "Write it with a draw.";
    TILE_ATTACHMENT_READ = "None-10676".only_for(DISPATCH_COMMANDS).unchecked(NO_TILE_VARIABLES),
        "What the subpass writes as a tile attachment may be read only as one.",
        "Declare it as a tile attachment, or read a copy.";
}

//! Rules on binding descriptor heaps and push data.
//!
//! `case` explains the rows. A body returns the command that its VUIDs name.

use super::prelude::*;

/// Indexes the resource heap. `spirv-as` does not know the built-in, nor the untyped pointers, so those are numbers.
const HEAP_SHADER: &str = "OpCapability Shader
    OpMemoryModel Logical GLSL450
    OpEntryPoint Fragment %main \"main\" %heap
    OpExecutionMode %main OriginUpperLeft
    OpDecorate %heap BuiltIn !5123
    %void = OpTypeVoid
    %function = OpTypeFunction %void
    %uint = OpTypeInt 32 0
    %pointer = OpTypePointer UniformConstant %uint
    %heap = OpVariable %pointer UniformConstant
    %main = OpFunction %void None %function
    %entry = OpLabel
    !0x00051143 %pointer %element %uint %heap
    OpReturn
    OpFunctionEnd";

fn for_heaps(scene: Scene) -> Scene {
    scene.pipeline_next(
        vk::PipelineCreateFlags2CreateInfoKHR::default().flags(vk::PipelineCreateFlags2KHR::DESCRIPTOR_HEAP_EXT),
    )
}

fn push_data(size: usize) -> impl Fn(&CommandBuffer) {
    let data = vk::HostAddressRangeConstEXT { address: leak_for_p_next([0u8; 16]), size, ..Default::default() };
    cmd!(vkCmdPushDataEXT(&vk::PushDataInfoEXT::default().data(data)))
}

cases! {
    ["None-11308"] on [ext::descriptor_heap] => |s, v| {
        let s = for_heaps(s).shader(Stage::FRAGMENT, harness::assemble(HEAP_SHADER));
        let s = s.then(cmd!(vkCmdBindSamplerHeapEXT(&vk::BindHeapInfoEXT::default())));
        if v.is_broken() { s } else { s.then(cmd!(vkCmdBindResourceHeapEXT(&vk::BindHeapInfoEXT::default()))) }.draw()
    };
    // The shader's set is not bound: a mapping takes its place.
    ["None-11376"] on [ext::descriptor_heap] => |s, v| {
        let declarations = "layout(push_constant) uniform P { vec4 a; }; layout(binding = 0) uniform U { vec4 b; }";
        for_heaps(s).fragment_color(declarations, "a + b").then(push_data(v.pick(16, 12))).draw()
    };
    // Push data invalidates descriptor sets.
    ["None-08600"] on [ext::descriptor_heap] => |s, v| {
        let tint = Descriptor::uniform(&s.gpu.buffer(&[1f32; 4]));
        let s = s.descriptors(&[tint]).fragment_color("layout(binding = 0) uniform U { vec4 tint; }", "tint");
        if v.is_broken() { s.then(push_data(4)) } else { s }.draw()
    };
}

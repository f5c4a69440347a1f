//! Descriptor types, block layouts, dynamic offsets, descriptor indexing and robust buffer access.
//!
//! Expected offsets are worked out from the std140, std430 and scalar layout rules.
//!
//! `eval_glsl` runs GLSL statements once for each input `v`, and returns each `result`.

use harness::vk::DescriptorType as Type;
use harness::*;

/// A buffer in which each 32-bit word holds its own index.
fn counting_buffer(gpu: &Gpu) -> Buffer {
    gpu.buffer(&(0..256u32).collect::<Vec<_>>())
}

/// Evaluates `expression` over a declaration at binding 1. Each word of the buffer holds its own index, so a value that
/// is read is its offset in words. `v.x` is 2, which the compiler cannot know.
fn word_offsets(
    declaration: &str,
    make_descriptor: fn(&Gpu, &Buffer) -> Descriptor,
    expression: &str,
    expected: [u32; 4],
) {
    let gpu = Gpu::new();
    let declarations = format!("#extension GL_EXT_scalar_block_layout : require\n{declaration};");
    let source = [make_descriptor(&gpu, &counting_buffer(&gpu))];
    assert_eq!(
        gpu.eval_glsl("uvec4", &declarations, &format!("result = uvec4({expression})"), &source, &[[2u32; 4]]),
        [expected]
    );
}

// `cases!` makes a test of each row `name(arguments)`, which calls the function named before the brace.
cases!(word_offsets {
    std140(
        "layout(binding = 1, std140) uniform B { uint a; uvec3 b; uint c[3]; uvec2 d; }",
        |_, buffer| Descriptor::uniform(buffer),
        "a, b.x, c[v.x], d.y",
        [0, 4, 16, 21]
    ),
    std430(
        "layout(binding = 1, std430) buffer B { uint a; uvec3 b; uint c[3]; uvec2 d; }",
        |_, buffer| Descriptor::storage(buffer),
        "a, b.x, c[v.x], d.y",
        [0, 4, 9, 11]
    ),
    scalar(
        "layout(binding = 1, scalar) buffer B { uint a; uvec3 b; uint c[3]; uvec2 d; }",
        |_, buffer| Descriptor::storage(buffer),
        "a, b.x, c[v.x], d.y",
        [0, 1, 6, 8]
    ),
    offset_and_range(
        "layout(binding = 1) buffer B { uint words[]; }",
        |_, buffer| Descriptor::Buffer(Type::STORAGE_BUFFER, vk::DescriptorBufferInfo { buffer: buffer.handle, offset: 256, range: 40 }),
        "words[0], words[v.x], words[9], words.length()",
        [64, 66, 73, 10]
    ),
    texel_buffer(
        "layout(binding = 1) uniform usamplerBuffer texels",
        |gpu, buffer| Descriptor::TexelBuffer(Type::UNIFORM_TEXEL_BUFFER, gpu.buffer_view(buffer, vk::Format::R32G32_UINT)),
        "texelFetch(texels, int(v.x))",
        [4, 5, 0, 1]
    ),
});

#[test]
fn dynamic_offsets_and_push_constants_are_captured_at_record_time() {
    let gpu = Gpu::new();
    let data = gpu.buffer(&[0u32; 128]);
    let window = vk::DescriptorBufferInfo { buffer: data.handle, offset: 0, range: 4 };
    let set = gpu.descriptor_set(&[Descriptor::Buffer(Type::STORAGE_BUFFER_DYNAMIC, window)]);
    let layout = gpu.pipeline_layout(&[&set]);
    let source = "layout(push_constant) uniform P { uint pushed; }; layout(binding = 0) buffer B { uint stored; };
        void main() { stored = pushed; }";
    let pipeline = gpu.compute_pipeline(source, &layout);
    gpu.run(|commands| {
        for (offset, value) in [(256, 11u32), (0, 22)] {
            unsafe {
                gpu.cmd_bind_descriptor_sets(
                    commands.handle,
                    pipeline.bind_point,
                    layout.handle,
                    0,
                    &[set.handle],
                    &[offset],
                )
            };
            commands.bind(&pipeline).push_constants(layout.handle, &[value]).dispatch(1, 1, 1);
        }
    });
    let words = data.read::<u32>();
    assert_eq!([words[0], words[64]], [22, 11]);
}

#[test]
fn nonuniform_indexing_of_update_after_bind_descriptors() {
    let gpu = Gpu::new();
    let buffers = [(); 3].map(|()| gpu.buffer(&[0u32]));
    let binding = Descriptor::storage(&buffers[0]).binding(0).descriptor_count(4);
    let flags = vk::DescriptorBindingFlags::UPDATE_AFTER_BIND | vk::DescriptorBindingFlags::PARTIALLY_BOUND;
    let set = gpu.unwritten_set(&[binding], &[flags]);
    let layout = gpu.pipeline_layout(&[&set]);
    let source = "#extension GL_EXT_nonuniform_qualifier : require
        layout(local_size_x = 10) in; layout(binding = 0) buffer B { uint sum; } buffers[];
        void main() { atomicAdd(buffers[nonuniformEXT(gl_LocalInvocationIndex % 3)].sum, gl_LocalInvocationIndex); }";
    let pipeline = gpu.compute_pipeline(source, &layout);
    gpu.run(|commands| {
        commands.bind(&pipeline).bind_sets(&layout, &[&set]).dispatch(1, 1, 1);
        (0..)
            .zip(&buffers)
            .for_each(|(element, buffer)| gpu.write_descriptor(&set, 0, element, Descriptor::storage(buffer)));
    });
    assert_eq!(buffers.map(|buffer| buffer.read::<u32>()[0]), [18, 12, 15]);
}

#[test]
fn robust_access_reads_zeros_and_drops_writes() {
    let robust = |features: &mut Features| {
        features.core.robust_buffer_access = vk::TRUE;
        features.robustness2.robust_buffer_access2 = vk::TRUE;
    };
    let gpu = Gpu::builder().features(robust).build();
    let buffer = counting_buffer(&gpu);
    let first_half = [Descriptor::Buffer(
        Type::STORAGE_BUFFER,
        vk::DescriptorBufferInfo { buffer: buffer.handle, offset: 0, range: 512 },
    )];
    let statements = "result = uvec4(words[v.x], words[v.y], words[v.z], 0); words[v.w] = 0";
    let actual = gpu.eval_glsl(
        "uvec4",
        "layout(binding = 1) buffer B { uint words[]; };",
        statements,
        &first_half,
        &[[127u32, 128, 1 << 20, 200]],
    );
    assert_eq!((actual[0], buffer.read::<u32>()[200]), ([127, 0, 0, 0], 200));
}

#[test]
fn a_variable_pointer_may_choose_a_whole_array_of_buffers() {
    let gpu = Gpu::new();
    let buffers = [10u32, 11, 20, 21].map(|number| gpu.buffer(&[number, 0]));
    let array = |number| Descriptor::storage(&buffers[0]).binding(number).descriptor_count(2);
    let set = gpu.unwritten_set(&[array(0), array(1)], &[]);
    for (buffer, index) in buffers.iter().zip(0..) {
        gpu.write_descriptor(&set, index / 2, index % 2, Descriptor::storage(buffer));
    }
    // Invocation i copies the first word of element 1 of array i to the second word of its element 0.
    let shader = assemble(
        r#"OpCapability Shader OpCapability VariablePointersStorageBuffer OpMemoryModel Logical GLSL450
        OpEntryPoint GLCompute %main "main" %index %first %second OpExecutionMode %main LocalSize 2 1 1
        OpDecorate %index BuiltIn LocalInvocationIndex OpDecorate %Block Block
        OpMemberDecorate %Block 0 Offset 0 OpMemberDecorate %Block 1 Offset 4
        OpDecorate %first DescriptorSet 0 OpDecorate %first Binding 0
        OpDecorate %second DescriptorSet 0 OpDecorate %second Binding 1
        %void = OpTypeVoid %Main = OpTypeFunction %void %bool = OpTypeBool %uint = OpTypeInt 32 0
        %zero = OpConstant %uint 0 %one = OpConstant %uint 1 %two = OpConstant %uint 2
        %Block = OpTypeStruct %uint %uint %Blocks = OpTypeArray %Block %two %Input = OpTypePointer Input %uint
        %ToBlocks = OpTypePointer StorageBuffer %Blocks %ToWord = OpTypePointer StorageBuffer %uint
        %index = OpVariable %Input Input
        %first = OpVariable %ToBlocks StorageBuffer %second = OpVariable %ToBlocks StorageBuffer
        %main = OpFunction %void None %Main %start = OpLabel
        %i = OpLoad %uint %index %is_first = OpIEqual %bool %i %zero
        %selected = OpSelect %ToBlocks %is_first %first %second
        %from = OpAccessChain %ToWord %selected %one %zero %to = OpAccessChain %ToWord %selected %zero %one
        %word = OpLoad %uint %from OpStore %to %word OpReturn OpFunctionEnd"#,
    );
    let layout = gpu.pipeline_layout(&[&set]);
    let pipeline = gpu.compute_pipeline(shader, &layout);
    gpu.run(|commands| _ = commands.bind(&pipeline).bind_sets(&layout, &[&set]).dispatch(1, 1, 1));
    assert_eq!(buffers.each_ref().map(|buffer| buffer.read::<u32>()[1]), [11, 0, 21, 0]);
}

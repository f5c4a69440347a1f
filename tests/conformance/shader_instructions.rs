//! Instructions that GLSL compilers rarely emit: fast-math modes, replicated composites, forward references, and bit
//! operations of any width. Also the device's clock, and workgroup blocks that alias.
//!
//! In the assembly, `!N` is the literal word N. It spells what older versions of `spirv-as` do not know.

use harness::*;

use crate::support::*;

/// The parts of a compute shader that differ between tests.
#[derive(Default)]
struct Assembly<'a> {
    capabilities: &'a str,
    modes: &'a str,
    decorations: &'a str,
    declarations: &'a str,
    /// Computes the `%uvec4` `%result` from `%v`, which is also `%floats`. Its components are `%a` to `%d`.
    body: &'a str,
}

impl Assembly<'_> {
    /// Runs one invocation for each input.
    fn run(&self, gpu: &Gpu, inputs: &[[u32; 4]]) -> Vec<[u32; 4]> {
        let Self { capabilities, modes, decorations, declarations, body } = self;
        let words = assemble(&format!(
            r#"OpCapability Shader {capabilities}
            %glsl = OpExtInstImport "GLSL.std.450"
            OpMemoryModel Logical GLSL450
            OpEntryPoint GLCompute %main "main" %id
            OpExecutionMode %main LocalSize 1 1 1 {modes}
            OpDecorate %id BuiltIn GlobalInvocationId OpDecorate %array ArrayStride 16
            OpDecorate %Data Block OpMemberDecorate %Data 0 Offset 0
            OpDecorate %data DescriptorSet 0 OpDecorate %data Binding 0 {decorations}
            %void = OpTypeVoid %function = OpTypeFunction %void
            %uint = OpTypeInt 32 0 %uvec2 = OpTypeVector %uint 2 %uvec3 = OpTypeVector %uint 3
            %uvec4 = OpTypeVector %uint 4 %float = OpTypeFloat 32 %vec4 = OpTypeVector %float 4
            %array = OpTypeRuntimeArray %uvec4 %Data = OpTypeStruct %array
            %DataPointer = OpTypePointer StorageBuffer %Data %data = OpVariable %DataPointer StorageBuffer
            %IdPointer = OpTypePointer Input %uvec3 %id = OpVariable %IdPointer Input
            %ElementPointer = OpTypePointer StorageBuffer %uvec4 %zero = OpConstant %uint 0 {declarations}
            %main = OpFunction %void None %function %entry = OpLabel
            %ids = OpLoad %uvec3 %id %index = OpCompositeExtract %uint %ids 0
            %element = OpAccessChain %ElementPointer %data %zero %index %v = OpLoad %uvec4 %element
            %a = OpCompositeExtract %uint %v 0 %b = OpCompositeExtract %uint %v 1
            %c = OpCompositeExtract %uint %v 2 %d = OpCompositeExtract %uint %v 3
            %floats = OpBitcast %vec4 %v
            {body}
            OpStore %element %result OpReturn OpFunctionEnd"#
        ));
        let data = gpu.buffer(inputs);
        gpu.compute(words, &[Descriptor::storage(&data)], inputs.len() as u32);
        data.read()
    }
}

/// Applies a GLSL.std.450 instruction to the floats `%x` and `%y`, with no fast-math flag set.
fn without_fast_math(instruction: &str, inputs: &[[f32; 2]], expected: &[f32]) {
    let gpu = Gpu::new();
    if gpu.other_driver_lacks(ash::khr::shader_float_controls2::NAME) {
        return;
    }
    // Capability 6029 is FloatControls2. The default mode, 6028, allows NotInf and NSZ; the decoration overrides it.
    let assembly = Assembly {
        capabilities: r#"OpCapability !6029 OpExtension "SPV_KHR_float_controls2""#,
        modes: "OpExecutionModeId %main !6028 %float %fast",
        decorations: "OpDecorate %value FPFastMathMode None",
        declarations: "%fast = OpConstant %uint 6",
        body: &format!(
            "%x = OpCompositeExtract %float %floats 0 %y = OpCompositeExtract %float %floats 1
            %value = OpExtInst %float %glsl {instruction}
            %bits = OpBitcast %uint %value %result = OpCompositeConstruct %uvec4 %bits %a %a %a"
        ),
    };
    let inputs: Vec<_> = inputs.iter().map(|&[x, y]| [x, y, 0.0, 0.0].map(f32::to_bits)).collect();
    assert_each(&assembly.run(&gpu, &inputs), expected, |&[bits, ..], &expected| {
        let actual = f32::from_bits(bits);
        (actual - expected).abs() < 1e-3 && actual.is_sign_negative() == expected.is_sign_negative()
    });
}

const INFINITY: f32 = f32::INFINITY;
const EIGHTH_TURN: f32 = std::f32::consts::FRAC_PI_4;
const PAIRS: [[f32; 2]; 5] = [[0.0, -0.0], [-0.0, 0.0], [0.0, 0.0], [-0.0, -0.0], [-2.0, 3.0]];

cases!(without_fast_math {
    min_orders_zeros("FMin %x %y", &PAIRS, &[-0.0, -0.0, 0.0, -0.0, -2.0]),
    max_orders_zeros("FMax %x %y", &PAIRS, &[0.0, 0.0, 0.0, -0.0, 3.0]),
    nmin_ignores_nan("NMin %x %y", &[[f32::NAN, 1.0], [2.0, f32::NAN]], &[1.0, 2.0]),
    clamp_orders_zeros("NClamp %x %y %x", &[[0.0, -0.0], [3.0, 1.0]], &[0.0, 3.0]),
    atan2_of_infinities(
        "Atan2 %x %y",
        &[[INFINITY, INFINITY], [-INFINITY, -INFINITY], [INFINITY, 1.0], [-0.0, -INFINITY]],
        &[EIGHTH_TURN, -3.0 * EIGHTH_TURN, 2.0 * EIGHTH_TURN, -4.0 * EIGHTH_TURN]
    ),
});

#[test]
fn replicated_composites_repeat_a_value() {
    let gpu = Gpu::new();
    if gpu.other_driver_lacks(registry::ext::shader_replicated_composites::NAME) {
        return;
    }
    // Opcodes 0x116d to 0x116f replicate a constant, a specialization constant and any value.
    let assembly = Assembly {
        capabilities: r#"OpCapability !6024 OpExtension "SPV_EXT_replicated_composites""#,
        declarations: "%three = OpConstant %uint 3 %fifty = OpSpecConstant %uint 50
            %Triple = OpTypeArray %uvec4 %three
            !0x0004116d %uvec4 %threes %three !0x0004116e %uvec4 %fifties %fifty",
        body: "!0x0004116f %uvec4 %all_a %a !0x0004116f %Triple %triple %v
            %last = OpCompositeExtract %uvec4 %triple 2 %product = OpIMul %uvec4 %last %threes
            %sum = OpIAdd %uvec4 %product %fifties %result = OpISub %uvec4 %sum %all_a",
        ..Assembly::default()
    };
    assert_same(&assembly.run(&gpu, &[[1, 2, 3, 4]]), &[[52, 55, 58, 61]]);
}

#[test]
fn non_semantic_instructions_may_refer_forward() {
    let gpu = Gpu::new();
    if gpu.other_driver_lacks(registry::khr::shader_relaxed_extended_instruction::NAME) {
        return;
    }
    // Opcode 0x1151 is OpExtInstWithForwardRefsKHR.
    let assembly = Assembly {
        capabilities: r#"OpExtension "SPV_KHR_non_semantic_info" OpExtension "SPV_KHR_relaxed_extended_instruction"
            %notes = OpExtInstImport "NonSemantic.Notes""#,
        declarations: "!0x00061151 %void %first %notes 1 %second %second = OpExtInst %void %notes 1 %first",
        body: "!0x00061151 %void %third %notes 1 %fourth %fourth = OpExtInst %void %notes 1 %third
            %result = OpIAdd %uvec4 %v %v",
        ..Assembly::default()
    };
    assert_same(&assembly.run(&gpu, &[[1, 2, 3, 4]]), &[[2, 4, 6, 8]]);
}

/// Each bit instruction on a base of `bits`, whose offset and count have other widths.
fn bit_operations(bits: u32) {
    let gpu = Gpu::new();
    if gpu.other_driver_lacks(registry::khr::maintenance9::NAME) {
        return;
    }
    let all = u64::MAX >> (64 - bits);
    let mut random = Random(9);
    let mut fields = vec![[0, bits], [0, 0], [bits, 0], [bits - 1, 1]];
    fields.extend((0..bits).map(|offset| [offset, random.below(bits - offset + 1)]));
    let inputs: Vec<_> =
        fields.iter().map(|&[offset, count]| [random.next_u32(), random.next_u32(), offset, count]).collect();
    let bit = |value: u64, index: u32| value >> index & 1;
    let from_bits = |bit_at: &dyn Fn(u32) -> u64| (0..bits).map(|index| bit_at(index) << index).sum::<u64>();
    let expected = |opcode: &str, base: u64, offset: u32, count: u32| match opcode {
        "BitCount" => base.count_ones().into(),
        "BitReverse" => from_bits(&|index| bit(base, bits - 1 - index)),
        "BitFieldInsert" => from_bits(&|index| {
            if (offset..offset + count).contains(&index) { bit(!base, index - offset) } else { bit(base, index) }
        }),
        "BitFieldSExtract" if count > 0 => from_bits(&|index| bit(base, offset + index.min(count - 1))),
        _ => from_bits(&|index| if index < count { bit(base, offset + index) } else { 0 }),
    };
    let base_type = match bits {
        8 => "%uchar",
        16 => "%ushort",
        _ => "%ulong",
    };
    let [narrow, widen] = if bits == 64 { ["OpCopyObject"; 2] } else { ["OpUConvert"; 2] };
    for (opcode, operands) in [
        ("BitCount", ""),
        ("BitReverse", ""),
        ("BitFieldInsert", "%insert %offset %count"),
        ("BitFieldSExtract", "%offset %count"),
        ("BitFieldUExtract", "%offset %count"),
    ] {
        let assembly = Assembly {
            capabilities: "OpCapability Int8 OpCapability Int16 OpCapability Int64",
            declarations: "%uchar = OpTypeInt 8 0 %ushort = OpTypeInt 16 0 %ulong = OpTypeInt 64 0",
            body: &format!(
                "%pair = OpCompositeConstruct %uvec2 %a %b %long = OpBitcast %ulong %pair
                %base = {narrow} {base_type} %long %insert = OpNot {base_type} %base
                %offset = OpUConvert %ulong %c %count = OpUConvert %uchar %d
                %value = Op{opcode} {base_type} %base {operands}
                %wide = {widen} %ulong %value %words = OpBitcast %uvec2 %wide
                %result = OpCompositeConstruct %uvec4 %words %c %d"
            ),
            ..Assembly::default()
        };
        let results = inputs.iter().map(|&[low, high, offset, count]| {
            let value = expected(opcode, (u64::from(high) << 32 | u64::from(low)) & all, offset, count);
            [value as u32, (value >> 32) as u32, offset, count]
        });
        assert_same(&assembly.run(&gpu, &inputs), &results.collect::<Vec<_>>());
    }
}

cases!(bit_operations {
    of_8_bits(8),
    of_16_bits(16),
    of_64_bits(64),
});

#[test]
fn the_device_clock_advances_between_dispatches() {
    let gpu = Gpu::new();
    if gpu.other_driver_lacks(ash::khr::shader_clock::NAME) {
        return;
    }
    let read_clock = || {
        let extension = "#extension GL_EXT_shader_realtime_clock : require";
        let results = gpu.eval_glsl("uvec4", extension, "result.xy = clockRealtime2x32EXT()", &[], &[[0u32; 4]; 200]);
        results.iter().map(|&[low, high, ..]| u64::from(high) << 32 | u64::from(low)).collect::<Vec<_>>()
    };
    let earlier = read_clock();
    let later = read_clock();
    assert!(earlier.iter().max() < later.iter().min(), "{earlier:?} and then {later:?}");
}

#[test]
fn workgroup_blocks_alias_each_other_byte_for_byte() {
    let gpu = Gpu::new();
    if gpu.other_driver_lacks(ash::khr::workgroup_memory_explicit_layout::NAME) {
        return;
    }
    let declarations = "#extension GL_EXT_shared_memory_block : require
        #extension GL_EXT_shader_explicit_arithmetic_types : require
        #extension GL_EXT_scalar_block_layout : require
        shared Bytes { uint8_t bytes[256]; };
        shared Halves { layout(offset = 2) uint16_t halves[127]; };
        layout(scalar) shared Triples { uint first; uvec3 triples[21]; };";
    let statements = "uint i = gl_LocalInvocationIndex;
        for (uint j = 0; j < 4; j++) bytes[j * 64 + i] = uint8_t(j * 64 + i + v.x);
        barrier();
        result = uvec4(halves[i], triples[i % 21].xz, first)";
    // The second workgroup stores other bytes than the first.
    let inputs: Vec<_> = (0..128u32).map(|index| [index / 64 * 7; 4]).collect();
    let expected = (0..128u32).map(|index| {
        let word = |offset: u32| u32::from_le_bytes([0, 1, 2, 3].map(|byte| (offset + byte + index / 64 * 7) as u8));
        let triple = 4 + index % 64 % 21 * 12;
        [word(2 + index % 64 * 2) & 0xffff, word(triple), word(triple + 8), word(0)]
    });
    assert_same(&gpu.eval_glsl("uvec4", declarations, statements, &[], &inputs), &expected.collect::<Vec<_>>());
}

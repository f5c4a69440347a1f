//! `VK_EXT_shader_object`: creating shader objects.
//!
//! `passthrough(..)` applies when an underlying Vulkan driver executes the calls (pass-through): `RunThenForward` runs
//! the body, then calls that driver; `ForwardOnly` calls only that driver. `require_headroom` fails when host memory is
//! nearly exhausted. `check_limits` validates arguments; a rule can have one VUID for each command or structure, and
//! its first argument says which to report.

use std::ffi::c_void;

use registry::vk;

use super::shader::{
    check_specialization, decode_specialization, descriptor_heaps, parse_spirv, required_subgroup_size,
    resolve_entry_point, specialize,
};
use super::shader_binary::ShaderBinary;
use crate::entry::abi::*;
use crate::entry::api::layouts::decode_pipeline_layout;
use crate::entry::objects::{Device, Lookup, check_limits};
use crate::rules::VuidSubject;
use crate::rules::limits::SubgroupRequest;
use crate::state::{LinkGroup, Shader, ShaderObject, next_serial};

unsafe fn decode_binary(info: &vk::ShaderCreateInfoEXT) -> Result<ShaderBinary> {
    let bytes = bytes(info.p_code, info.code_size);
    if info.code_type == vk::ShaderCodeTypeEXT::SPIRV {
        return Ok(ShaderBinary {
            constants: decode_specialization(info.p_specialization_info),
            spirv: bytes.to_vec(),
        });
    }
    // This result is normal after a change of driver, so no message is sent.
    ShaderBinary::deserialize(bytes).ok_or(vk::Result::INCOMPATIBLE_SHADER_BINARY_EXT.into())
}

/// `link` identifies the shaders of this call that have `VK_SHADER_CREATE_LINK_STAGE_BIT_EXT`.
unsafe fn decode(device: &Device, info: &vk::ShaderCreateInfoEXT, link: LinkGroup) -> Result<Shader> {
    // The underlying driver's binary format is unknown, so such a shader is tracked without its interface.
    let is_opaque = device.underlying_physical_device().is_some() && info.code_type != vk::ShaderCodeTypeEXT::SPIRV;
    let contents = if is_opaque { ShaderBinary::default() } else { decode_binary(info)? };
    let layout = vk::PipelineLayoutCreateInfo::default()
        .set_layouts(slice(info.p_set_layouts, info.set_layout_count))
        .push_constant_ranges(slice(info.p_push_constant_ranges, info.push_constant_range_count));
    let object = ShaderObject {
        flags: info.flags,
        next_stages: info.next_stage,
        layout: decode_pipeline_layout(device, &layout).into_anonymous(),
        link: is_linked(info).then_some(link),
        binary: contents.serialize(),
        resolves: find_in_chain::<vk::CustomResolveCreateInfoEXT>(info.p_next)
            .is_some_and(|info| is_true(info.custom_resolve)),
    };
    let specialization = specialize(device, &contents.constants, info.p_next);
    let code = resolve_entry_point(parse_spirv(device, &contents.spirv), info.stage, info.p_name, specialization);
    let heaps = descriptor_heaps(device, &contents.spirv);
    let shader = Shader { stage: info.stage, code, object: Some(object), module_name: None, heaps };
    let subgroups = SubgroupRequest {
        required_size: required_subgroup_size(info.p_next),
        allows_varying_size: info.flags.contains(vk::ShaderCreateFlagsEXT::ALLOW_VARYING_SUBGROUP_SIZE),
        requires_full: info.flags.contains(vk::ShaderCreateFlagsEXT::REQUIRE_FULL_SUBGROUPS),
    };
    // These rules are for SPIR-V, and a binary was validated when it was made.
    if info.code_type == vk::ShaderCodeTypeEXT::SPIRV {
        check_specialization(device, info.p_specialization_info)?;
        check_limits(device, &[VuidSubject::ShaderCreateInfo], |check| {
            check.spirv_declarations(&contents.spirv);
            check.shader(&shader, subgroups);
        })?;
    }
    Ok(shader)
}

fn is_linked(info: &vk::ShaderCreateInfoEXT) -> bool {
    info.flags.contains(vk::ShaderCreateFlagsEXT::LINK_STAGE)
}

entry_points! {
    #![passthrough(RunThenForward)]

    fn vkCreateShadersEXT(
        device: Device,
        count: u32,
        infos: *const vk::ShaderCreateInfoEXT,
        allocator: Allocator,
        out: *mut vk::ShaderEXT,
    ) -> vk::Result {
        out.write_bytes(0, count as usize);
        require_headroom()?;
        let infos = slice(infos, count);
        // Each shader's code is copied twice: when it is decoded, and into the binary that the shader keeps.
        require_memory(infos.iter().fold(0, |bytes, info| info.code_size.saturating_mul(2).saturating_add(bytes)))?;
        let linked = infos.iter().filter(|info| is_linked(info));
        let link = LinkGroup {
            id: next_serial(),
            stages: linked.fold(Default::default(), |stages, info| stages | info.stage),
        };
        if device.underlying.is_some() {
            let shaders = infos.iter().map(|info| decode(&device, info, link)).collect::<Result<_>>()?;
            return device.forward_and_track(out, shaders);
        }
        for (index, info) in infos.iter().enumerate() {
            device.create_with(allocator, out.add(index), decode(&device, info, link)?, |cpu, shader| {
                Ok(cpu.prepare_shader_object(shader)?)
            })?;
        }
        Ok(())
    }

    fn vkDestroyShaderEXT(device: Device, shader: vk::ShaderEXT, _allocator: Allocator) {
        device.destroy::<Shader>(shader)
    }

    #[passthrough(ForwardOnly)]
    fn vkGetShaderBinaryDataEXT(
        device: Device,
        shader: vk::ShaderEXT,
        size: &mut usize,
        out: *mut c_void,
    ) -> vk::Result {
        let shader = device.get::<Shader>(shader)?;
        write_all_or_nothing(shader.object.as_ref().map_or(&[], |object| &object.binary), size, out)
    }
}

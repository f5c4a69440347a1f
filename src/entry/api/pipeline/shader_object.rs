//! `VK_EXT_shader_object`: creating shader objects, and their binary format.

use std::ffi::c_void;

use ash::vk;

use super::shader::{
    check_specialization, decode_specialization, parse_spirv, required_subgroup_size, resolve_entry_point,
};
use crate::entry::abi::*;
use crate::entry::api::layouts::decode_pipeline_layout;
use crate::entry::objects::{Device, Lookup, check_limits};
use crate::rules::RuleOwner;
use crate::rules::limits::SubgroupRequest;
use crate::state::{LinkGroup, Object, Shader, ShaderObject, next_serial};

/// The contents of a shader binary. It stores SPIR-V, which is compiled again on load, so it is valid in every release.
///
/// Layout, little-endian: [`MAGIC`]; the number of specialization constants (32 bits); for each, its id (32 bits) and
/// value (64 bits); the SPIR-V; the CRC-32 of everything before it.
#[derive(Debug, Default, PartialEq)]
struct ShaderBinary {
    constants: Vec<(u32, Vec<u8>)>,
    spirv: Vec<u8>,
}

/// The last byte is the version of the format.
const MAGIC: &[u8; 8] = b"Felsite\x01";

impl ShaderBinary {
    fn serialize(&self) -> Vec<u8> {
        let mut binary = [&MAGIC[..], &(self.constants.len() as u32).to_le_bytes()].concat();
        for (id, value) in &self.constants {
            binary.extend(id.to_le_bytes());
            binary.extend(value.iter().copied().chain(std::iter::repeat(0)).take(8));
        }
        binary.extend(&self.spirv);
        binary.extend(crc32fast::hash(&binary).to_le_bytes());
        binary
    }

    fn deserialize(binary: &[u8]) -> Option<Self> {
        let (content, checksum) = binary.split_last_chunk()?;
        let content =
            content.strip_prefix(MAGIC).filter(|_| crc32fast::hash(content) == u32::from_le_bytes(*checksum))?;
        let (count, rest) = content.split_first_chunk()?;
        let (constants, spirv) = rest.split_at_checked(12 * u32::from_le_bytes(*count) as usize)?;
        let constant = |&[a, b, c, d, ref value @ ..]: &[u8; 12]| (u32::from_le_bytes([a, b, c, d]), value.to_vec());
        Some(Self { constants: constants.as_chunks().0.iter().map(constant).collect(), spirv: spirv.to_vec() })
    }
}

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
        layout: Object::anonymous(decode_pipeline_layout(device, &layout)),
        link: is_linked(info).then_some(link),
        binary: contents.serialize(),
    };
    let code = resolve_entry_point(parse_spirv(device, &contents.spirv), info.stage, info.p_name, &contents.constants);
    let shader = Shader { stage: info.stage, code, object: Some(object) };
    let subgroups = SubgroupRequest {
        required_size: required_subgroup_size(info.p_next),
        allows_varying_size: info.flags.contains(vk::ShaderCreateFlagsEXT::ALLOW_VARYING_SUBGROUP_SIZE),
        requires_full: info.flags.contains(vk::ShaderCreateFlagsEXT::REQUIRE_FULL_SUBGROUPS),
    };
    // These rules are for SPIR-V, and a binary was validated when it was made.
    if info.code_type == vk::ShaderCodeTypeEXT::SPIRV {
        check_specialization(device, info.p_specialization_info)?;
        check_limits(device, &[RuleOwner::ShaderCreateInfo], |check| {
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
    #![passthrough(Intercept)]

    fn vkCreateShadersEXT(
        device: Device,
        count: u32,
        infos: *const vk::ShaderCreateInfoEXT,
        _allocator: Allocator,
        out: *mut vk::ShaderEXT,
    ) -> vk::Result {
        out.write_bytes(0, count as usize);
        require_headroom()?;
        let infos = slice(infos, count);
        // Each shader keeps its code as a binary, which takes two copies.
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
            device.create_with(out.add(index), decode(&device, info, link)?, |cpu, shader| {
                Ok(cpu.prepare_shader_object(shader)?)
            })?;
        }
        Ok(())
    }

    fn vkDestroyShaderEXT(device: Device, shader: vk::ShaderEXT, _allocator: Allocator) {
        device.destroy::<Shader>(shader)
    }

    #[passthrough(Bypass)]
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_binary_round_trips_and_a_damaged_one_is_rejected() {
        let contents = ShaderBinary { constants: vec![(7, vec![1, 2, 3, 4, 0, 0, 0, 0])], spirv: vec![9; 20] };
        let binary = contents.serialize();
        assert_eq!(ShaderBinary::deserialize(&binary), Some(contents));
        for index in 0..binary.len() {
            let mut damaged = binary.clone();
            damaged[index] ^= 1;
            assert_eq!(ShaderBinary::deserialize(&damaged), None);
            assert_eq!(ShaderBinary::deserialize(&binary[..index]), None);
        }
    }
}

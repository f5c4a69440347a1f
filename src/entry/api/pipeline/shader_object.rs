//! Shader objects, and their binary form.

use std::ffi::c_void;

use ash::vk;

use super::shader::{code, parse, specialization};
use crate::entry::abi::*;
use crate::entry::api::layouts::decode_pipeline_layout;
use crate::entry::objects::{Device, Lookup};
use crate::state::{Link, Object, Shader, ShaderObject, next_serial};

/// What a shader binary stores. Its SPIR-V is lowered anew when it is loaded, so binaries outlive any release.
///
/// The format, all little-endian: the magic, a count of constants, then for each a 32-bit id and a 64-bit value, the
/// SPIR-V, and the CRC-32 of all that came before.
#[derive(Debug, Default, PartialEq)]
struct Source {
    constants: Vec<(u32, Vec<u8>)>,
    spirv: Vec<u8>,
}

/// The last byte is the version of the format.
const MAGIC: &[u8; 8] = b"Felsite\x01";

impl Source {
    fn to_binary(&self) -> Vec<u8> {
        let mut binary = [&MAGIC[..], &(self.constants.len() as u32).to_le_bytes()].concat();
        for (id, value) in &self.constants {
            binary.extend(id.to_le_bytes());
            binary.extend(value.iter().copied().chain(std::iter::repeat(0)).take(8));
        }
        binary.extend(&self.spirv);
        binary.extend(crc32fast::hash(&binary).to_le_bytes());
        binary
    }

    fn from_binary(binary: &[u8]) -> Option<Self> {
        let (content, checksum) = binary.split_last_chunk()?;
        let content =
            content.strip_prefix(MAGIC).filter(|_| crc32fast::hash(content) == u32::from_le_bytes(*checksum))?;
        let (count, rest) = content.split_first_chunk()?;
        let (constants, spirv) = rest.split_at_checked(12 * u32::from_le_bytes(*count) as usize)?;
        let constant = |&[a, b, c, d, ref value @ ..]: &[u8; 12]| (u32::from_le_bytes([a, b, c, d]), value.to_vec());
        Some(Self { constants: constants.as_chunks().0.iter().map(constant).collect(), spirv: spirv.to_vec() })
    }
}

unsafe fn decode_source(info: &vk::ShaderCreateInfoEXT) -> Result<Source> {
    let bytes = bytes(info.p_code, info.code_size);
    if info.code_type == vk::ShaderCodeTypeEXT::SPIRV {
        return Ok(Source { constants: specialization(info.p_specialization_info), spirv: bytes.to_vec() });
    }
    // Applications expect this answer whenever they change drivers, so it comes without a message.
    Source::from_binary(bytes).ok_or(vk::Result::INCOMPATIBLE_SHADER_BINARY_EXT.into())
}

unsafe fn decode(device: &Device, info: &vk::ShaderCreateInfoEXT, link: Link) -> Result<Shader> {
    // Another driver's binary tells us nothing: the shader is tracked without its interface.
    let is_opaque = device.underlying_physical_device().is_some() && info.code_type != vk::ShaderCodeTypeEXT::SPIRV;
    let source = if is_opaque { Source::default() } else { decode_source(info)? };
    let layout = vk::PipelineLayoutCreateInfo::default()
        .set_layouts(slice(info.p_set_layouts, info.set_layout_count))
        .push_constant_ranges(slice(info.p_push_constant_ranges, info.push_constant_range_count));
    let object = ShaderObject {
        flags: info.flags,
        next_stages: info.next_stage,
        layout: Object::anonymous(decode_pipeline_layout(device, &layout)),
        link: is_linked(info).then_some(link),
        binary: source.to_binary(),
    };
    let code = code(parse(&source.spirv), info.stage, info.p_name, &source.constants);
    Ok(Shader { stage: info.stage, code, object: Some(object) })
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
        require_headroom()?;
        out.write_bytes(0, count as usize);
        let infos = slice(infos, count);
        let linked = infos.iter().filter(|info| is_linked(info));
        let link =
            Link { id: next_serial(), stages: linked.fold(Default::default(), |stages, info| stages | info.stage) };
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
    fn a_binary_loads_whole_or_not_at_all() {
        let source = Source { constants: vec![(7, vec![1, 2, 3, 4, 0, 0, 0, 0])], spirv: vec![9; 20] };
        let binary = source.to_binary();
        assert_eq!(Source::from_binary(&binary), Some(source));
        for index in 0..binary.len() {
            let mut damaged = binary.clone();
            damaged[index] ^= 1;
            assert_eq!(Source::from_binary(&damaged), None);
            assert_eq!(Source::from_binary(&binary[..index]), None);
        }
    }
}

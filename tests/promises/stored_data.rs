//! What users stored with a release still loads, and what a release offered is still offered. Damaged data is refused.
//!
//! The files in `released/` were written by that release's driver. To add a release, run these tests with
//! `FELSITE_TEST_FREEZE=VERSION` and with `FELSITE_TEST_ICD` naming its library.

use std::ffi::CString;
use std::fs;
use std::path::Path;

use harness::*;

const RELEASES: [&str; 1] = ["0.1.0"];

/// The file of this name from each release. `current` is what the driver under test would write.
fn released_files(name: &str, current: &[u8]) -> [Vec<u8>; RELEASES.len()] {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("promises/released");
    if let Some(release) = std::env::var_os("FELSITE_TEST_FREEZE") {
        fs::write(folder.join(release).join(name), current).unwrap();
    }
    RELEASES.map(|release| fs::read(folder.join(release).join(name)).unwrap())
}

/// Many tests skip Felsite's own guarantees on another driver, which they recognize by the device's name.
#[test]
fn the_device_is_recognized_as_felsite() {
    assert!(Gpu::new().is_felsite());
}

#[test]
fn every_released_extension_is_still_offered() {
    let gpu = Gpu::new();
    let offered = unsafe { gpu.instance.enumerate_device_extension_properties(gpu.physical) }.unwrap();
    let offered: Vec<CString> = offered.iter().map(|found| found.extension_name_as_c_str().unwrap().into()).collect();
    let list: String = offered.iter().map(|name| format!("{}\n", name.to_str().unwrap())).collect();
    for released in released_files("extensions.txt", list.as_bytes()) {
        for name in String::from_utf8(released).unwrap().lines() {
            assert!(offered.contains(&CString::new(name).unwrap()), "{name} is no longer offered");
        }
    }
}

/// Felsite caches nothing, and never reads a cache's initial data. So all that can break is the header, which an
/// application compares with the device's properties before it reuses a stored cache.
#[test]
fn a_released_pipeline_cache_matches_this_device() {
    let gpu = Gpu::new();
    let round_trip = |data: &[u8]| unsafe {
        let cache = gpu.create_pipeline_cache(&vk::PipelineCacheCreateInfo::default().initial_data(data), None);
        gpu.get_pipeline_cache_data(gpu.destroy_on_drop(cache.unwrap())).unwrap()
    };
    // The header size, the header version, and then the device identity.
    let header = [32, 1, gpu.properties.vendor_id, gpu.properties.device_id].map(u32::to_le_bytes);
    let header = [header.as_flattened(), &gpu.properties.pipeline_cache_uuid].concat();
    for released in released_files("pipeline_cache.bin", &round_trip(&[])) {
        assert_eq!(released, header);
        assert_eq!(round_trip(&released), header);
    }
}

/// A device and resources for saving and loading a compute shader object, which writes its specialization constant to
/// `result`.
struct StoredShader {
    gpu: Gpu,
    result: Buffer,
    set: DescriptorSet,
    layout: PipelineLayout,
}

impl StoredShader {
    const CONSTANT: u32 = 0x1234_5678;

    fn new() -> Self {
        let gpu = Gpu::new();
        let result = gpu.buffer(&[0u32]);
        let set = gpu.descriptor_set(&[Descriptor::storage(&result)]);
        let layout = gpu.pipeline_layout(&[&set]);
        Self { gpu, result, set, layout }
    }

    fn create(&self, info: vk::ShaderCreateInfoEXT) -> Result<vk::ShaderEXT, vk::Result> {
        let info = info.stage(vk::ShaderStageFlags::COMPUTE).name(c"main");
        let info = info.set_layouts(&self.layout.sets).push_constant_ranges(&self.layout.push_constants);
        let created = unsafe { self.gpu.ext.shader_object.create_shaders(&[info], None) };
        Ok(self.gpu.destroy_on_drop(created.map_err(|(_, error)| error)?[0]))
    }

    fn current_binary(&self) -> Vec<u8> {
        let glsl = "layout(constant_id = 7) const uint VALUE = 1; layout(binding = 0) buffer Data { uint word; };
            void main() { word = VALUE; }";
        let spirv = self.gpu.spirv(vk::ShaderStageFlags::COMPUTE, glsl);
        let entries = [vk::SpecializationMapEntry { constant_id: 7, offset: 0, size: 4 }];
        let value = Self::CONSTANT.to_le_bytes();
        let constants = vk::SpecializationInfo::default().map_entries(&entries).data(&value);
        let info = vk::ShaderCreateInfoEXT::default().code_type(vk::ShaderCodeTypeEXT::SPIRV);
        let shader = self.create(info.code(bytemuck::cast_slice(&spirv)).specialization_info(&constants)).unwrap();
        unsafe { self.gpu.ext.shader_object.get_shader_binary_data(shader) }.unwrap()
    }

    fn load(&self, binary: &[u8]) -> Result<vk::ShaderEXT, vk::Result> {
        self.create(vk::ShaderCreateInfoEXT::default().code_type(vk::ShaderCodeTypeEXT::BINARY).code(binary))
    }
}

#[test]
fn a_released_shader_binary_still_runs() {
    let stored = StoredShader::new();
    for binary in released_files("shader.bin", &stored.current_binary()) {
        let shader = ShaderObject { handle: stored.load(&binary).unwrap(), stage: vk::ShaderStageFlags::COMPUTE };
        stored.result.write(&[0u32]);
        stored.gpu.run(|commands| {
            commands.bind_shaders(&[shader]).bind_sets(&stored.layout, &[&stored.set]).dispatch(1, 1, 1);
        });
        assert_eq!(stored.result.read::<u32>(), [StoredShader::CONSTANT]);
    }
}

#[test]
fn a_damaged_shader_binary_is_incompatible() {
    let stored = StoredShader::new();
    let binary = stored.current_binary();
    let refused = Err(vk::Result::INCOMPATIBLE_SHADER_BINARY_EXT);
    for index in 1..binary.len() {
        let mut flipped = binary.clone();
        flipped[index] ^= 1 << (index % 8);
        assert_eq!(stored.load(&flipped), refused, "a bit of byte {index} is flipped");
        assert_eq!(stored.load(&binary[..index]), refused, "it ends after {index} bytes");
    }
}

//! `VK_EXT_mutable_descriptor_type`: a descriptor has the type that it was last written or copied as.

use harness::vk::DescriptorType as Type;
use harness::*;

use crate::Kernel;

fn gpu() -> Gpu {
    let mutable = vk::PhysicalDeviceMutableDescriptorTypeFeaturesEXT::default().mutable_descriptor_type(true);
    let sliced = vk::PhysicalDeviceImageSlicedViewOf3DFeaturesEXT::default().image_sliced_view_of3_d(true);
    Gpu::builder().with_features(mutable).with_features(sliced).build()
}

/// A set whose binding 0 has two mutable descriptors.
fn mutable_set(gpu: &Gpu, flags: vk::DescriptorBindingFlags) -> DescriptorSet {
    let types = [Type::STORAGE_BUFFER, Type::UNIFORM_BUFFER, Type::SAMPLED_IMAGE, Type::STORAGE_IMAGE];
    let lists = [vk::MutableDescriptorTypeListEXT::default().descriptor_types(&types)];
    let mut mutable = vk::MutableDescriptorTypeCreateInfoEXT::default().mutable_descriptor_type_lists(&lists);
    let flags = [flags];
    let mut flags = vk::DescriptorSetLayoutBindingFlagsCreateInfo::default().binding_flags(&flags);
    let binding = vk::DescriptorSetLayoutBinding::default().descriptor_type(Type::MUTABLE_EXT).descriptor_count(2);
    let bindings = [binding.stage_flags(vk::ShaderStageFlags::COMPUTE)];
    let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
    let layouts = [gpu.set_layout(info.push_next(&mut mutable).push_next(&mut flags))];
    let sizes = [vk::DescriptorPoolSize { ty: Type::MUTABLE_EXT, descriptor_count: 2 }];
    let pool = vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes);
    let pool = gpu.destroy_on_drop(unsafe { gpu.create_descriptor_pool(&pool, None) }.unwrap());
    let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&layouts);
    DescriptorSet { handle: unsafe { gpu.allocate_descriptor_sets(&info) }.unwrap()[0], layout: layouts[0] }
}

/// A sliced view shows its slices only as a storage image, so its depth gives away the active type.
#[test]
fn a_copy_carries_the_type_of_each_element() {
    let gpu = gpu();
    let volume = gpu.image(vk::Format::R32_UINT, 1, 1).depth(5).build();
    let mut slices = vk::ImageViewSlicedCreateInfoEXT::default().slice_offset(1).slice_count(2);
    let volume = Image { view: gpu.view(volume.view_info().push_next(&mut slices)), ..volume };
    let [source, set] = [0; 2].map(|_| mutable_set(&gpu, vk::DescriptorBindingFlags::PARTIALLY_BOUND));
    gpu.write_descriptor(&source, 0, 0, Descriptor::image(Type::SAMPLED_IMAGE, &volume));
    gpu.write_descriptor(&source, 0, 1, Descriptor::image(Type::STORAGE_IMAGE, &volume));
    let copy = vk::CopyDescriptorSet::default().src_set(source.handle).dst_set(set.handle).descriptor_count(2);
    unsafe { gpu.update_descriptor_sets(&[], &[copy]) };
    let glsl = "
        #extension GL_EXT_samplerless_texture_functions : require
        layout(set = 1, binding = 0) uniform utexture3D sampled[2];
        layout(set = 1, binding = 0, r32ui) uniform uimage3D stored[2];
        void main() { words[0] = textureSize(sampled[0], 0).z; words[1] = imageSize(stored[1]).z; }";
    let kernel = Kernel::new(&gpu, &[0; 2], &[&set], glsl);
    gpu.run(|commands| {
        _ = commands.bind(&kernel.pipeline).bind_sets(&kernel.layout, &[&kernel.set, &set]).dispatch(1, 1, 1)
    });
    assert_eq!(kernel.words(), [5, 2]);
}

#[test]
fn a_shader_must_use_the_active_type() {
    let gpu = gpu();
    let buffer = gpu.buffer(&[7u32; 4]);
    let set = mutable_set(&gpu, vk::DescriptorBindingFlags::empty());
    let glsl = "layout(set = 1, binding = 0) uniform Block { uint word; } blocks[2];
        void main() { words[0] = blocks[1].word; }";
    let kernel = Kernel::new(&gpu, &[0], &[&set], glsl);
    let run_with = |descriptor| {
        (0..2).for_each(|element| gpu.write_descriptor(&set, 0, element, descriptor));
        gpu.run(|commands| {
            _ = commands.bind(&kernel.pipeline).bind_sets(&kernel.layout, &[&kernel.set, &set]).dispatch(1, 1, 1)
        });
    };
    run_with(Descriptor::uniform(&buffer));
    assert_eq!(kernel.words(), [7]);
    gpu.expect_no_errors();
    if gpu.is_felsite() {
        run_with(Descriptor::storage(&buffer));
        let errors = gpu.expect_errors(&["VUID-vkCmdDispatch-None-08114"]);
        assert!(errors[0].text.contains("STORAGE_BUFFER"), "{}", errors[0].text);
    }
}

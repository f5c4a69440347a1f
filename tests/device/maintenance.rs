//! `VK_KHR_maintenance7` to `10`, and the small extensions on image layouts and new memory.

use harness::registry::prelude::*;
use harness::vk::{
    Format, ImageAspectFlags as Aspect, ImageLayout as Layout, ImageUsageFlags as Usage, ResolveModeFlags as Mode,
};
use harness::*;

fn builder() -> GpuBuilder {
    Gpu::builder()
        .with_features(vk::PhysicalDeviceMaintenance8FeaturesKHR::default().maintenance8(true))
        .with_features(vk::PhysicalDeviceMaintenance9FeaturesKHR::default().maintenance9(true))
        .with_features(vk::PhysicalDeviceMaintenance10FeaturesKHR::default().maintenance10(true))
}

fn aspect_region(image: &Image, aspect: Aspect) -> vk::BufferImageCopy {
    let region = image.region(0);
    region.image_subresource(region.image_subresource.aspect_mask(aspect))
}

#[test]
fn stencil_is_sampled_while_depth_is_written() {
    let gpu = builder().with_features(vk::PhysicalDeviceMaintenance7FeaturesKHR::default().maintenance7(true)).build();
    let image = gpu.image(Format::D32_SFLOAT_S8_UINT, 2, 1).build();
    gpu.upload(&image, &[0f32; 2]);
    gpu.upload_region(&image, aspect_region(&image, Aspect::STENCIL), &[1u8, 3]);
    let view = gpu.view(image.view_info().subresource_range(image.range.aspect_mask(Aspect::STENCIL)));
    let set = gpu.descriptor_set(&[Descriptor::combined(&Image { view, ..image }, gpu.sampler(Default::default()))]);
    let layout = gpu.pipeline_layout(&[&set]);
    let fragment = "layout(binding = 0) uniform usampler2D stencil;
        void main() { gl_FragDepth = texelFetch(stencil, ivec2(gl_FragCoord.xy), 0).r / 4.0; }";
    let pipeline = gpu.pipeline(FULL_SCREEN, fragment).targets(&[&image]).layout(&layout);
    let pipeline = pipeline.depth_test(vk::CompareOp::ALWAYS).build();
    let rendering = Rendering::new(&[&image]).load();
    gpu.render(&rendering, |commands| _ = commands.bind(&pipeline).bind_sets(&layout, &[&set]).draw(3));
    assert_eq!(gpu.download::<f32>(&image), [0.25, 0.75]);
}

#[test]
fn color_is_copied_to_one_aspect_of_a_depth_stencil_image() {
    let gpu = builder().build();
    let target = gpu.image(Format::D32_SFLOAT_S8_UINT, 2, 1).build();
    let depths = gpu.image(Format::R32_SFLOAT, 2, 1).build();
    let stencils = gpu.image(Format::R8_UINT, 2, 1).build();
    gpu.upload(&depths, &[0.25f32, 0.75]);
    gpu.upload(&stencils, &[7u8, 9]);
    for (source, aspect) in [(depths, Aspect::DEPTH), (stencils, Aspect::STENCIL)] {
        let region = vk::ImageCopy::default()
            .src_subresource(source.region(0).image_subresource)
            .dst_subresource(aspect_region(&target, aspect).image_subresource)
            .extent(source.extent);
        gpu.run(|commands| unsafe {
            gpu.cmd_copy_image(commands.handle, source.handle, source.layout, target.handle, target.layout, &[region]);
        });
    }
    assert_eq!(gpu.download::<f32>(&target), [0.25, 0.75]);
    assert_eq!(gpu.download_region::<u8>(&target, aspect_region(&target, Aspect::STENCIL)), [7, 9]);
}

#[test]
fn a_depth_slice_is_blitted_to_any_array_layer() {
    let gpu = builder().build();
    let volume = gpu.image(Format::R8_UNORM, 1, 1).depth(3).build();
    let array = gpu.image(Format::R8_UNORM, 2, 1).layers(2).build();
    gpu.upload(&volume, &[10u8, 20, 30]);
    gpu.upload(&array, &[0u8; 4]);
    let corners = |width, z| [vk::Offset3D { x: 0, y: 0, z }, vk::Offset3D { x: width, y: 1, z: z + 1 }];
    let regions = [vk::ImageBlit {
        src_subresource: volume.region(0).image_subresource,
        src_offsets: corners(1, 2),
        dst_subresource: array.region(0).image_subresource.base_array_layer(1).layer_count(1),
        dst_offsets: corners(2, 0),
    }];
    gpu.run(|commands| unsafe {
        let filter = vk::Filter::LINEAR;
        gpu.cmd_blit_image(commands.handle, volume.handle, volume.layout, array.handle, array.layout, &regions, filter);
    });
    assert_eq!(gpu.download::<u8>(&array), [0, 0, 30, 30]);
}

/// A 3D image of three slices, and the same image with the range of its middle slice alone.
fn volume_and_middle_slice(gpu: &Gpu) -> [Image; 2] {
    let flags = vk::ImageCreateFlags::TYPE_2D_ARRAY_COMPATIBLE;
    let volume = gpu.image(Format::R8_UINT, 1, 1).depth(3).flags(flags).layout(Layout::UNDEFINED).build();
    let range = volume.range.layer_count(vk::REMAINING_ARRAY_LAYERS);
    gpu.run(|commands| _ = commands.transition(&Image { range, ..volume }, Layout::UNDEFINED, Layout::GENERAL));
    [volume.range, volume.range.base_array_layer(1)].map(|range| Image { range, layout: Layout::GENERAL, ..volume })
}

#[test]
fn a_barrier_discards_only_the_depth_slices_that_it_names() {
    let gpu = builder().setting("FELSITE_UNDEFINED", "poison").build();
    let [volume, middle] = volume_and_middle_slice(&gpu);
    gpu.upload(&volume, &[1u8, 2, 3]);
    gpu.run(|commands| _ = commands.transition(&middle, Layout::UNDEFINED, Layout::GENERAL));
    let found = gpu.download::<u8>(&volume);
    assert_eq!([found[0], found[2]], [1, 3]);
    assert!(found[1] == 0xcd || !gpu.is_felsite());
}

#[test]
fn a_3d_view_needs_every_depth_slice_in_its_layout() {
    let gpu = builder().build();
    let [volume, middle] = volume_and_middle_slice(&gpu);
    let shader = "layout(binding = 0, r8ui) uniform uimage3D image;
        void main() { imageStore(image, ivec3(0, 0, 1), uvec4(1)); }";
    let store = || gpu.try_compute(shader, &[Descriptor::image(vk::DescriptorType::STORAGE_IMAGE, &volume)], 1);
    store().unwrap();
    gpu.expect_no_errors();
    if gpu.is_felsite() {
        gpu.run(|commands| _ = commands.transition(&middle, Layout::GENERAL, Layout::TRANSFER_DST_OPTIMAL));
        _ = store();
        gpu.expect_mention("the image is in TRANSFER_DST_OPTIMAL");
    }
}

#[test]
fn an_input_without_an_attribute_reads_the_default_value() {
    let gpu = builder().build();
    let target = gpu.image(Format::R32G32B32A32_SFLOAT, 1, 1).build();
    let vertex = "layout(location = 3) in vec4 unbound; layout(location = 0) out vec4 tint;
        void main() { gl_Position = vec4(0, 0, 0, 1); gl_PointSize = 1; tint = unbound + 2; }";
    let pipeline = gpu.pipeline(vertex, COLOR_FRAGMENT_SHADER).targets(&[&target]);
    let pipeline = pipeline.topology(vk::PrimitiveTopology::POINT_LIST).dynamic(&[vk::DynamicState::VERTEX_INPUT_EXT]);
    let pipeline = pipeline.build();
    gpu.render(&Rendering::new(&[&target]), |commands| {
        unsafe { gpu.ext.shader_object.cmd_set_vertex_input(commands.handle, &[], &[]) };
        commands.bind(&pipeline).draw(1);
    });
    let default = gpu.properties2::<vk::PhysicalDeviceMaintenance9PropertiesKHR>().default_vertex_attribute_value;
    let w = if default == vk::DefaultVertexAttributeValueKHR::ZERO_ZERO_ZERO_ONE { 3.0 } else { 2.0 };
    assert_eq!(gpu.download::<[f32; 4]>(&target), [[2.0, 2.0, 2.0, w]]);
}

#[test]
fn a_query_pool_can_start_in_the_reset_state() {
    let gpu = builder().build();
    let info = vk::QueryPoolCreateInfo::default().query_type(vk::QueryType::OCCLUSION).query_count(1);
    let pool = unsafe { gpu.create_query_pool(&info.flags(vk::QueryPoolCreateFlags::RESET_KHR), None) }.unwrap();
    let mut results = [[9u32; 2]];
    let flags = vk::QueryResultFlags::WITH_AVAILABILITY;
    let status = unsafe { gpu.get_query_pool_results(gpu.destroy_on_drop(pool), 0, &mut results, flags) };
    assert_eq!((status, results), (Err(vk::Result::NOT_READY), [[9, 0]]));
}

fn resolve(gpu: &Gpu, source: &Image, mut modes: vk::ResolveImageModeInfoKHR) -> Image {
    let target = gpu.image(source.format, 1, 1).build();
    let layers = aspect_region(source, source.range.aspect_mask).image_subresource;
    let regions = [vk::ImageResolve2::default().src_subresource(layers).dst_subresource(layers).extent(source.extent)];
    let mut info = vk::ResolveImageInfo2::default().src_image(source.handle).dst_image(target.handle).regions(&regions);
    info = info.src_image_layout(source.layout).dst_image_layout(target.layout);
    info.p_next = (&raw mut modes).cast();
    gpu.run(|commands| unsafe { gpu.cmd_resolve_image2(commands.handle, &info) });
    target
}

#[test]
fn depth_and_stencil_are_resolved_each_in_its_mode() {
    let gpu = builder().build();
    let source = gpu.image(Format::D32_SFLOAT_S8_UINT, 1, 1).samples(4).build();
    let fragment = "#extension GL_ARB_shader_stencil_export : require
        void main() {
            gl_FragDepth = vec4(0.375, 0.125, 0.75, 0.75)[gl_SampleID];
            gl_FragStencilRefARB = ivec4(5, 200, 3, 6)[gl_SampleID];
        }";
    let replace = vk::StencilOpState::default().compare_op(vk::CompareOp::ALWAYS).pass_op(vk::StencilOp::REPLACE);
    let replace = replace.write_mask(0xff);
    let pipeline = gpu.pipeline(FULL_SCREEN, fragment).targets(&[&source]).depth_test(vk::CompareOp::ALWAYS);
    let pipeline = pipeline
        .with(|state| state.depth_stencil = state.depth_stencil.stencil_test_enable(true).front(replace).back(replace))
        .build();
    gpu.render(&Rendering::new(&[&source]), |commands| _ = commands.bind(&pipeline).draw(3));
    for (depth_mode, depth, stencil_mode, stencil) in [
        (Mode::SAMPLE_ZERO, 0.375, Mode::MAX, 200),
        (Mode::AVERAGE, 0.5, Mode::MIN, 3),
        (Mode::MIN, 0.125, Mode::SAMPLE_ZERO, 5),
        (Mode::MAX, 0.75, Mode::MAX, 200),
    ] {
        let modes = vk::ResolveImageModeInfoKHR::default().resolve_mode(depth_mode).stencil_resolve_mode(stencil_mode);
        let target = resolve(&gpu, &source, modes);
        assert_eq!(gpu.download::<f32>(&target), [depth]);
        assert_eq!(gpu.download_region::<u8>(&target, aspect_region(&target, Aspect::STENCIL)), [stencil]);
    }
}

/// Half the samples are black and half white. Their mean of 0.5 is stored as 128 of 255, or sRGB-encoded as 188.
#[test]
fn an_srgb_resolve_skips_the_transfer_function_on_request() {
    let gpu = builder().build();
    let [source, target] = [4, 1].map(|samples| gpu.image(Format::R8G8B8A8_SRGB, 1, 1).samples(samples).build());
    let fragment = "layout(location = 0) out vec4 color; void main() { color = vec4(gl_SampleID % 2); }";
    let pipeline = gpu.pipeline(FULL_SCREEN, fragment).targets(&[&source]).build();
    let red = |image: &Image| gpu.download::<[u8; 4]>(image)[0][0];
    for (skips, expected) in [(false, 188), (true, 128)] {
        let mut attachment_flags = vk::RenderingAttachmentFlagsInfoKHR::default();
        let mut modes = vk::ResolveImageModeInfoKHR::default().resolve_mode(Mode::AVERAGE);
        if skips {
            attachment_flags.flags = vk::RenderingAttachmentFlagsKHR::RESOLVE_SKIP_TRANSFER_FUNCTION;
            modes.flags = vk::ResolveImageFlagsKHR::SKIP_TRANSFER_FUNCTION;
        }
        let mut rendering = Rendering::new(&[&source]).resolve_to(&target);
        rendering.colors[0].p_next = (&raw const attachment_flags).cast();
        gpu.run(|commands| unsafe {
            commands.begin_rendering(&rendering).bind(&pipeline).draw(3);
            let end = gpu.instance.get_device_proc_addr(gpu.handle(), c"vkCmdEndRendering2KHR".as_ptr()).unwrap();
            let end: unsafe extern "system" fn(vk::CommandBuffer, *const vk::RenderingEndInfoKHR) =
                std::mem::transmute(end);
            end(commands.handle, std::ptr::null());
        });
        assert!(red(&target).abs_diff(expected) <= 1, "{}", red(&target));
        assert_eq!(red(&resolve(&gpu, &source, modes)), red(&target));
    }
}

#[test]
fn zero_initialized_memory_is_never_poisoned() {
    let zeroing = vk::PhysicalDeviceZeroInitializeDeviceMemoryFeaturesEXT::default();
    let gpu = Gpu::builder().with_features(zeroing.zero_initialize_device_memory(true));
    let gpu = gpu.setting("FELSITE_UNDEFINED", "poison").build();
    let builder = gpu.image(Format::R32_UINT, 2, 2).usage(Usage::TRANSFER_SRC);
    let info = builder.info.initial_layout(Layout::ZERO_INITIALIZED_EXT);
    let model = builder.build();
    let handle = gpu.destroy_on_drop(unsafe { gpu.create_image(&info, None) }.unwrap());
    let mut flags = vk::MemoryAllocateFlagsInfo::default().flags(vk::MemoryAllocateFlags::ZERO_INITIALIZE_EXT);
    let size = unsafe { gpu.get_image_memory_requirements(handle) }.size;
    let allocation = vk::MemoryAllocateInfo::default().allocation_size(size).push_next(&mut flags);
    let memory = gpu.destroy_on_drop(unsafe { gpu.allocate_memory(&allocation, None) }.unwrap());
    unsafe { gpu.bind_image_memory(handle, memory, 0) }.unwrap();
    let image = Image { handle, memory, ..model };
    gpu.run(|commands| _ = commands.transition(&image, Layout::ZERO_INITIALIZED_EXT, Layout::GENERAL));
    assert_eq!(gpu.download::<u32>(&image), [0; 4]);
}

#[test]
fn a_flag_enables_a_feedback_loop_in_the_general_layout() {
    let unified = vk::PhysicalDeviceUnifiedImageLayoutsFeaturesKHR::default().unified_image_layouts(true);
    let gpu = Gpu::builder().with_features(unified).build();
    let usage = Usage::TRANSFER_SRC | Usage::TRANSFER_DST | Usage::SAMPLED | Usage::COLOR_ATTACHMENT;
    let image = gpu.image(Format::R32_UINT, 2, 1).usage(usage | Usage::ATTACHMENT_FEEDBACK_LOOP_EXT).build();
    gpu.upload(&image, &[3u32, 4]);
    let set = gpu.descriptor_set(&[Descriptor::combined(&image, gpu.sampler(Default::default()))]);
    let layout = gpu.pipeline_layout(&[&set]);
    let fragment = "layout(binding = 0) uniform usampler2D image; layout(location = 0) out uint color;
        void main() { color = 2 * texelFetch(image, ivec2(gl_FragCoord.xy), 0).r; }";
    let pipeline = gpu.pipeline(FULL_SCREEN, fragment).targets(&[&image]).layout(&layout);
    let pipeline =
        pipeline.with(|state| state.flags = vk::PipelineCreateFlags::COLOR_ATTACHMENT_FEEDBACK_LOOP_EXT).build();
    let feedback = vk::AttachmentFeedbackLoopInfoEXT::default().feedback_loop_enable(true);
    let mut rendering = Rendering::new(&[&image]).load();
    rendering.colors[0].p_next = (&raw const feedback).cast();
    gpu.render(&rendering, |commands| _ = commands.bind(&pipeline).bind_sets(&layout, &[&set]).draw(3));
    assert_eq!(gpu.download::<u32>(&image), [6, 8]);
}

//! Pass-through to RADV, a real hardware driver, under Mesa's DRM shim. Nothing executes there, so these tests check
//! results and messages: each program is valid unless it says otherwise, and must get no error.
//!
//! In pass-through, Felsite validates each call and forwards it to another Vulkan driver. The DRM shim is a library
//! that fakes the kernel's GPU driver.

use std::ffi::c_void;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use harness::ash::{ext, khr};
use harness::process::in_child_process;
use harness::vk::{ImageAspectFlags as Aspect, ImageLayout as Layout, ShaderStageFlags as Stage};
use harness::*;

const RGBA8: vk::Format = vk::Format::R8G8B8A8_UNORM;
const NV12: vk::Format = vk::Format::G8_B8R8_2PLANE_420_UNORM;
const DRM_FORMAT_MOD_LINEAR: u64 = 0;

fn on_radv(body: impl FnOnce(&Gpu)) {
    in_child_process(&mesa::drm_shim_environment().each_ref().map(String::as_str), || {
        let gpu = Gpu::builder().setting("FELSITE_PASSTHROUGH", mesa::radv_manifest()).build();
        assert_eq!(gpu.properties2::<vk::PhysicalDeviceDriverProperties>().driver_id, vk::DriverId::MESA_RADV);
        body(&gpu);
    });
}

#[test]
fn a_valid_draw_is_silent_and_an_unsafe_one_is_stopped() {
    on_radv(|gpu| {
        let target = gpu.image(RGBA8, 4, 4).build();
        gpu.draw_full_screen(&target, WHITE, &[]);
        gpu.expect_no_errors();
        gpu.render(&Rendering::new(&[&target]), |commands| _ = commands.draw(3));
        assert!(gpu.take_messages().iter().any(|message| message.id.starts_with("VUID-vkCmdDraw-")));
    });
}

/// An image of two planes, each in memory of its own. They are bound as `aspects`.
fn disjoint_image(gpu: &Gpu, info: vk::ImageCreateInfo, aspects: [Aspect; 2]) -> vk::Image {
    let info = (info.flags(vk::ImageCreateFlags::DISJOINT | vk::ImageCreateFlags::MUTABLE_FORMAT))
        .usage(vk::ImageUsageFlags::SAMPLED | vk::ImageUsageFlags::TRANSFER_DST);
    let image = gpu.destroy_on_drop(unsafe { gpu.create_image(&info, None) }.unwrap());
    let mut planes = aspects.map(|aspect| vk::BindImagePlaneMemoryInfo::default().plane_aspect(aspect));
    let binds = planes.each_mut().map(|plane| {
        let mut plane_info = vk::ImagePlaneMemoryRequirementsInfo::default().plane_aspect(plane.plane_aspect);
        let query = vk::ImageMemoryRequirementsInfo2::default().image(image).push_next(&mut plane_info);
        let mut requirements = vk::MemoryRequirements2::default();
        unsafe { gpu.get_image_memory_requirements2(&query, &mut requirements) };
        let memory = gpu.allocate(requirements.memory_requirements, Default::default());
        vk::BindImageMemoryInfo::default().image(image).memory(memory).push_next(plane)
    });
    unsafe { gpu.bind_image_memory2(&binds) }.unwrap();
    image
}

/// Transitions `aspect_mask` of `handle` to `layout`, and returns a view of it with the format `format`.
fn view_in_layout(gpu: &Gpu, handle: vk::Image, aspect_mask: Aspect, format: vk::Format, layout: Layout) -> Image {
    let template = gpu.image(format, 16, 16).layout(Layout::UNDEFINED).build();
    let image =
        Image { handle, layout, range: vk::ImageSubresourceRange { aspect_mask, ..template.range }, ..template };
    gpu.run(|commands| _ = commands.transition(&image, Layout::UNDEFINED, layout));
    Image { view: gpu.view(image.view_info()), ..image }
}

/// Draws with a fragment shader that samples `image`.
fn sample(gpu: &Gpu, image: &Image) {
    let shader = "layout(binding = 0) uniform sampler2D source; layout(location = 0) out vec4 color;
        void main() { color = texture(source, vec2(0.5)); }";
    let sampler = gpu.sampler(vk::SamplerCreateInfo::default().mag_filter(vk::Filter::LINEAR));
    gpu.draw_full_screen(&gpu.image(RGBA8, 4, 4).build(), shader, &[Descriptor::combined(image, sampler)]);
}

#[test]
fn the_memory_planes_of_a_format_modifier_are_bound_and_sampled() {
    on_radv(|gpu| {
        let mut list =
            vk::ImageDrmFormatModifierListCreateInfoEXT::default().drm_format_modifiers(&[DRM_FORMAT_MOD_LINEAR]);
        let info = gpu.image(NV12, 16, 16).info.tiling(vk::ImageTiling::DRM_FORMAT_MODIFIER_EXT).push_next(&mut list);
        let image = disjoint_image(gpu, info, [Aspect::MEMORY_PLANE_0_EXT, Aspect::MEMORY_PLANE_1_EXT]);
        sample(gpu, &view_in_layout(gpu, image, Aspect::PLANE_1, vk::Format::R8G8_UNORM, Layout::GENERAL));
    });
}

#[test]
fn each_plane_of_a_disjoint_image_has_a_layout_of_its_own() {
    on_radv(|gpu| {
        let image = disjoint_image(gpu, gpu.image(NV12, 16, 16).info, [Aspect::PLANE_0, Aspect::PLANE_1]);
        let luma = view_in_layout(gpu, image, Aspect::PLANE_0, vk::Format::R8_UNORM, Layout::SHADER_READ_ONLY_OPTIMAL);
        view_in_layout(gpu, image, Aspect::PLANE_1, vk::Format::R8G8_UNORM, Layout::TRANSFER_DST_OPTIMAL);
        sample(gpu, &luma);
    });
}

#[test]
fn push_constants_for_other_bind_points_leave_those_of_draws_alone() {
    on_radv(|gpu| {
        let layout_for = |stage_flags, offset| {
            gpu.custom_pipeline_layout(&[], &[vk::PushConstantRange { stage_flags, offset, size: 16 }])
        };
        let shader = "layout(push_constant) uniform P { vec4 tint; }; layout(location = 0) out vec4 color;
            void main() { color = tint; }";
        let target = gpu.image(RGBA8, 4, 4).build();
        let pipeline =
            gpu.pipeline(FULL_SCREEN, shader).targets(&[&target]).layout(&layout_for(Stage::FRAGMENT, 0)).build();
        for other_stages in [Stage::RAYGEN_KHR, Stage::RAYGEN_KHR | Stage::COMPUTE] {
            let other_layout = layout_for(other_stages, 16).handle;
            gpu.render(&Rendering::new(&[&target]), |commands| unsafe {
                gpu.cmd_push_constants(commands.handle, pipeline.layout, Stage::FRAGMENT, 0, &[0; 16]);
                gpu.cmd_push_constants(commands.handle, other_layout, other_stages, 16, &[0; 16]);
                commands.bind(&pipeline).draw(3);
            });
        }
    });
}

#[test]
fn address_bindings_are_reported_until_the_messenger_is_destroyed() {
    static REPORTS: AtomicU32 = AtomicU32::new(0);
    unsafe extern "system" fn count(
        _: vk::DebugUtilsMessageSeverityFlagsEXT,
        _: vk::DebugUtilsMessageTypeFlagsEXT,
        _: *const vk::DebugUtilsMessengerCallbackDataEXT,
        _: *mut c_void,
    ) -> vk::Bool32 {
        REPORTS.fetch_add(1, Relaxed);
        vk::FALSE
    }
    on_radv(|gpu| unsafe {
        assert!(gpu.has_extension(ext::device_address_binding_report::NAME));
        let debug_utils = ext::debug_utils::Instance::new(&icd::entry(), &gpu.instance);
        let info = vk::DebugUtilsMessengerCreateInfoEXT::default()
            .message_severity(vk::DebugUtilsMessageSeverityFlagsEXT::INFO)
            .message_type(vk::DebugUtilsMessageTypeFlagsEXT::DEVICE_ADDRESS_BINDING)
            .pfn_user_callback(Some(count));
        let messenger = debug_utils.create_debug_utils_messenger(&info, None).unwrap();
        gpu.buffer(&[0u32]);
        debug_utils.destroy_debug_utils_messenger(messenger, None);
        assert_ne!(REPORTS.swap(0, Relaxed), 0);
        gpu.buffer(&[0u32]);
        assert_eq!(REPORTS.load(Relaxed), 0);
    });
}

#[test]
fn a_ray_tracing_pipeline_is_created_bound_and_destroyed() {
    on_radv(|gpu| unsafe {
        let ray_tracing = khr::ray_tracing_pipeline::Device::new(&gpu.instance, &gpu.device);
        let mut code = assemble(
            r#"OpCapability RayTracingKHR
            OpExtension "SPV_KHR_ray_tracing"
            OpMemoryModel Logical GLSL450
            OpEntryPoint RayGenerationKHR %main "main"
            %void = OpTypeVoid
            %function = OpTypeFunction %void
            %main = OpFunction %void None %function
            %start = OpLabel
            OpReturn
            OpFunctionEnd"#,
        );
        // Ray tracing needs SPIR-V 1.4.
        code[1] = 0x0001_0400;
        let module = gpu.try_module(&code).unwrap();
        let stages =
            [vk::PipelineShaderStageCreateInfo::default().stage(Stage::RAYGEN_KHR).module(module).name(c"main")];
        let groups = [vk::RayTracingShaderGroupCreateInfoKHR::default()
            .closest_hit_shader(vk::SHADER_UNUSED_KHR)
            .any_hit_shader(vk::SHADER_UNUSED_KHR)
            .intersection_shader(vk::SHADER_UNUSED_KHR)];
        let set = gpu.descriptor_set(&[Descriptor::storage(&gpu.buffer(&[0u32]))]);
        let layout = gpu.pipeline_layout(&[&set]).handle;
        let info = vk::RayTracingPipelineCreateInfoKHR::default().stages(&stages).groups(&groups).layout(layout);
        let created = ray_tracing.create_ray_tracing_pipelines(Default::default(), Default::default(), &[info], None);
        let pipeline = gpu.destroy_on_drop(created.unwrap()[0]);
        gpu.run(|commands| {
            let bind_point = vk::PipelineBindPoint::RAY_TRACING_KHR;
            gpu.cmd_bind_pipeline(commands.handle, bind_point, pipeline);
            gpu.cmd_bind_descriptor_sets(commands.handle, bind_point, layout, 0, &[set.handle], &[]);
        });
    });
}

#[test]
fn a_pipeline_is_created_from_a_module_identifier_and_dispatched() {
    on_radv(|gpu| unsafe {
        let set = gpu.descriptor_set(&[Descriptor::storage(&gpu.buffer(&[0u32]))]);
        let layout = gpu.pipeline_layout(&[&set]);
        let stage = gpu.stage(Stage::COMPUTE, "layout(binding = 0) buffer B { uint n; }; void main() { n++; }");
        let cache = gpu.destroy_on_drop(gpu.create_pipeline_cache(&Default::default(), None).unwrap());
        let info = vk::ComputePipelineCreateInfo::default().layout(layout.handle);
        gpu.destroy_on_drop(gpu.create_compute_pipelines(cache, &[info.stage(stage)], None).unwrap()[0]);

        let identifiers = ext::shader_module_identifier::Device::new(&gpu.instance, &gpu.device);
        let mut identifier = vk::ShaderModuleIdentifierEXT::default();
        (identifiers.fp().get_shader_module_identifier_ext)(gpu.device.handle(), stage.module, &mut identifier);
        let mut by_identifier = vk::PipelineShaderStageModuleIdentifierCreateInfoEXT::default()
            .identifier(identifier.identifier_as_slice());
        let info = (info.flags(vk::PipelineCreateFlags::FAIL_ON_PIPELINE_COMPILE_REQUIRED))
            .stage(stage.module(vk::ShaderModule::null()).push_next(&mut by_identifier));
        let handle = gpu.destroy_on_drop(gpu.create_compute_pipelines(cache, &[info], None).unwrap()[0]);
        let pipeline = Pipeline { handle, layout: layout.handle, bind_point: vk::PipelineBindPoint::COMPUTE };
        gpu.run(|commands| _ = commands.bind(&pipeline).bind_sets(&layout, &[&set]).dispatch(1, 1, 1));
    });
}

#[test]
fn a_sparse_buffer_is_used_without_a_binding() {
    on_radv(|gpu| {
        let usage = vk::BufferUsageFlags::STORAGE_BUFFER | vk::BufferUsageFlags::TRANSFER_DST;
        let flags = vk::BufferCreateFlags::SPARSE_BINDING | vk::BufferCreateFlags::SPARSE_RESIDENCY;
        let info = vk::BufferCreateInfo::default().flags(flags).size(1 << 20).usage(usage);
        let buffer = gpu.destroy_on_drop(unsafe { gpu.create_buffer(&info, None) }.unwrap());
        gpu.run(|commands| unsafe { gpu.cmd_fill_buffer(commands.handle, buffer, 0, 64, 0) });
        let info = vk::DescriptorBufferInfo { buffer, offset: 0, range: 64 };
        let descriptor = Descriptor::Buffer(vk::DescriptorType::STORAGE_BUFFER, info);
        gpu.compute("layout(binding = 0) buffer B { uint n; }; void main() { n++; }", &[descriptor], 1);
    });
}

#[test]
fn a_mutable_descriptor_and_an_acceleration_structure_are_written_and_used() {
    on_radv(|gpu| unsafe {
        use vk::DescriptorType as Type;
        let acceleration_structure_fns = khr::acceleration_structure::Device::new(&gpu.instance, &gpu.device);
        let storage = gpu.empty_buffer(4096, vk::BufferUsageFlags::ACCELERATION_STRUCTURE_STORAGE_KHR);
        let info = vk::AccelerationStructureCreateInfoKHR::default().buffer(storage.handle).size(4096);
        let scene = [acceleration_structure_fns.create_acceleration_structure(&info, None).unwrap()];

        let types = [Type::MUTABLE_EXT, Type::ACCELERATION_STRUCTURE_KHR];
        let bindings = [0, 1].map(|binding| vk::DescriptorSetLayoutBinding {
            binding,
            descriptor_type: types[binding as usize],
            descriptor_count: 1,
            stage_flags: Stage::COMPUTE,
            ..Default::default()
        });
        let choices = vk::MutableDescriptorTypeListEXT::default().descriptor_types(&[Type::STORAGE_BUFFER]);
        let lists = [choices, Default::default()];
        let mut mutable = vk::MutableDescriptorTypeCreateInfoEXT::default().mutable_descriptor_type_lists(&lists);
        let layouts =
            [gpu.set_layout(vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings).push_next(&mut mutable))];
        let sizes = types.map(|ty| vk::DescriptorPoolSize { ty, descriptor_count: 1 });
        let pool = vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes);
        let pool = gpu.destroy_on_drop(gpu.create_descriptor_pool(&pool, None).unwrap());
        let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&layouts);
        let set = DescriptorSet { handle: gpu.allocate_descriptor_sets(&info).unwrap()[0], layout: layouts[0] };
        gpu.write_descriptor(&set, 0, 0, Descriptor::storage(&gpu.buffer(&[0u32])));
        let mut handles = vk::WriteDescriptorSetAccelerationStructureKHR::default().acceleration_structures(&scene);
        let write = vk::WriteDescriptorSet::default().dst_set(set.handle).dst_binding(1).descriptor_type(types[1]);
        gpu.update_descriptor_sets(&[write.descriptor_count(1).push_next(&mut handles)], &[]);

        let shader = "#extension GL_EXT_ray_query : require
            layout(binding = 0) buffer B { uint hit; };
            layout(binding = 1) uniform accelerationStructureEXT scene;
            void main() {
                rayQueryEXT query;
                rayQueryInitializeEXT(query, scene, 0, 255, vec3(0), 0, vec3(1), 1);
                hit = uint(rayQueryProceedEXT(query));
            }";
        let layout = gpu.pipeline_layout(&[&set]);
        let pipeline = gpu.compute_pipeline(compile(Stage::COMPUTE, shader, &["--target-env=vulkan1.2"]), &layout);
        gpu.run(|commands| _ = commands.bind(&pipeline).bind_sets(&layout, &[&set]).dispatch(1, 1, 1));
        acceleration_structure_fns.destroy_acceleration_structure(scene[0], None);
    });
}

#[test]
fn secondary_command_buffers_nest_and_mix_with_inline_draws() {
    on_radv(|gpu| {
        let target = gpu.image(RGBA8, 4, 4).build();
        let pass = gpu.render_pass(&[&target]);
        let pipeline = gpu.pipeline(FULL_SCREEN, WHITE).targets(&[&target]).render_pass(pass, 0).build();
        let inherited = vk::CommandBufferInheritanceInfo::default().render_pass(pass);
        let inner = gpu.secondary(inherited).bind(&pipeline).draw(3).end();
        let outer = gpu.secondary(inherited).execute(inner).bind(&pipeline).draw(3).end();
        gpu.run(|commands| {
            let contents = vk::SubpassContents::INLINE_AND_SECONDARY_COMMAND_BUFFERS_EXT;
            commands.begin_render_pass_with(pass, &[&target], contents).bind(&pipeline).draw(3);
            commands.execute(outer).end_render_pass();
        });
    });
}

#[test]
fn a_set_is_bound_from_a_descriptor_buffer() {
    on_radv(|gpu| unsafe {
        let bindings = [Descriptor::storage(&gpu.buffer(&[0u32])).binding(0)];
        let flags = vk::DescriptorSetLayoutCreateFlags::DESCRIPTOR_BUFFER_EXT;
        let set_layout = gpu.set_layout(vk::DescriptorSetLayoutCreateInfo::default().flags(flags).bindings(&bindings));
        let layout = gpu.custom_pipeline_layout(&[set_layout], &[]).handle;
        let info = (vk::ComputePipelineCreateInfo::default().layout(layout))
            .flags(vk::PipelineCreateFlags::DESCRIPTOR_BUFFER_EXT)
            .stage(gpu.stage(Stage::COMPUTE, "layout(binding = 0) buffer B { uint n; }; void main() { n++; }"));
        let handle = gpu.destroy_on_drop(gpu.create_compute_pipelines(Default::default(), &[info], None).unwrap()[0]);
        let pipeline = Pipeline { handle, layout, bind_point: vk::PipelineBindPoint::COMPUTE };

        let usage = vk::BufferUsageFlags::RESOURCE_DESCRIPTOR_BUFFER_EXT | vk::BufferUsageFlags::SHADER_DEVICE_ADDRESS;
        let address = gpu.device_address(&gpu.empty_buffer(256, usage));
        let buffers = [vk::DescriptorBufferBindingInfoEXT::default().address(address).usage(usage)];
        let descriptor_buffer = ext::descriptor_buffer::Device::new(&gpu.instance, &gpu.device);
        gpu.run(|commands| {
            descriptor_buffer.cmd_bind_descriptor_buffers(commands.handle, &buffers);
            descriptor_buffer.cmd_set_descriptor_buffer_offsets(
                commands.handle,
                pipeline.bind_point,
                layout,
                0,
                &[0],
                &[0],
            );
            commands.bind(&pipeline).dispatch(1, 1, 1);
        });
    });
}

#[test]
fn an_image_bound_to_a_swapchain_is_drawn_to_and_presented() {
    on_radv(|gpu| unsafe {
        let headless = ext::headless_surface::Instance::new(&icd::entry(), &gpu.instance);
        let surface = headless.create_headless_surface(&Default::default(), None).unwrap();
        let builder = gpu.image(RGBA8, 16, 16).usage(vk::ImageUsageFlags::COLOR_ATTACHMENT);
        let info = (vk::SwapchainCreateInfoKHR::default().surface(surface).min_image_count(4).image_array_layers(1))
            .image_format(RGBA8)
            .image_extent(vk::Extent2D { width: 16, height: 16 })
            .image_usage(builder.info.usage)
            .pre_transform(vk::SurfaceTransformFlagsKHR::IDENTITY)
            .composite_alpha(vk::CompositeAlphaFlagsKHR::OPAQUE)
            .present_mode(vk::PresentModeKHR::FIFO);
        let swapchains = [gpu.destroy_on_drop(gpu.ext.swapchain.create_swapchain(&info, None).unwrap())];
        let (index, _) =
            gpu.ext.swapchain.acquire_next_image(swapchains[0], u64::MAX, Default::default(), gpu.fence()).unwrap();

        let mut swapchain_info = vk::ImageSwapchainCreateInfoKHR::default().swapchain(swapchains[0]);
        let alias = gpu.destroy_on_drop(gpu.create_image(&builder.info.push_next(&mut swapchain_info), None).unwrap());
        let mut memory = vk::BindImageMemorySwapchainInfoKHR::default().swapchain(swapchains[0]).image_index(index);
        gpu.bind_image_memory2(&[vk::BindImageMemoryInfo::default().image(alias).push_next(&mut memory)]).unwrap();
        for handle in [alias, gpu.ext.swapchain.get_swapchain_images(swapchains[0]).unwrap()[index as usize]] {
            let target = view_in_layout(gpu, handle, Aspect::COLOR, RGBA8, Layout::GENERAL);
            gpu.draw_full_screen(&target, WHITE, &[]);
            gpu.run(|commands| _ = commands.transition(&target, Layout::GENERAL, Layout::PRESENT_SRC_KHR));
        }
        let indices = [index];
        let info = vk::PresentInfoKHR::default().swapchains(&swapchains).image_indices(&indices);
        assert_eq!(gpu.ext.swapchain.queue_present(gpu.queue, &info), Ok(false));
        gpu.destroy(swapchains[0]);
        khr::surface::Instance::new(&icd::entry(), &gpu.instance).destroy_surface(surface, None);
    });
}

#[test]
fn a_freed_command_buffer_does_not_reach_the_driver() {
    on_radv(|gpu| unsafe {
        let pool = gpu.destroy_on_drop(gpu.create_command_pool(&Default::default(), None).unwrap());
        let info = vk::CommandBufferAllocateInfo::default().command_pool(pool).command_buffer_count(1);
        let freed = gpu.allocate_command_buffers(&info).unwrap();
        gpu.free_command_buffers(pool, &freed);
        assert!(gpu.begin_command_buffer(freed[0], &Default::default()).is_err());
        // Felsite does not implement this command: a generic stub checks the handle and forwards the call.
        khr::ray_tracing_pipeline::Device::new(&gpu.instance, &gpu.device)
            .cmd_set_ray_tracing_pipeline_stack_size(freed[0], 0);
        gpu.expect_errors(&[
            "VUID-vkBeginCommandBuffer-commandBuffer-parameter",
            "VUID-vkCmdSetRayTracingPipelineStackSizeKHR-commandBuffer-parameter",
        ]);
    });
}

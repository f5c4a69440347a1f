//! Calls are forwarded to the underlying driver with its own handles, unless validation finds them unsafe.
//!
//! This is pass-through mode, with lavapipe, Mesa's CPU driver, underneath. An unsafe call is an invalid one that could
//! crash that driver.

use harness::*;

const RGBA8: vk::Format = vk::Format::R8G8B8A8_UNORM;

fn passthrough() -> GpuBuilder {
    Gpu::builder().setting("FELSITE_PASSTHROUGH", mesa::lavapipe_manifest())
}

#[test]
fn the_device_is_the_underlying_one_with_a_name_suffix() {
    let gpu = passthrough().build();
    let name = gpu.properties.device_name_as_c_str().unwrap().to_str().unwrap();
    assert!(name.starts_with("llvmpipe") && name.ends_with(" (via Felsite)"), "{name}");
    assert_eq!(gpu.properties2::<vk::PhysicalDeviceDriverProperties>().driver_id, vk::DriverId::MESA_LLVMPIPE);
}

#[test]
fn a_draw_in_a_secondary_command_buffer_is_forwarded() {
    let gpu = passthrough().build();
    let target = gpu.image(RGBA8, 4, 4).build();
    let pass = gpu.render_pass(&[&target]);
    let pipeline = gpu.pipeline(FULL_SCREEN, WHITE).targets(&[&target]).render_pass(pass, 0).build();
    let secondary =
        gpu.secondary(vk::CommandBufferInheritanceInfo::default().render_pass(pass)).bind(&pipeline).draw(3).end();
    gpu.run(|commands| {
        let contents = vk::SubpassContents::SECONDARY_COMMAND_BUFFERS;
        commands.begin_render_pass_with(pass, &[&target], contents).execute(secondary).end_render_pass();
    });
    assert_eq!(gpu.download::<[u8; 4]>(&target), [[255; 4]; 16]);
}

#[test]
fn queue_submit2_is_forwarded() {
    let gpu = passthrough().build();
    let buffer = gpu.buffer(&[0u32; 4]);
    let commands = gpu.commands();
    commands.call(|gpu, commands| unsafe { gpu.cmd_fill_buffer(commands, buffer.handle, 0, 16, 7) });
    let buffers = [vk::CommandBufferSubmitInfo::default().command_buffer(commands.barrier().end())];
    let submit = vk::SubmitInfo2::default().command_buffer_infos(&buffers);
    unsafe { gpu.queue_submit2(gpu.queue, &[submit], vk::Fence::null()).and(gpu.queue_wait_idle(gpu.queue)) }.unwrap();
    assert_eq!(buffer.read::<u32>(), [7; 4]);
}

#[test]
fn private_data_follows_dispatchable_handles() {
    let gpu = passthrough().build();
    unsafe {
        let slot = gpu.create_private_data_slot(&Default::default(), None).unwrap();
        gpu.set_private_data(gpu.queue, slot, 42).unwrap();
        assert_eq!((gpu.get_private_data(gpu.queue, slot), gpu.get_private_data(gpu.device.handle(), slot)), (42, 0));
        gpu.destroy_private_data_slot(slot, None);
    }
}

/// lavapipe itself crashes on this.
#[test]
fn an_unsafe_draw_is_not_forwarded() {
    let gpu = passthrough().build();
    let target = gpu.image(RGBA8, 4, 4).build();
    gpu.render(&Rendering::new(&[&target]).clear_color([0.0; 4]), |commands| _ = commands.draw(3));
    assert!(gpu.take_messages().iter().any(|message| message.id.starts_with("VUID-vkCmdDraw-")));
    assert_eq!(gpu.download::<[u8; 4]>(&target), [[0; 4]; 16]);
}

#[test]
fn a_safe_invalid_draw_is_forwarded_unless_the_callback_returns_true() {
    for (callback_returns_true, expected) in [(false, [255; 4]), (true, [0; 4])] {
        let gpu = passthrough().build();
        let target = gpu.image(RGBA8, 4, 4).build();
        let pipeline = gpu.pipeline(FULL_SCREEN, WHITE).targets(&[&target]).build();
        gpu.skip_invalid_calls(callback_returns_true);
        gpu.render(&Rendering::new(&[&target]).clear_color([0.0; 4]), |commands| {
            // The pipeline's line width is static, so setting it is a mistake, and a harmless one.
            commands.bind(&pipeline).call(|gpu, commands| unsafe { gpu.cmd_set_line_width(commands, 1.0) }).draw(3);
        });
        gpu.expect_errors(&["VUID-vkCmdDraw-None-08608"]);
        assert_eq!(gpu.download::<[u8; 4]>(&target), [expected; 16]);
    }
}

#[test]
fn an_alias_is_offered_only_with_its_extension() {
    let gpu = passthrough().without_extension(ash::khr::maintenance1::NAME).build();
    let is_offered = |name: &std::ffi::CStr| {
        unsafe { gpu.instance.get_device_proc_addr(gpu.device.handle(), name.as_ptr()) }.is_some()
    };
    assert!(is_offered(c"vkTrimCommandPool") && is_offered(c"vkBindBufferMemory2KHR"));
    assert!(!is_offered(c"vkTrimCommandPoolKHR"));
}

#[test]
fn a_setting_of_the_cpu_back_end_gets_a_warning() {
    passthrough().setting("FELSITE_FRAMES", "frames").build().expect_mention("FELSITE_FRAMES (--frames) has no effect");
    assert!(passthrough().build().take_messages().is_empty());
}

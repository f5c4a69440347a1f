//! The figures for the chapters on handles, command buffers, and state.
//!
//! Each `check_*` call compares a figure or table with its stored file in the book.

use harness::vk::Handle;
use harness::*;

use crate::generated::*;
use crate::scene::*;
use crate::svg::{self, Svg};

/// The errors reported since the last call. Handle values depend on what else the process has created, so they are
/// hidden.
fn take_errors(gpu: &Gpu) -> String {
    let text: String = gpu.take_messages().iter().map(|message| format!("{}\n", message.text.trim_end())).collect();
    let mut parts = text.split("0x");
    let first = parts.next().unwrap().to_owned();
    parts.fold(first, |text, part| text + "0x…" + part.trim_start_matches(|c: char| c.is_ascii_hexdigit()))
}

#[test]
fn loader() {
    let gpu = Gpu::new();
    let describe_lookup = |instance, name: &std::ffi::CStr| {
        let function = unsafe { icd::entry().get_instance_proc_addr(instance, name.as_ptr()) };
        if function.is_some() { "a function" } else { "null" }
    };
    let rows = [c"vkCreateInstance", c"vkCreateDevice", c"vkCmdDraw", c"vkCmdDrawTeapot"].map(|name| {
        let [before, after] =
            [vk::Instance::null(), gpu.instance.handle()].map(|instance| describe_lookup(instance, name));
        format!("`{}` | {before} | {after}", name.to_str().unwrap())
    });
    check_table("loader.md", "Name | With no instance | With an instance", rows);
    let first_word = unsafe { *(gpu.device.handle().as_raw() as *const usize) };
    check_file("loader-magic.txt", format!("first word of a VkDevice: {first_word:#010X}\n"));

    // After each call, ask the driver which of the handles it still knows.
    let mut svg = Svg::new(520, 170);
    let mut buffers: Vec<vk::Buffer> = Vec::new();
    let mut stale_message = String::new();
    let info = vk::BufferCreateInfo::default().size(64).usage(vk::BufferUsageFlags::TRANSFER_SRC);
    let calls = [("a = vkCreateBuffer", None), ("b = vkCreateBuffer", None), ("vkDestroyBuffer(a)", Some(0))];
    for (row, (label, destroyed)) in calls.into_iter().chain([("c = vkCreateBuffer", None)]).enumerate() {
        // `destroyed` indexes `buffers`. `gpu.destroy_on_drop` destroys a buffer at the end of the test.
        match destroyed {
            Some(index) => gpu.destroy(buffers[index]),
            None => buffers.push(gpu.destroy_on_drop(unsafe { gpu.create_buffer(&info, None) }.unwrap())),
        }
        let y = 15 + 36 * row;
        svg.text([15, y + 16], "start", label);
        for (column, (&buffer, name)) in buffers.iter().zip(["a", "b", "c"]).enumerate() {
            let _ = unsafe { gpu.get_buffer_memory_requirements(buffer) };
            let errors = take_errors(&gpu);
            let (fill, status) = if errors.is_empty() { (svg::BLUE, "live") } else { (svg::ORANGE, "stale") };
            svg.rect([180 + 110 * column, y], [105, 32], fill);
            svg.text([232 + 110 * column, y + 16], "middle", format!("{name}: {status}"));
            // An empty string sorts first, so this keeps an error message.
            stale_message = stale_message.max(errors);
        }
    }
    check_file("handles.svg", svg.finish());
    check_file("stale-handle.txt", stale_message);
}

#[test]
fn command_buffers() {
    let gpu = Gpu::new();
    let source = gpu.buffer(&[1u32]);
    let destination = gpu.buffer(&[0u32]);
    let row = |step: &str| format!("{step} | {} | {}", source.read::<u32>()[0], destination.read::<u32>()[0]);
    let commands = gpu.commands();
    let region = [vk::BufferCopy::default().size(4)];
    unsafe { gpu.cmd_copy_buffer(commands.handle, source.handle, destination.handle, &region) };
    let recorded = commands.barrier().end();
    let mut rows = vec![row("Record `vkCmdCopyBuffer`")];
    for value in [2u32, 3] {
        source.write(&[value]);
        rows.push(row(&format!("The host writes {value}")));
        gpu.submit(recorded).unwrap();
        rows.push(row("Submit, and wait"));
    }
    check_table("command-buffers.md", "After this step | Source | Destination", rows);

    let target = gpu.image(RGBA8, 120, 90).build();
    let pipeline = gpu.colored_vertex_pipeline(&[&target]);
    let images = [0, 1, 2, 3].map(|command_count| {
        gpu.render(&Rendering::new(&[&target]).clear_color(BACKGROUND), |commands| {
            if command_count >= 1 {
                commands.draw_vertices(&pipeline, &triangle(&target, [[8.0, 82.0], [45.0, 6.0], [95.0, 70.0]], BLUE));
            }
            if command_count >= 2 {
                let mut clear = vk::ClearAttachment::default().aspect_mask(vk::ImageAspectFlags::COLOR);
                clear.clear_value.color = vk::ClearColorValue { float32: [0.2, 0.2, 0.2, 1.0] };
                let offset = vk::Offset2D { x: 35, y: 30 };
                let rect = vk::Rect2D { offset, extent: vk::Extent2D { width: 50, height: 30 } };
                let rects = [vk::ClearRect::default().rect(rect).layer_count(1)];
                unsafe { gpu.cmd_clear_attachments(commands.handle, &[clear], &rects) };
            }
            if command_count >= 3 {
                let corners = [[55.0, 45.0], [110.0, 10.0], [112.0, 84.0]];
                commands.draw_vertices(&pipeline, &triangle(&target, corners, ORANGE));
            }
        });
        gpu.download(&target)
    });
    check_images("command-buffers.png", 120, &images);
}

#[test]
fn state() {
    let gpu = Gpu::new();
    let target = gpu.image(RGBA8, 120, 90).build();
    let builder = gpu.colored_vertex_pipeline(&[&target]);
    let pipeline = builder.dynamic(&[vk::DynamicState::CULL_MODE, vk::DynamicState::SCISSOR]).build();
    let counter_clockwise = triangle(&target, [[8.0, 82.0], [95.0, 70.0], [45.0, 6.0]], BLUE);
    let clockwise = triangle(&target, [[55.0, 45.0], [110.0, 10.0], [112.0, 84.0]], ORANGE);
    let vertices = gpu.buffer(&[counter_clockwise, clockwise]);
    let render = |cull_mode, scissor: Option<vk::Rect2D>| {
        gpu.render(&Rendering::new(&[&target]).clear_color(BACKGROUND), |commands| {
            commands.bind(&pipeline).bind_vertices(&[&vertices]);
            unsafe { gpu.cmd_set_cull_mode(commands.handle, cull_mode) };
            if let Some(scissor) = scissor {
                unsafe { gpu.cmd_set_scissor(commands.handle, 0, &[scissor]) };
            }
            commands.draw(6);
        });
        gpu.download(&target)
    };
    let top_half = vk::Extent2D { width: 120, height: 45 }.into();
    let images = [
        render(vk::CullModeFlags::NONE, Some(target.area())),
        render(vk::CullModeFlags::BACK, Some(target.area())),
        render(vk::CullModeFlags::NONE, Some(top_half)),
    ];
    check_images("state.png", 120, &images);
    gpu.expect_no_errors();

    render(vk::CullModeFlags::NONE, None);
    check_file("missing-scissor.txt", take_errors(&gpu));
}

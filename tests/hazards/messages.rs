//! What a finding says, and how it is delivered.

use harness::*;

use crate::support::*;

/// Fills part of a named buffer, and reads all of it in many workgroups, twice.
fn fill_then_read(gpu: &Gpu) -> Vec<DebugMessage> {
    let [data, results] = [(); 2].map(|()| gpu.buffer(&[0u32; 1 << 14]));
    gpu.set_debug_name(data.handle, c"particles");
    let source = "layout(local_size_x = 64) in;
        layout(binding = 0) buffer Data { uint words[]; } buffers[2];
        void main() {
            uint word = buffers[0].words[gl_GlobalInvocationID.x];
            if (word == 5) buffers[1].words[gl_GlobalInvocationID.x] = word;
        }";
    let set = gpu.unwritten_set(&[Descriptor::storage(&data).binding(0).descriptor_count(2)], &[]);
    (0..)
        .zip([data, results])
        .for_each(|(index, buffer)| gpu.write_descriptor(&set, 0, index, Descriptor::storage(&buffer)));
    let layout = gpu.pipeline_layout(&[&set]);
    let pipeline = gpu.compute_pipeline(compile(vk::ShaderStageFlags::COMPUTE, source, &["-g"]), &layout);
    let commands = gpu.commands();
    let label = vk::DebugUtilsLabelEXT::default().label_name(c"simulate");
    unsafe {
        gpu.cmd_fill_buffer(commands.handle, data.handle, 100, 60_000, 1);
        gpu.ext.debug_utils.cmd_begin_debug_utils_label(commands.handle, &label);
        commands.bind(&pipeline).bind_sets(&layout, &[&set]).dispatch(256, 1, 1).dispatch(256, 1, 1);
        gpu.ext.debug_utils.cmd_end_debug_utils_label(commands.handle);
    }
    commands.submit().unwrap();
    gpu.take_messages()
}

#[test]
fn a_finding_names_both_commands_the_bytes_the_line_and_the_barrier_once() {
    for threads in ["1", "5"] {
        let [finding] = &fill_then_read(&sanitized().setting("FELSITE_THREADS", threads).build())[..] else {
            panic!("one bug should be one finding")
        };
        for phrase in [
            "vkCmdDispatch: the compute shader at <stdin>:5",
            "reads bytes 100 to 60099 of VkBuffer",
            "Earlier:  vkCmdFillBuffer #1",
            "Later:    vkCmdDispatch #1",
            "srcStageMask = CLEAR, srcAccessMask = TRANSFER_WRITE, dstStageMask = COMPUTE_SHADER, dstAccessMask = \
             SHADER_STORAGE_READ",
        ] {
            assert!(finding.text.contains(phrase), "no {phrase:?} in {}", finding.text);
        }
        assert_eq!((finding.id.as_str(), &finding.labels[..]), (RAW, &["simulate".to_owned()][..]));
        assert_eq!(finding.object_names, ["particles"]);
        assert_eq!(finding.thread, std::thread::current().id());
    }
}

#[test]
fn hazards_are_found_only_if_asked_for() {
    for setting in ["", "bounds"] {
        assert!(fill_then_read(&Gpu::builder().setting("FELSITE_SANITIZE", setting).build()).is_empty());
    }
}

#[test]
fn a_hazard_in_an_image_names_its_texels() {
    let gpu = sanitized().build();
    let image = gpu.image(RGBA, 128, 8).levels(2).layers(2).build();
    let commands = &gpu.commands();
    clear(commands, &image);
    let region = image.region(1).image_offset(vk::Offset3D { x: 3, y: 1, z: 0 });
    let regions = [region.image_extent(vk::Extent3D { width: 5, height: 2, depth: 1 })];
    unsafe { gpu.cmd_copy_image_to_buffer(commands.handle, image.handle, image.layout, words(&gpu).handle, &regions) };
    commands.submit().unwrap();
    gpu.expect_mention("reads texels (3, 1, 0) to (7, 2, 1) of level 1 of VkImage");
}

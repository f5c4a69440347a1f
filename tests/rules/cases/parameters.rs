//! Rules on the parameters of indexed draws, indirect draws and dispatches.
//!
//! Each case builds a `Scene` (a valid draw, and edits to it) in two variants: the valid one must get no error, and the
//! broken one, which has one mistake, exactly the listed VUIDs. A returned `&'static str` is the command that those
//! VUIDs name. `cmd!(vkCmdName(arguments))` is a closure that records that command.

use super::prelude::*;

/// The arguments of an indirect draw. They start out valid for one draw.
#[derive(Clone, Copy)]
struct IndirectArguments {
    /// The indirect buffer.
    commands: vk::Buffer,
    offset: u64,
    /// `drawCount` or `maxDrawCount`.
    draws: u32,
    stride: u32,
    /// The buffer that holds the draw count.
    count: vk::Buffer,
    count_offset: u64,
}

/// Which of the four `vkCmdDraw*Indirect*` commands to record.
#[derive(Clone, Copy, PartialEq)]
enum Draw {
    NonIndexed,
    Indexed,
    Count,
    IndexedCount,
}

const BUFFER_SIZE: u64 = 64;

fn with_indices(scene: Scene) -> Scene {
    let indices = scene.gpu.buffer(&[0u32, 1, 2]);
    scene.then(move |commands| _ = commands.bind_indices(&indices, vk::IndexType::UINT32))
}

/// Draws from buffers of zeros. Only the broken variant makes the `mistake`.
fn indirect(
    scene: Scene,
    variant: Variant,
    kind: Draw,
    mistake: impl FnOnce(&mut IndirectArguments, &harness::Gpu),
) -> &'static str {
    let zeros = scene.gpu.buffer(&[0u8; BUFFER_SIZE as usize]).handle;
    let mut arguments =
        IndirectArguments { commands: zeros, offset: 0, draws: 1, stride: 20, count: zeros, count_offset: 0 };
    if variant.is_broken() {
        mistake(&mut arguments, scene.gpu);
    }
    let scene = with_indices(scene);
    let IndirectArguments { commands, offset, draws, stride, count, count_offset } = arguments;
    match kind {
        Draw::NonIndexed => scene.run("vkCmdDrawIndirect", cmd!(vkCmdDrawIndirect(commands, offset, draws, stride))),
        Draw::Indexed => {
            scene.run("vkCmdDrawIndexedIndirect", cmd!(vkCmdDrawIndexedIndirect(commands, offset, draws, stride)))
        }
        Draw::Count => scene.run(
            "vkCmdDrawIndirectCount",
            cmd!(vkCmdDrawIndirectCount(commands, offset, count, count_offset, draws, stride)),
        ),
        Draw::IndexedCount => scene.run(
            "vkCmdDrawIndexedIndirectCount",
            cmd!(vkCmdDrawIndexedIndirectCount(commands, offset, count, count_offset, draws, stride)),
        ),
    }
}

pub fn buffer_without_memory(gpu: &harness::Gpu) -> vk::Buffer {
    let info = vk::BufferCreateInfo::default().size(BUFFER_SIZE).usage(vk::BufferUsageFlags::INDIRECT_BUFFER);
    gpu.destroy_on_drop(unsafe { gpu.create_buffer(&info, None) }.unwrap())
}

pub fn buffer_without_indirect_usage(gpu: &harness::Gpu) -> vk::Buffer {
    gpu.empty_buffer(BUFFER_SIZE, vk::BufferUsageFlags::VERTEX_BUFFER).handle
}

/// A handle that never existed. A destroyed one would not do: another driver may reuse it for the next buffer.
pub fn invalid_handle() -> vk::Buffer {
    vk::Handle::from_raw(u64::MAX)
}

fn buffer_of_another_device(scene: Scene, variant: Variant) -> &'static str {
    let gpu = scene.gpu;
    let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
    let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues);
    let other = unsafe { gpu.instance.create_device(gpu.physical, &info, None) }.unwrap();
    let info = vk::BufferCreateInfo::default().size(BUFFER_SIZE).usage(vk::BufferUsageFlags::INDIRECT_BUFFER);
    let foreign = unsafe { other.create_buffer(&info, None) }.unwrap();
    let command_name = indirect(scene, variant, Draw::NonIndexed, |arguments, _| arguments.commands = foreign);
    unsafe {
        other.destroy_buffer(foreign, None);
        other.destroy_device(None);
    }
    command_name
}

/// Dispatches `count(limit)` workgroups along `axis`. The other axes have no workgroups, so nothing executes.
/// With `Some(base)` it uses `vkCmdDispatchBase`, starting at `limit - base`.
fn dispatch_groups(scene: Scene, axis: usize, base: Option<u32>, count: impl Fn(u32) -> u32) -> &'static str {
    let limit = scene.gpu.properties.limits.max_compute_work_group_count[axis];
    let on_axis = |value| std::array::from_fn::<u32, 3, _>(|index| if index == axis { value } else { 0 });
    let [x, y, z] = on_axis(count(limit));
    let Some([base_x, base_y, base_z]) = base.map(|below| on_axis(limit - below)) else {
        return scene.dispatch("vkCmdDispatch", EMPTY_SHADER, cmd!(vkCmdDispatch(x, y, z)));
    };
    let shader = scene.gpu.shader_objects(
        &[(Stage::COMPUTE, EMPTY_SHADER.into())],
        &scene.layout(),
        vk::ShaderCreateFlagsEXT::DISPATCH_BASE,
    );
    scene.dispatch("vkCmdDispatchBase", EMPTY_SHADER, |commands| {
        cmd!(vkCmdDispatchBase(base_x, base_y, base_z, x, y, z))(commands.bind_shaders(&shader));
    })
}

// A row is `[VUID suffixes] => |s, v| body`, with the scene `s` and the variant `v`. `v.pick(a, b)` is `a` in the valid
// variant and `b` in the broken one. `without [features]` disables those. `without_extensions [names]` disables those
// extensions. `at_execution` marks a mistake that is found only while the command runs.
cases! {
    ["None-07312"] without [maintenance6.maintenance6] =>
        |s, v| if v.is_broken() { s } else { with_indices(s) }.run("vkCmdDrawIndexed", |c| _ = c.draw_indexed(3));
    ["robustBufferAccess2-08798" was "robustBufferAccess2-07825"] =>
        |s, v| with_indices(s).run("vkCmdDrawIndexed", cmd!(vkCmdDrawIndexed(3, 1, v.pick(0, 1), 0, 0)));
    ["robustBufferAccess2-08798"] => |s, v| {
        let indices = s.gpu.buffer(&[0u32, 1, 2]).handle;
        let s = s.then(cmd!(vkCmdBindIndexBuffer2KHR(indices, 0u64, v.pick(12u64, 8), vk::IndexType::UINT32)));
        s.run("vkCmdDrawIndexed", |c| _ = c.draw_indexed(3))
    };

    ["buffer-parameter"] => |s, v| indirect(s, v, Draw::NonIndexed, |a, _| a.commands = invalid_handle());
    ["commonparent"] => buffer_of_another_device;
    ["buffer-02708"] => |s, v| indirect(s, v, Draw::Indexed, |a, gpu| a.commands = buffer_without_memory(gpu));
    ["buffer-02709"] => |s, v| indirect(s, v, Draw::Count, |a, gpu| a.commands = buffer_without_indirect_usage(gpu));
    ["offset-02710"] => |s, v| indirect(s, v, Draw::IndexedCount, |a, _| a.offset = 2);
    ["drawCount-02718"] without [core.multi_draw_indirect] =>
        |s, v| indirect(s, v, Draw::NonIndexed, |a, _| a.draws = 2);
    ["drawCount-02719", "drawCount-00488"] => |s, v| {
        let limit = s.gpu.properties.limits.max_draw_indirect_count;
        indirect(s.skip_unless(|_| limit < u32::MAX), v, Draw::NonIndexed, |a, _| a.draws = limit + 1)
    };
    ["drawCount-00476"] => |s, v| indirect(s, v, Draw::NonIndexed, |a, _| {
        a.draws = 2;
        a.stride = 12;
    });
    ["drawCount-00487"] => |s, v| indirect(s, v, Draw::NonIndexed, |a, _| a.offset = BUFFER_SIZE - 12);
    ["drawCount-00488"] => |s, v| indirect(s, v, Draw::NonIndexed, |a, _| a.draws = 4);
    ["drawCount-00528"] => |s, v| indirect(s, v, Draw::Indexed, |a, _| {
        a.draws = 2;
        a.stride = 16;
    });
    ["drawCount-00539"] => |s, v| indirect(s, v, Draw::Indexed, |a, _| a.offset = BUFFER_SIZE - 16);
    ["drawCount-00540"] => |s, v| indirect(s, v, Draw::Indexed, |a, _| a.draws = 4);

    ["None-04445"] without [v12.draw_indirect_count]
        without_extensions [harness::ash::khr::draw_indirect_count::NAME] =>
        |s, v| indirect(s, v, v.pick(Draw::NonIndexed, Draw::Count), |_, _| {});
    ["countBuffer-parameter"] => |s, v| indirect(s, v, Draw::Count, |a, _| a.count = invalid_handle());
    ["countBuffer-02714"] => |s, v| indirect(s, v, Draw::Count, |a, gpu| a.count = buffer_without_memory(gpu));
    ["countBuffer-02715"] =>
        |s, v| indirect(s, v, Draw::IndexedCount, |a, gpu| a.count = buffer_without_indirect_usage(gpu));
    ["countBufferOffset-02716"] => |s, v| indirect(s, v, Draw::Count, |a, _| a.count_offset = 1);
    ["countBufferOffset-04129"] => |s, v| indirect(s, v, Draw::Count, |a, _| a.count_offset = BUFFER_SIZE);
    ["stride-03110"] => |s, v| indirect(s, v, Draw::Count, |a, _| a.stride = 18);
    ["maxDrawCount-03111"] => |s, v| indirect(s, v, Draw::Count, |a, _| a.draws = 4);
    ["stride-03142"] => |s, v| indirect(s, v, Draw::IndexedCount, |a, _| a.stride = 16);
    ["maxDrawCount-03143"] => |s, v| indirect(s, v, Draw::IndexedCount, |a, _| a.draws = 4);

    ["offset-00407"] => |s, v| {
        let command = s.gpu.buffer(&[1u32; 3]).handle;
        s.dispatch("vkCmdDispatchIndirect", EMPTY_SHADER, cmd!(vkCmdDispatchIndirect(command, v.pick(0u64, 4))))
    };
    ["groupCountX-00386"] => |s, v| dispatch_groups(s, 0, None, |limit| limit + v.pick(0, 1));
    ["groupCountY-00387"] => |s, v| dispatch_groups(s, 1, None, |limit| limit + v.pick(0, 1));
    ["groupCountZ-00388"] => |s, v| dispatch_groups(s, 2, None, |limit| limit + v.pick(0, 1));
    ["baseGroupX-00421"] => |s, v| dispatch_groups(s, 0, Some(v.pick(1, 0)), |_| 0);
    ["baseGroupX-00422"] => |s, v| dispatch_groups(s, 1, Some(v.pick(1, 0)), |_| 0);
    ["baseGroupZ-00423"] => |s, v| dispatch_groups(s, 2, Some(v.pick(1, 0)), |_| 0);
    ["groupCountX-00424"] => |s, v| dispatch_groups(s, 0, Some(1), |_| v.pick(1, 2));
    ["groupCountY-00425"] => |s, v| dispatch_groups(s, 1, Some(1), |_| v.pick(1, 2));
    ["groupCountZ-00426"] => |s, v| dispatch_groups(s, 2, Some(1), |_| v.pick(1, 2));
    ["baseGroupX-00427"] =>
        |s, v| s.dispatch("vkCmdDispatchBase", EMPTY_SHADER, cmd!(vkCmdDispatchBase(v.pick(0, 1), 0, 0, 1, 1, 1)));

    // The other commands, and the other clause of each rule on strides.
    ["None-07312"] without [maintenance6.maintenance6] => |s, v| {
        let commands = s.gpu.buffer(&[0u32; 5]).handle;
        if v.is_broken() { s } else { with_indices(s) }
            .run("vkCmdDrawIndexedIndirect", cmd!(vkCmdDrawIndexedIndirect(commands, 0u64, 1, 20)))
    };
    ["robustBufferAccess2-08798" was "robustBufferAccess2-07825"] => |s, v| {
        let draws = [[0, 3, 0], [v.pick(0, 1), 3, 0]];
        with_indices(s).run("vkCmdDrawMultiIndexedEXT", cmd!(vkCmdDrawMultiIndexedEXT(2, &draws, 1, 0, 12, 0usize)))
    };
    ["robustBufferAccess2-08798"] => |s, v| {
        let indices = s.gpu.buffer(&[0u32, 1, 2]).handle;
        let s = s.then(cmd!(vkCmdBindIndexBuffer2KHR(indices, 0u64, v.pick(12u64, 8), vk::IndexType::UINT32)));
        s.run("vkCmdDrawMultiIndexedEXT", cmd!(vkCmdDrawMultiIndexedEXT(1, &[0, 3, 0], 1, 0, 12, 0usize)))
    };
    // A null index buffer has no end, but an empty range has.
    ["robustBufferAccess2-08798" was "robustBufferAccess2-07825"] at_execution => |s, v| {
        let indices = v.pick(vk::Buffer::null(), s.gpu.buffer(&[0u32, 1, 2]).handle);
        let commands = s.gpu.buffer(&[3u32, 1, 0, 0, 0]).handle;
        s.then(cmd!(vkCmdBindIndexBuffer2KHR(indices, 0u64, 0u64, vk::IndexType::UINT32)))
            .run("vkCmdDrawIndexedIndirect", cmd!(vkCmdDrawIndexedIndirect(commands, 0u64, 1, 20)))
    };
    ["drawCount-00476"] => |s, v| indirect(s, v, Draw::NonIndexed, |a, _| {
        a.draws = 2;
        a.stride = 18;
    });
    ["drawCount-00528"] => |s, v| indirect(s, v, Draw::Indexed, |a, _| {
        a.draws = 2;
        a.stride = 22;
    });
    ["stride-03110"] => |s, v| indirect(s, v, Draw::Count, |a, _| a.stride = 12);
    ["stride-03142"] => |s, v| indirect(s, v, Draw::IndexedCount, |a, _| a.stride = 22);
    ["buffer-02709"] => |s, v| {
        let command = v.pick(s.gpu.buffer(&[0u32; 3]).handle, buffer_without_indirect_usage(s.gpu));
        s.dispatch("vkCmdDispatchIndirect", EMPTY_SHADER, cmd!(vkCmdDispatchIndirect(command, 0u64)))
    };
    ["baseGroupX-00427"] => |s, v| {
        let shader = [s.create_shader(Stage::COMPUTE, EMPTY_SHADER)];
        s.dispatch("vkCmdDispatchBase", EMPTY_SHADER, |c| {
            cmd!(vkCmdDispatchBase(0, 0, v.pick(0, 1), 1, 1, 1))(c.bind_shaders(&shader))
        })
    };
}

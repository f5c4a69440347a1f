//! The arguments of indexed, indirect and dispatch commands.

use super::prelude::*;

/// The arguments of an indirect draw. They start out valid for one draw.
#[derive(Clone, Copy)]
struct Indirect {
    commands: vk::Buffer,
    offset: u64,
    draws: u32,
    stride: u32,
    count: vk::Buffer,
    count_offset: u64,
}

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Plain,
    Indexed,
    Counted,
    IndexedCounted,
}

const BUFFER_SIZE: u64 = 64;

fn with_indices(scene: Scene) -> Scene {
    let indices = scene.gpu.buffer(&[0u32, 1, 2]);
    scene.then(move |commands| _ = commands.bind_indices(&indices, vk::IndexType::UINT32))
}

/// Draws from buffers of zeros. Only the broken twin makes the `mistake`.
fn indirect(scene: Scene, twin: Twin, kind: Kind, mistake: impl FnOnce(&mut Indirect, &harness::Gpu)) -> &'static str {
    let zeros = scene.gpu.buffer(&[0u8; BUFFER_SIZE as usize]).handle;
    let mut arguments = Indirect { commands: zeros, offset: 0, draws: 1, stride: 20, count: zeros, count_offset: 0 };
    if twin.is_broken() {
        mistake(&mut arguments, scene.gpu);
    }
    let scene = with_indices(scene);
    let Indirect { commands, offset, draws, stride, count, count_offset } = arguments;
    match kind {
        Kind::Plain => scene.run("vkCmdDrawIndirect", cmd!(vkCmdDrawIndirect(commands, offset, draws, stride))),
        Kind::Indexed => {
            scene.run("vkCmdDrawIndexedIndirect", cmd!(vkCmdDrawIndexedIndirect(commands, offset, draws, stride)))
        }
        Kind::Counted => scene.run(
            "vkCmdDrawIndirectCount",
            cmd!(vkCmdDrawIndirectCount(commands, offset, count, count_offset, draws, stride)),
        ),
        Kind::IndexedCounted => scene.run(
            "vkCmdDrawIndexedIndirectCount",
            cmd!(vkCmdDrawIndexedIndirectCount(commands, offset, count, count_offset, draws, stride)),
        ),
    }
}

fn without_memory(gpu: &harness::Gpu) -> vk::Buffer {
    let info = vk::BufferCreateInfo::default().size(BUFFER_SIZE).usage(vk::BufferUsageFlags::INDIRECT_BUFFER);
    gpu.own(unsafe { gpu.create_buffer(&info, None) }.unwrap())
}

fn for_vertices(gpu: &harness::Gpu) -> vk::Buffer {
    gpu.empty_buffer(BUFFER_SIZE, vk::BufferUsageFlags::VERTEX_BUFFER).handle
}

/// A destroyed buffer would not do: another driver may give its handle to the next one.
fn made_up() -> vk::Buffer {
    vk::Handle::from_raw(u64::MAX)
}

fn of_another_device(scene: Scene, twin: Twin) -> &'static str {
    let gpu = scene.gpu;
    let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
    let info = vk::DeviceCreateInfo::default().queue_create_infos(&queues);
    let other = unsafe { gpu.instance.create_device(gpu.physical, &info, None) }.unwrap();
    let info = vk::BufferCreateInfo::default().size(BUFFER_SIZE).usage(vk::BufferUsageFlags::INDIRECT_BUFFER);
    let foreign = unsafe { other.create_buffer(&info, None) }.unwrap();
    let name = indirect(scene, twin, Kind::Plain, |arguments, _| arguments.commands = foreign);
    unsafe { (other.destroy_buffer(foreign, None), other.destroy_device(None)) };
    name
}

/// On one axis, `base` and `count` say how far below the limit to start and how many groups to run. The other axes
/// have no groups, so that nothing takes time.
fn groups(scene: Scene, axis: usize, base: Option<u32>, count: impl Fn(u32) -> u32) -> &'static str {
    let limit = scene.gpu.properties.limits.max_compute_work_group_count[axis];
    let on_axis = |value| std::array::from_fn::<u32, 3, _>(|index| if index == axis { value } else { 0 });
    let [x, y, z] = on_axis(count(limit));
    let Some([base_x, base_y, base_z]) = base.map(|below| on_axis(limit - below)) else {
        return scene.dispatch("vkCmdDispatch", NOTHING, cmd!(vkCmdDispatch(x, y, z)));
    };
    let shader = scene.gpu.shader_objects(
        &[(Stage::COMPUTE, NOTHING.into())],
        &scene.layout(),
        vk::ShaderCreateFlagsEXT::DISPATCH_BASE,
    );
    scene.dispatch("vkCmdDispatchBase", NOTHING, |commands| {
        cmd!(vkCmdDispatchBase(base_x, base_y, base_z, x, y, z))(commands.bind_shaders(&shader));
    })
}

cases! {
    ["None-07312"] without [maintenance6.maintenance6] =>
        |s, t| if t.is_broken() { s } else { with_indices(s) }.run("vkCmdDrawIndexed", |c| _ = c.draw_indexed(3));
    ["robustBufferAccess2-07825"] =>
        |s, t| with_indices(s).run("vkCmdDrawIndexed", cmd!(vkCmdDrawIndexed(3, 1, t.pick(0, 1), 0, 0)));
    ["robustBufferAccess2-08798"] => |s, t| {
        let indices = s.gpu.buffer(&[0u32, 1, 2]).handle;
        let s = s.then(cmd!(vkCmdBindIndexBuffer2KHR(indices, 0u64, t.pick(12u64, 8), vk::IndexType::UINT32)));
        s.run("vkCmdDrawIndexed", |c| _ = c.draw_indexed(3))
    };

    ["buffer-parameter"] => |s, t| indirect(s, t, Kind::Plain, |a, _| a.commands = made_up());
    ["commonparent"] => of_another_device;
    ["buffer-02708"] => |s, t| indirect(s, t, Kind::Indexed, |a, gpu| a.commands = without_memory(gpu));
    ["buffer-02709"] => |s, t| indirect(s, t, Kind::Counted, |a, gpu| a.commands = for_vertices(gpu));
    ["offset-02710"] => |s, t| indirect(s, t, Kind::IndexedCounted, |a, _| a.offset = 2);
    ["drawCount-02718"] without [core.multi_draw_indirect] => |s, t| indirect(s, t, Kind::Plain, |a, _| a.draws = 2);
    ["drawCount-02719", "drawCount-00488"] => |s, t| {
        let limit = s.gpu.properties.limits.max_draw_indirect_count;
        indirect(s.only_if(|_| limit < u32::MAX), t, Kind::Plain, |a, _| a.draws = limit + 1)
    };
    ["drawCount-00476"] => |s, t| indirect(s, t, Kind::Plain, |a, _| (a.draws, a.stride) = (2, 12));
    ["drawCount-00487"] => |s, t| indirect(s, t, Kind::Plain, |a, _| a.offset = BUFFER_SIZE - 12);
    ["drawCount-00488"] => |s, t| indirect(s, t, Kind::Plain, |a, _| a.draws = 4);
    ["drawCount-00528"] => |s, t| indirect(s, t, Kind::Indexed, |a, _| (a.draws, a.stride) = (2, 16));
    ["drawCount-00539"] => |s, t| indirect(s, t, Kind::Indexed, |a, _| a.offset = BUFFER_SIZE - 16);
    ["drawCount-00540"] => |s, t| indirect(s, t, Kind::Indexed, |a, _| a.draws = 4);

    ["None-04445"] without [v12.draw_indirect_count] lacking [harness::ash::khr::draw_indirect_count::NAME] =>
        |s, t| indirect(s, t, t.pick(Kind::Plain, Kind::Counted), |_, _| {});
    ["countBuffer-parameter"] => |s, t| indirect(s, t, Kind::Counted, |a, _| a.count = made_up());
    ["countBuffer-02714"] => |s, t| indirect(s, t, Kind::Counted, |a, gpu| a.count = without_memory(gpu));
    ["countBuffer-02715"] => |s, t| indirect(s, t, Kind::IndexedCounted, |a, gpu| a.count = for_vertices(gpu));
    ["countBufferOffset-02716"] => |s, t| indirect(s, t, Kind::Counted, |a, _| a.count_offset = 1);
    ["countBufferOffset-04129"] => |s, t| indirect(s, t, Kind::Counted, |a, _| a.count_offset = BUFFER_SIZE);
    ["stride-03110"] => |s, t| indirect(s, t, Kind::Counted, |a, _| a.stride = 18);
    ["maxDrawCount-03111"] => |s, t| indirect(s, t, Kind::Counted, |a, _| a.draws = 4);
    ["stride-03142"] => |s, t| indirect(s, t, Kind::IndexedCounted, |a, _| a.stride = 16);
    ["maxDrawCount-03143"] => |s, t| indirect(s, t, Kind::IndexedCounted, |a, _| a.draws = 4);

    ["offset-00407"] => |s, t| {
        let command = s.gpu.buffer(&[1u32; 3]).handle;
        s.dispatch("vkCmdDispatchIndirect", NOTHING, cmd!(vkCmdDispatchIndirect(command, t.pick(0u64, 4))))
    };
    ["groupCountX-00386"] => |s, t| groups(s, 0, None, |limit| limit + t.pick(0, 1));
    ["groupCountY-00387"] => |s, t| groups(s, 1, None, |limit| limit + t.pick(0, 1));
    ["groupCountZ-00388"] => |s, t| groups(s, 2, None, |limit| limit + t.pick(0, 1));
    ["baseGroupX-00421"] => |s, t| groups(s, 0, Some(t.pick(1, 0)), |_| 0);
    ["baseGroupX-00422"] => |s, t| groups(s, 1, Some(t.pick(1, 0)), |_| 0);
    ["baseGroupZ-00423"] => |s, t| groups(s, 2, Some(t.pick(1, 0)), |_| 0);
    ["groupCountX-00424"] => |s, t| groups(s, 0, Some(1), |_| t.pick(1, 2));
    ["groupCountY-00425"] => |s, t| groups(s, 1, Some(1), |_| t.pick(1, 2));
    ["groupCountZ-00426"] => |s, t| groups(s, 2, Some(1), |_| t.pick(1, 2));
    ["baseGroupX-00427"] =>
        |s, t| s.dispatch("vkCmdDispatchBase", NOTHING, cmd!(vkCmdDispatchBase(t.pick(0, 1), 0, 0, 1, 1, 1)));
}

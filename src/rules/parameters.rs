//! The arguments of a command: index ranges, instance ranges, indirect buffers and workgroup counts.

use ash::vk;

use super::resources::check_protection;
use super::site::Site;
use super::table::*;
use crate::state::{BindPoint, Bound, BufferRange, CommandBuffer, Dispatch, Draw, IndirectDraw, IndirectKind};

pub fn check_draw(site: &Site, buffer: &CommandBuffer, bound: &Bound, draw: &Draw) {
    if draw.is_indexed() {
        check_index_buffer(site, buffer, bound);
    }
    match draw {
        Draw::Indirect(indirect) => check_indirect_draw(site, buffer, indirect),
        Draw::MeshTasks(groups) => check_mesh_tasks(site, &bound.graphics, *groups),
        Draw::ByteCount(draw) => check_instances(site, bound, draw.first_instance, draw.instance_count),
        _ => {
            draw.plain_ranges()
                .iter()
                .for_each(|range| check_instances(site, bound, range.first_instance, range.instance_count));
            draw.indexed_ranges().iter().for_each(|range| check_indexed_range(site, bound, range));
        }
    }
}

fn check_index_buffer(site: &Site, buffer: &CommandBuffer, bound: &Bound) {
    match bound.index_buffer.as_ref().and_then(|indices| indices.range.as_ref()) {
        Some(range) => check_protection(site, buffer, &range.buffer, false),
        None if site.device.features.maintenance6 => {}
        None => site.broke(&INDEX_BUFFER_MISSING).because("no index buffer is bound"),
    }
}

fn check_indexed_range(site: &Site, bound: &Bound, draw: &vk::DrawIndexedIndirectCommand) {
    check_instances(site, bound, draw.first_instance, draw.instance_count);
    let Some((indices, range)) = bound.index_buffer.as_ref().and_then(|bound| Some((bound, bound.range.as_ref()?)))
    else {
        return;
    };
    let first = u64::from(draw.first_index);
    let count = u64::from(draw.index_count);
    let width = indices.index_bytes();
    let end = (first + count) * width;
    if end > range.size && !site.device.features.robust_buffer_access2 {
        let fits_buffer = range.offset.saturating_add(end) <= range.buffer.size;
        let rule = if fits_buffer && SIZED_INDEX_RANGE.owners.contains(&site.owner) {
            &SIZED_INDEX_RANGE
        } else {
            &INDEX_RANGE
        };
        site.broke(rule).about(&range.buffer).because(format_args!(
            "{count} indices of {width} bytes from index {first} end at byte {end}, but {} bytes are bound",
            range.size
        ));
    }
}

/// Also serves indirect draws, once their arguments have been read.
pub fn check_instances(site: &Site, bound: &Bound, first: u32, count: u32) {
    let limit = site.device.capabilities.properties.vulkan11.max_multiview_instance_index;
    let end = u64::from(first) + u64::from(count);
    if end > u64::from(limit) + 1 && bound.rendering.as_ref().is_some_and(|rendering| rendering.formats.view_mask != 0)
    {
        site.broke(&MULTIVIEW_INSTANCES)
            .because(format_args!("the last instance is {}, and the limit {limit}", end - 1));
    }
}

/// The rules that a buffer of arguments has, whatever it holds.
struct BufferRules {
    memory: &'static Rule,
    usage: &'static Rule,
    offset: &'static Rule,
}

static COMMANDS: BufferRules =
    BufferRules { memory: &INDIRECT_MEMORY, usage: &INDIRECT_USAGE, offset: &INDIRECT_OFFSET };
static COUNT: BufferRules = BufferRules { memory: &COUNT_MEMORY, usage: &COUNT_USAGE, offset: &COUNT_OFFSET };

fn check_argument_buffer(site: &Site, BufferRange { buffer, offset, .. }: &BufferRange, rules: &BufferRules) {
    let has_memory = buffer.binding.get().is_some_and(|binding| !binding.memory.header().is_destroyed());
    if !has_memory && !buffer.flags.contains(vk::BufferCreateFlags::SPARSE_BINDING) {
        site.broke(rules.memory).about(buffer).because("the buffer has no memory");
    }
    if !buffer.usage.contains(vk::BufferUsageFlags2KHR::INDIRECT_BUFFER) {
        site.broke(rules.usage).about(buffer).because(format_args!("the buffer's usage is {:?}", buffer.usage));
    }
    if offset % 4 != 0 {
        site.broke(rules.offset).because(format_args!("the offset is {offset}"));
    }
}

fn check_commands_buffer(site: &Site, buffer: &CommandBuffer, commands: &BufferRange) {
    if buffer.is_protected() {
        site.broke(&PROTECTED_INDIRECT).because("the command buffer is protected");
    }
    check_argument_buffer(site, commands, &COMMANDS);
}

fn check_fits(site: &Site, rule: &'static Rule, BufferRange { buffer, offset, .. }: &BufferRange, bytes: u64) {
    if offset.saturating_add(bytes) > buffer.size {
        let found = format_args!("{bytes} bytes are read from offset {offset}, but the buffer has {}", buffer.size);
        site.broke(rule).about(buffer).because(found);
    }
}

fn check_indirect_draw(site: &Site, buffer: &CommandBuffer, draw: &IndirectDraw) {
    let &IndirectDraw { kind, stride, max_count, .. } = draw;
    let [stride_rule, one_fits, all_fit] = match (draw.count.is_some(), kind) {
        (false, IndirectKind::Plain) => [&DRAW_STRIDE, &ONE_DRAW_FITS, &ALL_DRAWS_FIT],
        (false, IndirectKind::Indexed) => [&INDEXED_STRIDE, &ONE_INDEXED_FITS, &ALL_INDEXED_FIT],
        (false, IndirectKind::MeshTasks) => [&MESH_STRIDE, &ONE_MESH_FITS, &ALL_MESHES_FIT],
        (true, IndirectKind::Plain) => [&COUNTED_STRIDE, &MOST_DRAWS_FIT, &MOST_DRAWS_FIT],
        (true, IndirectKind::Indexed) => [&COUNTED_INDEXED_STRIDE, &MOST_INDEXED_FIT, &MOST_INDEXED_FIT],
        (true, IndirectKind::MeshTasks) => [&COUNTED_MESH_STRIDE, &MOST_MESHES_FIT, &MOST_MESHES_FIT],
    };
    let size = match kind {
        IndirectKind::Plain => size_of::<vk::DrawIndirectCommand>(),
        IndirectKind::Indexed => size_of::<vk::DrawIndexedIndirectCommand>(),
        IndirectKind::MeshTasks => size_of::<vk::DrawMeshTasksIndirectCommandEXT>(),
    };

    let is_usable = site.passes(|| check_commands_buffer(site, buffer, &draw.commands));
    match &draw.count {
        Some(count) => check_count_buffer(site, count),
        None => check_draw_count(site, max_count),
    }
    if (max_count > 1 || draw.count.is_some()) && (stride % 4 != 0 || (stride as usize) < size) {
        site.broke(stride_rule).because(format_args!("the stride is {stride}, and a command has {size} bytes"));
    }
    if is_usable && max_count > 0 {
        let bytes = u64::from(stride) * u64::from(max_count - 1) + size as u64;
        check_fits(site, if max_count == 1 { one_fits } else { all_fit }, &draw.commands, bytes);
    }
}

fn check_draw_count(site: &Site, count: u32) {
    let limit = site.device.capabilities.properties.limits().max_draw_indirect_count;
    if count > 1 && !site.device.features.multi_draw_indirect {
        site.broke(&MULTI_DRAW_FEATURE).because(format_args!("drawCount is {count}"));
    } else if count > limit {
        site.broke(&DRAW_COUNT_LIMIT).because(format_args!("drawCount is {count}, and the limit {limit}"));
    }
}

fn check_count_buffer(site: &Site, count: &BufferRange) {
    let names = [ash::khr::draw_indirect_count::NAME, ash::amd::draw_indirect_count::NAME];
    if !site.device.features.draw_indirect_count && !names.iter().any(|name| site.device.extensions.contains(name)) {
        site.broke(&COUNT_FEATURE).because("drawIndirectCount is not enabled");
    }
    if site.passes(|| check_argument_buffer(site, count, &COUNT)) {
        check_fits(site, &COUNT_FITS, count, size_of::<u32>() as u64);
    }
}

fn check_mesh_tasks(site: &Site, point: &BindPoint, groups: [u32; 3]) {
    let limits = &site.device.capabilities.properties.mesh_shader;
    let ([x, y, z], most, rules) = match point.shaders().get(vk::ShaderStageFlags::TASK_EXT) {
        Some(_) => (
            limits.max_task_work_group_count,
            limits.max_task_work_group_total_count,
            [&TASKS_X, &TASKS_Y, &TASKS_Z, &TASKS_TOTAL],
        ),
        None => (
            limits.max_mesh_work_group_count,
            limits.max_mesh_work_group_total_count,
            [&MESHES_X, &MESHES_Y, &MESHES_Z, &MESHES_TOTAL],
        ),
    };
    let counts = groups.map(u128::from);
    let mut checks = counts.into_iter().chain([counts.iter().product()]).zip([x, y, z, most]).zip(rules);
    if let Some(((_, limit), rule)) = checks.find(|&((count, limit), _)| count > limit.into()) {
        site.broke(rule).because(format_args!("the group counts are {groups:?}, and the limit is {limit}"));
    }
}

pub fn check_dispatch(site: &Site, buffer: &CommandBuffer, point: &BindPoint, dispatch: &Dispatch) {
    match dispatch {
        Dispatch::Direct { base, groups } => {
            (0..3).for_each(|axis| check_axis(site, axis, base.map(|base| base[axis]), groups[axis]));
            if let Some(base) = base.filter(|&base| base != [0; 3] && forbids_base(point)) {
                site.broke(&BASE_FLAG).because(format_args!("the base is {base:?}"));
            }
        }
        Dispatch::Indirect(command) => {
            if site.passes(|| check_commands_buffer(site, buffer, command)) {
                check_fits(site, &DISPATCH_FITS, command, size_of::<vk::DispatchIndirectCommand>() as u64);
            }
        }
    }
}

fn check_axis(site: &Site, axis: usize, base: Option<u32>, count: u32) {
    let limit = site.device.capabilities.properties.limits().max_compute_work_group_count[axis];
    let rules = match base {
        None if count > limit => [&GROUPS_X, &GROUPS_Y, &GROUPS_Z],
        Some(base) if base >= limit => [&BASE_X, &BASE_Y, &BASE_Z],
        Some(base) if count > limit - base => [&END_X, &END_Y, &END_Z],
        _ => return,
    };
    let first = base.unwrap_or(0);
    site.broke(rules[axis])
        .because(format_args!("there are {count} groups from group {first}, and the limit is {limit}"));
}

fn forbids_base(point: &BindPoint) -> bool {
    let object = point.shaders().get(vk::ShaderStageFlags::COMPUTE).and_then(|shader| shader.object.as_ref());
    object.is_some_and(|object| !object.flags.contains(vk::ShaderCreateFlagsEXT::DISPATCH_BASE))
        || point
            .pipeline
            .as_ref()
            .is_some_and(|pipeline| !pipeline.flags.contains(vk::PipelineCreateFlags2KHR::DISPATCH_BASE))
}

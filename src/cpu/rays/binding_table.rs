//! Reads shader binding tables: takes the index of a record, and gives its shader group and the address of its data.
//!
//! A record that names no suitable group is reported, and runs no shader.

use ash::vk::{self, RayTracingShaderGroupTypeKHR as GroupType, ShaderStageFlags as Stages};
use lanes::{BATCH, Isa, Mask, Memory, Register};
use rustc_hash::FxHashMap;
use spirv_interp::Resources;

use crate::rules::{ExecutionValidator, RecordFault, RecordProblem, VuidSubject};
use crate::state::{BindingTables, GROUP_HANDLE_BYTES, RayShaders, ShaderGroup, TableKind};

/// One execution of a command that traces rays.
pub struct TraceCommand<'a> {
    pub isa: Isa,
    pub subject: VuidSubject,
    pub shaders: &'a RayShaders,
    pub flags: vk::PipelineCreateFlags2KHR,
    pub tables: BindingTables,
    pub size: [u32; 3],
    pub resources: &'a dyn Resources,
    pub validator: &'a ExecutionValidator,
    /// Tells the sanitizer that a handle is read.
    pub note_handle: &'a (dyn Fn(Memory) + Sync),
}

/// A record, and what it is wanted for.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct RecordRequest {
    pub index: u64,
    /// The stage of the shader that is to run.
    pub stage: Stages,
    /// What the group must be.
    pub group_type: GroupType,
}

impl RecordRequest {
    pub fn general(stage: Stages, index: u32) -> Self {
        Self { index: index.into(), stage, group_type: GroupType::GENERAL }
    }

    fn table(self) -> TableKind {
        match self.stage {
            Stages::RAYGEN_KHR => TableKind::RayGeneration,
            Stages::MISS_KHR => TableKind::Miss,
            Stages::CALLABLE_KHR => TableKind::Callable,
            _ => TableKind::Hit,
        }
    }
}

pub(super) struct BindingTable<'a> {
    command: &'a TraceCommand<'a>,
    groups: FxHashMap<[u64; 4], &'a ShaderGroup>,
}

impl<'a> BindingTable<'a> {
    pub fn new(command: &'a TraceCommand<'a>) -> Self {
        Self { command, groups: command.shaders.groups.iter().map(|group| (group.handle, group)).collect() }
    }

    /// The record's group, and the address of its data.
    fn read(&self, request: RecordRequest) -> (Option<&'a ShaderGroup>, u64) {
        let TraceCommand { tables, resources, validator, subject, shaders, .. } = self.command;
        let table = request.table();
        let region = tables[table as usize];
        let offset = region.stride.saturating_mul(request.index);
        let address = region.device_address.saturating_add(offset);
        let report = |problem| {
            let RecordRequest { index, stage, .. } = request;
            validator.report_shader_record(*subject, &RecordFault { table, index, stage, address, problem });
        };
        let memory = resources.addressed(address).map(|found| found.memory.skip((address - found.address) as usize));
        let memory = memory.unwrap_or_default().window(0, GROUP_HANDLE_BYTES);
        let Some(handle) = memory.load::<[u64; 4]>(0) else {
            report(RecordProblem::NoMemory);
            return (None, 0);
        };
        // GPUs do not look at the size, and applications that get it wrong work there. So the record is still used.
        if offset.saturating_add(GROUP_HANDLE_BYTES as u64) > region.size {
            report(RecordProblem::BeyondTable { size: region.size });
        }
        (self.command.note_handle)(memory);
        let group = self.groups.get(&handle).copied();
        let is_suitable = |group: &&ShaderGroup| match group.general {
            Some(shader) => shaders.shaders[shader].stage == request.stage,
            None => table == TableKind::Hit,
        };
        match group {
            None if handle == [0; 4] => report(RecordProblem::Null),
            None => report(RecordProblem::UnknownHandle),
            Some(group) if !is_suitable(&group) || group.group_type != request.group_type => {
                report(RecordProblem::WrongGroup { found: group.group_type, expected: request.group_type });
            }
            Some(_) => {}
        }
        (group.filter(is_suitable), address + GROUP_HANDLE_BYTES as u64)
    }
}

/// The record that each lane of a batch has selected.
pub(super) struct Records<'a> {
    table: &'a BindingTable<'a>,
    groups: [Option<&'a ShaderGroup>; BATCH],
    /// The low and the high words of the addresses of their data.
    pub addresses: [Register; 2],
    /// The latest request and its result, as neighboring lanes mostly want the same.
    latest: Option<(RecordRequest, (Option<&'a ShaderGroup>, u64))>,
}

impl<'a> Records<'a> {
    pub fn new(table: &'a BindingTable<'a>) -> Self {
        Self { table, groups: [None; BATCH], addresses: [Register::ZERO; 2], latest: None }
    }

    #[inline]
    pub fn select(&mut self, lane: usize, request: RecordRequest) -> Option<&'a ShaderGroup> {
        self.latest.take_if(|(latest, _)| *latest != request);
        let (_, (group, address)) = *self.latest.get_or_insert_with(|| (request, self.table.read(request)));
        self.groups[lane] = group;
        self.addresses[0].lanes_mut()[lane] = address as u32;
        self.addresses[1].lanes_mut()[lane] = (address >> 32) as u32;
        group
    }

    /// Groups `lanes` by the shader that `pick` takes from their records, in the order of the groups' first lanes.
    pub fn by_shader(
        &self,
        mut lanes: Mask,
        pick: fn(&ShaderGroup) -> Option<usize>,
    ) -> impl Iterator<Item = (usize, Mask)> {
        let next_group = move || {
            let shader_of = |lane: usize| self.groups[lane].and_then(pick);
            let shader = shader_of(lanes.lanes().next()?);
            let mut same = Mask::NONE;
            lanes.lanes().filter(|&lane| shader_of(lane) == shader).for_each(|lane| same.insert(lane));
            lanes &= !same;
            Some(shader.map(|shader| (shader, same)))
        };
        std::iter::from_fn(next_group).flatten()
    }
}

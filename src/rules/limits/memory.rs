//! Validates allocating, mapping, flushing and binding device memory.
//!
//! Each constant passed to a check is a rule (`Constraint`) from the catalog, which holds the comparison, such as "at
//! most" or "a multiple of". `value` compares with any number; `limit` compares with a device limit, unless that is 0
//! (unknown); `about` names an object in the report; `is` tests which command or structure is being validated.
//!
//! `validation_data` is a slot on an object in which validation keeps its own state. `range` checks an offset, then
//! offset + size, against a total.

use std::ops::Range;
use std::sync::Mutex;

use super::validator::{LimitValidator, sum};
use crate::locking::lock;
use crate::registry::prelude::*;
use crate::rules::catalog::limits::*;
use crate::rules::subject::VuidSubject;
use crate::state::{DeviceMemory, Image, Object};

/// The bytes of an allocation that are mapped now.
type Mapping = Mutex<Option<Range<u64>>>;

impl LimitValidator<'_> {
    /// `host_pointer` is the address that the allocation imports, if any.
    pub fn allocation(self, info: &vk::MemoryAllocateInfo, host_pointer: Option<u64>) {
        let memory = &self.device().capabilities.memory;
        let existing = self.device().objects.count(vk::ObjectType::DEVICE_MEMORY);
        self.limit(&ALLOCATION_COUNT, existing, self.limits().max_memory_allocation_count);
        self.limit(&MEMORY_TYPE, info.memory_type_index, memory.memory_type_count);
        let memory_type = memory.memory_types_as_slice().get(info.memory_type_index as usize);
        if let Some(heap) = memory_type.and_then(|memory_type| memory.memory_heaps.get(memory_type.heap_index as usize))
        {
            self.limit(&ALLOCATION_SIZE, info.allocation_size, heap.size);
        }
        if let Some(address) = host_pointer {
            let alignment = self.properties().external_memory_host.min_imported_host_pointer_alignment;
            self.limit(&IMPORT_POINTER, address, alignment);
            self.limit(&IMPORT_SIZE, info.allocation_size, alignment);
        }
    }

    /// Validates a mapping, and remembers its range for [`Self::mapped_range`].
    pub fn map(self, memory: &Object<DeviceMemory>, offset: u64, size: u64) {
        let bounds =
            if self.is(VuidSubject::MapMemory) { [&MAP_OFFSET, &MAP_END] } else { [&MAP_OFFSET_2, &MAP_END_2] };
        self.about(memory).range(bounds, offset, size, memory.size);
        self.mappable(memory);
        *lock(memory.validation_data::<Mapping>()) = Some(offset..offset.saturating_add(size).min(memory.size));
    }

    pub fn unmap(self, memory: &Object<DeviceMemory>) {
        *lock(memory.validation_data::<Mapping>()) = None;
    }

    /// Validates a range to flush or invalidate.
    pub fn mapped_range(self, memory: &Object<DeviceMemory>, range: &vk::MappedMemoryRange) {
        let check = self.about(memory);
        let mapping = lock(memory.validation_data::<Mapping>()).clone();
        let Some(mapping) = mapping else { return check.report(&RANGE_IS_MAPPED, &"the memory is not mapped") };
        let atom = self.limits().non_coherent_atom_size;
        let offset = range.offset;
        check.limit(&RANGE_OFFSET_ATOM, offset, atom);
        if range.size == vk::WHOLE_SIZE {
            if !mapping.contains(&offset) {
                let found = format_args!("offset is {offset}, but bytes {mapping:?} are mapped");
                check.report(&WHOLE_RANGE_IN_MAPPING, &found);
            }
            if mapping.end != memory.size {
                check.limit(&MAPPING_END_ATOM, mapping.end, atom);
            }
            return;
        }
        let end = offset.saturating_add(range.size);
        if offset < mapping.start || end > mapping.end {
            let found = format_args!("the range is bytes {offset}..{end}, but bytes {mapping:?} are mapped");
            check.report(&RANGE_IN_MAPPING, &found);
        }
        if end != memory.size {
            check.limit(&RANGE_SIZE_ATOM, range.size, atom);
        }
    }

    pub fn buffer_binding(self, memory: &Object<DeviceMemory>, offset: u64, required: &vk::MemoryRequirements) {
        self.binding([&BUFFER_BIND_OFFSET, &BUFFER_BIND_ALIGNMENT, &BUFFER_BIND_END], memory, offset, required);
    }

    pub fn image_binding(
        self,
        memory: &Object<DeviceMemory>,
        offset: u64,
        required: &vk::MemoryRequirements,
        is_plane: bool,
    ) {
        let bounds = match (self.is(VuidSubject::BindImageMemory), is_plane) {
            (true, _) => [&IMAGE_BIND_OFFSET, &IMAGE_BIND_ALIGNMENT, &IMAGE_BIND_END],
            (false, false) => [&IMAGE_BIND_OFFSET, &IMAGE_BIND_ALIGNMENT_2, &IMAGE_BIND_END_2],
            (false, true) => [&IMAGE_BIND_OFFSET, &PLANE_BIND_ALIGNMENT, &PLANE_BIND_END],
        };
        self.binding(bounds, memory, offset, required);
        self.image_memory_type(memory, required.memory_type_bits, is_plane);
    }

    /// Validates binding a resource to `memory` at `offset`.
    fn binding(
        self,
        [start, alignment, end]: [&'static Constraint; 3],
        memory: &Object<DeviceMemory>,
        offset: u64,
        required: &vk::MemoryRequirements,
    ) {
        let check = self.about(memory);
        let types = &self.device().capabilities.memory;
        let memory_type = types.memory_types.get(memory.type_index as usize);
        let heap = memory_type.and_then(|memory_type| types.memory_heaps.get(memory_type.heap_index as usize));
        // Tile memory has requirements of its own, in `VkTileMemoryRequirementsQCOM`.
        if heap.is_some_and(|heap| heap.flags.contains(vk::MemoryHeapFlags::TILE_MEMORY_QCOM)) {
            check.limit(start, offset, memory.size);
            return;
        }
        check.limit(alignment, offset, required.alignment);
        // Some kinds of import have an allocation size of zero, which `limit` ignores.
        if check.limit(start, offset, memory.size) {
            check.limit(end, sum(offset, required.size), memory.size);
        }
    }

    /// Validates the argument of `vkGetImageSubresourceLayout`.
    pub fn subresource(self, image: &Object<Image>, subresource: &vk::ImageSubresource) {
        let check = self.about(image);
        check.value(&SUBRESOURCE_LEVEL, subresource.mip_level, image.levels);
        check.value(&SUBRESOURCE_LAYER, subresource.array_layer, image.layers);
    }
}

//! Copies, serializes and deserializes acceleration structures, and answers queries about their sizes.
//!
//! Serialized data is Vulkan's header, the address of each instance's structure, the structure's bytes, and padding.

use ash::vk::{self, AccessFlags2 as Access};
use bvh::Structure;
use bytemuck::{Pod, Zeroable};

use super::storage::{ALIGNMENT, Result, StructureAccess, address_of};
use crate::cpu::capabilities::uuid;
use crate::state::AccelerationStructure;

/// The driver's UUID, and the one that names the format.
pub const VERSION_BYTES: usize = 2 * vk::UUID_SIZE;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct SerializedHeader {
    version: [u8; VERSION_BYTES],
    serialized_size: u64,
    deserialized_size: u64,
    addresses: u64,
}

impl SerializedHeader {
    fn new(structure: &Structure) -> Self {
        // Both sizes include the padding, as programs assume that a copy fits in the serialized size.
        let bytes = structure.memory().len() as u64 + ALIGNMENT;
        let addresses = structure.instance_count().into();
        let serialized_size = Self::structure_offset(addresses) as u64 + bytes;
        Self { version: version(), serialized_size, deserialized_size: bytes, addresses }
    }

    /// Where the structure starts after so many addresses, which is also where the next address would be.
    fn structure_offset(addresses: u64) -> usize {
        (addresses as usize).saturating_mul(size_of::<u64>()).saturating_add(size_of::<Self>())
    }
}

fn version() -> [u8; VERSION_BYTES] {
    let mut format = *b"Felsite BVH ....";
    format[12..].copy_from_slice(&bvh::FORMAT_VERSION.to_le_bytes());
    bytemuck::cast([uuid(), format])
}

/// The driver's UUID differs between releases, so only the format's counts.
pub fn is_compatible(data: &[u8; VERSION_BYTES]) -> bool {
    data[vk::UUID_SIZE..] == version()[vk::UUID_SIZE..]
}

/// A structure has no gaps, so a clone and a compaction are the same.
pub fn copy(access: &StructureAccess<'_>, src: &AccelerationStructure, dst: &AccelerationStructure) -> Result {
    write_copy(access, access.source(src)?, dst, |_| {})
}

/// `relocate` may change the copy.
fn write_copy(
    access: &StructureAccess<'_>,
    source: Structure,
    dst: &AccelerationStructure,
    relocate: impl FnOnce(&Structure),
) -> Result {
    access.write(dst, Ok(source.memory().len() as u64), |memory| {
        memory.copy_from(source.memory());
        Structure::open(memory, address_of(memory)).inspect(relocate).map_err(|error| error.to_string())
    })
}

pub fn serialize(access: &StructureAccess<'_>, src: &AccelerationStructure, dst: u64) -> Result {
    let source = access.source(src)?;
    let header = SerializedHeader::new(&source);
    let data = access.at(dst).window(0, header.serialized_size as usize);
    if data.len() as u64 != header.serialized_size {
        return Err(format!("the {} bytes from {dst:#x} on are not all in a buffer", header.serialized_size));
    }
    data.store(0, header);
    for (index, address) in (0..).zip(source.instance_addresses()) {
        data.skip(SerializedHeader::structure_offset(index)).copy_from(address);
    }
    let body = data.skip(SerializedHeader::structure_offset(header.addresses));
    body.copy_from(source.memory());
    body.skip(source.memory().len()).fill(&[0]);
    access.note_written(data, Access::TRANSFER_WRITE);
    Ok(())
}

pub fn deserialize(access: &StructureAccess<'_>, src: u64, dst: &AccelerationStructure) -> Result {
    let header: SerializedHeader = access.at(src).load(0).ok_or_else(|| format!("{src:#x} is in no buffer"))?;
    if !is_compatible(&header.version) {
        return Err(format!("the data at {src:#x} was not serialized by Felsite, or by a release with another format"));
    }
    let data = access.at(src).window(0, header.serialized_size as usize);
    access.note(data, Access::TRANSFER_READ);
    let source = Structure::open(data.skip(SerializedHeader::structure_offset(header.addresses)), src).ok();
    let source = source.filter(|source| u64::from(source.instance_count()) == header.addresses);
    let source = source.ok_or_else(|| format!("the serialized data at {src:#x} is damaged or cut short"))?;
    write_copy(access, source, dst, |copy| {
        for (index, address) in (0..).zip(copy.instance_addresses()) {
            address.copy_from(data.skip(SerializedHeader::structure_offset(index)));
        }
    })
}

/// The result of a query about `structure`.
pub fn property(access: &StructureAccess<'_>, structure: &AccelerationStructure, query: vk::QueryType) -> Result<u64> {
    let header = SerializedHeader::new(&access.source(structure)?);
    match query {
        vk::QueryType::ACCELERATION_STRUCTURE_COMPACTED_SIZE_KHR | vk::QueryType::ACCELERATION_STRUCTURE_SIZE_KHR => {
            Ok(header.deserialized_size)
        }
        vk::QueryType::ACCELERATION_STRUCTURE_SERIALIZATION_SIZE_KHR => Ok(header.serialized_size),
        vk::QueryType::ACCELERATION_STRUCTURE_SERIALIZATION_BOTTOM_LEVEL_POINTERS_KHR => Ok(header.addresses),
        _ => Err(format!("the query pool's type, {query:?}, is not one for acceleration structures")),
    }
}

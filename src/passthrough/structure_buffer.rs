//! Holds Vulkan structures whose types are known only at run time, by their sizes in the registry.

use std::ffi::c_void;

use crate::registry::{Structure, vk};

/// 8-byte aligned storage for one Vulkan structure of any type.
pub struct StructureBuffer(Vec<u64>);

impl StructureBuffer {
    /// Zeroed, except for its `sType`.
    pub fn new(structure: vk::StructureType, size: usize) -> Self {
        let mut words = vec![0; size.div_ceil(size_of::<u64>())];
        bytemuck::cast_slice_mut(&mut words)[0] = structure.as_raw();
        Self(words)
    }

    pub fn bytes(&self) -> &[u8] {
        bytemuck::cast_slice(&self.0)
    }

    pub fn as_mut_ptr<T>(&mut self) -> *mut T {
        self.0.as_mut_ptr().cast()
    }
}

/// A shallow copy of a part of a `pNext` chain. The original is the application's, so it cannot be relinked.
pub struct ChainCopy {
    pub first: *const c_void,
    _links: Vec<StructureBuffer>,
}

impl ChainCopy {
    /// Copies the structures that the registry has, except those of the types `dropped`.
    ///
    /// # Safety
    /// `p_next` must be a valid chain.
    pub unsafe fn without(p_next: *const c_void, dropped: &[vk::StructureType]) -> Self {
        let mut links = Vec::new();
        let mut original = p_next.cast::<vk::BaseInStructure>();
        // SAFETY: the caller guarantees each link, and a copy has the size of its structure.
        unsafe {
            while let Some(&vk::BaseInStructure { s_type, p_next, .. }) = original.as_ref() {
                if let Some(structure) = Structure::find(s_type).filter(|_| !dropped.contains(&s_type)) {
                    let mut copy = StructureBuffer::new(s_type, structure.size);
                    copy.as_mut_ptr::<u8>().copy_from_nonoverlapping(original.cast(), structure.size);
                    links.push(copy);
                }
                original = p_next;
            }
            let mut first = std::ptr::null_mut();
            for link in links.iter_mut().rev().map(StructureBuffer::as_mut_ptr::<vk::BaseOutStructure>) {
                (*link).p_next = std::mem::replace(&mut first, link);
            }
            Self { first: first.cast(), _links: links }
        }
    }
}

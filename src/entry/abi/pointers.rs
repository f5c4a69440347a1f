//! Reading and writing the application's arrays, strings and `pNext` chains.

use std::ffi::{CStr, c_char, c_void};

use ash::vk::{self, TaggedStructure};

use super::Result;

/// The `pAllocator` parameter.
pub type Allocator = *const vk::AllocationCallbacks<'static>;

/// A null pointer gives an empty slice. With a count of zero, the pointer may be anything.
pub unsafe fn slice<'a, T>(pointer: *const T, count: u32) -> &'a [T] {
    if pointer.is_null() || count == 0 { &[] } else { std::slice::from_raw_parts(pointer, count as usize) }
}

pub unsafe fn bytes<'a>(pointer: *const c_void, count: usize) -> &'a [u8] {
    if pointer.is_null() { &[] } else { std::slice::from_raw_parts(pointer.cast(), count) }
}

/// Iterates over an array whose elements are `stride` bytes apart.
pub unsafe fn strided<T>(first: *const T, count: u32, stride: usize) -> impl Iterator<Item = T> {
    (0..count as usize).map(move |index| first.wrapping_byte_add(index * stride).read_unaligned())
}

/// A null pointer gives an empty string.
pub unsafe fn c_str<'a>(pointer: *const c_char) -> &'a CStr {
    if pointer.is_null() { c"" } else { CStr::from_ptr(pointer) }
}

pub unsafe fn string(pointer: *const c_char) -> String {
    c_str(pointer).to_string_lossy().into_owned()
}

pub unsafe fn c_str_array<'a>(pointer: *const *const c_char, count: u32) -> impl Iterator<Item = &'a CStr> {
    slice(pointer, count).iter().map(|&name| c_str(name))
}

pub fn is_true(value: vk::Bool32) -> bool {
    value != vk::FALSE
}

/// Iterates over the structures of a `pNext` chain.
pub unsafe fn pnext_chain(p_next: *const c_void) -> impl Iterator<Item = *mut vk::BaseOutStructure<'static>> {
    let non_null = |pointer: *mut vk::BaseOutStructure<'static>| (!pointer.is_null()).then_some(pointer);
    std::iter::successors(non_null(p_next.cast_mut().cast()), move |&structure| non_null((*structure).p_next))
}

pub unsafe fn find_all_in_chain<'a, T: TaggedStructure + 'a>(p_next: *const c_void) -> impl Iterator<Item = &'a T> {
    pnext_chain(p_next)
        .filter(|&structure| (*structure).s_type == T::STRUCTURE_TYPE)
        .map(|structure| &*structure.cast())
}

/// The first structure of type `T` in a `pNext` chain.
pub unsafe fn find_in_chain<'a, T: TaggedStructure + 'a>(p_next: *const c_void) -> Option<&'a T> {
    find_all_in_chain(p_next).next()
}

pub unsafe fn find_in_chain_mut<'a, T: TaggedStructure>(p_next: *mut c_void) -> Option<&'a mut T> {
    pnext_chain(p_next)
        .find(|&structure| (*structure).s_type == T::STRUCTURE_TYPE)
        .map(|structure| &mut *structure.cast())
}

/// The two-call idiom: writes the number of items if `out` is null, and otherwise as many items as fit.
/// Returns `VK_INCOMPLETE` if not all of them fit.
pub unsafe fn enumerate<T: Copy>(items: &[T], count: &mut u32, out: *mut T) -> Result {
    enumerate_with(items, count, out, |&item, dst| dst.write(item))
}

/// As [`enumerate`], for structures whose `sType` and `pNext` must stay as the application set them.
pub unsafe fn enumerate_with<T, U>(items: &[T], count: &mut u32, out: *mut U, fill: impl Fn(&T, *mut U)) -> Result {
    if out.is_null() {
        *count = items.len() as u32;
        return Ok(());
    }
    *count = (*count).min(items.len() as u32);
    for (index, item) in items[..*count as usize].iter().enumerate() {
        fill(item, out.add(index));
    }
    if (*count as usize) < items.len() { Err(vk::Result::INCOMPLETE.into()) } else { Ok(()) }
}

/// The two-call idiom for a binary blob. Writes nothing and returns `VK_INCOMPLETE` unless all of it fits.
pub unsafe fn write_all_or_nothing(data: &[u8], size: &mut usize, out: *mut c_void) -> Result {
    if !out.is_null() {
        if *size < data.len() {
            *size = 0;
            return Err(vk::Result::INCOMPLETE.into());
        }
        out.cast::<u8>().copy_from_nonoverlapping(data.as_ptr(), data.len());
    }
    *size = data.len();
    Ok(())
}

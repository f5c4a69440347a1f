//! The loader ABI: decodes pointers and `pNext` chains into owned values, stops panics, and passes calls on.
//!
//! Each file declares the commands of one topic with [`entry_points!`](machinery::entry_points).
//!
//! # Safety
//! Every unsafe operation here has the same reason, so it is given once: Vulkan obliges the application to pass
//! pointers that are valid for the length of the call, to as many elements as their counts say, and dispatchable
//! handles that are alive. An `unsafe fn` in this module asks for just that.

#![allow(unsafe_op_in_unsafe_fn, clippy::missing_safety_doc)]

mod device;
mod icd;
mod instance;
mod machinery;

pub use icd::vk_icdGetInstanceProcAddr;
use machinery::EntryPoint;

/// Every command that the driver implements.
const ENTRY_POINTS: &[&[EntryPoint]] = &[
    device::ENTRY_POINTS,
    icd::ENTRY_POINTS,
    instance::ENTRY_POINTS,
];

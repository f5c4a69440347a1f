//! The driver's C interface: decodes pointers and `pNext` chains into owned values, catches panics, and passes each
//! call on to the state, the rules and a back end.
//!
//! Each layer uses only those before it:
//! 1. [`abi`]: helpers for pointers, results and dispatchable handles, and the `entry_points!` macro.
//! 2. [`objects`]: the instance, physical device, device, queue and command buffer behind dispatchable handles.
//! 3. [`api`]: the entry points, one file for each topic.
//! 4. [`dispatch_table`]: all entry points, by name.
//! 5. [`icd`]: the functions that the library exports to the Vulkan loader.
//!
//! # Safety
//! All unsafe operations here rely on the same contract, so it is stated once. Vulkan requires the application to pass
//! pointers that are valid during the call for as many elements as their counts say, and to destroy no dispatchable
//! object while another call uses it. Every `unsafe fn` in this module requires exactly that.

#![allow(unsafe_op_in_unsafe_fn, clippy::missing_safety_doc)]

mod abi;
mod api;
mod dispatch_table;
mod icd;
mod objects;

pub use icd::vk_icdGetInstanceProcAddr;

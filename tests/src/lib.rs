//! Tests of a Vulkan driver through the C ABI.

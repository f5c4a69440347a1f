//! Rules on descriptor heaps (`VK_EXT_descriptor_heap`), which only pass-through has.
//!
//! The `rules!` macro explains the rows. A mapping says where in a heap, or at which address, a shader's binding lies.

use super::omissions::UNTRACKED_CONSTANTS;
use super::rule::{ACTIONS, Rule};

const OPAQUE_HEAP: &str = "The mappings and the contents of descriptor heaps are not tracked.";
const ALIGN_OFFSET: &str = "Make the mapping's offset and strides multiples of that alignment.";
const ALIGN_ADDRESS: &str = "Place the data at an aligned address.";
const LIVE_ADDRESS: &str = "Take the address from vkGetBufferDeviceAddress, and keep the buffer and its memory alive.";
const STAY_IN_RANGE: &str = "Check the index in the shader, or widen the range.";
const ADD_USAGE: &str = "Create the buffer with that usage.";
const UNPROTECTED: &str = "Use a buffer without VK_BUFFER_CREATE_PROTECTED_BIT.";

rules! {
    HEAP_BINDINGS: Rule::new(ACTIONS).fires_only_in_passthrough();

    HEAP_MISSING = "None-11308".skips_the_call()
        .omits("A heap that is used only through a mapping is not checked, nor a module with several entry points, \
         nor a heap that a later command has invalidated."),
        "Each descriptor heap that a shader uses must be bound.",
        "Call vkCmdBindResourceHeapEXT or vkCmdBindSamplerHeapEXT first.";
    PUSH_DATA_MISSING = "None-11376".omits(UNTRACKED_CONSTANTS),
        "Push constants that a shader for descriptor heaps uses must have been pushed as push data.",
        "Call vkCmdPushDataEXT first. vkCmdPushConstants invalidates push data.";
}

rules! {
    HEAP_ACCESS: Rule::new(ACTIONS).unchecked(OPAQUE_HEAP);

    HEAP_BUFFER_ALIGNMENT = "None-11297",
        "A buffer's offset in the resource heap, computed from an index, must be a multiple of \
         bufferDescriptorAlignment.",
        ALIGN_OFFSET;
    HEAP_IMAGE_ALIGNMENT = "None-11298",
        "An image's offset in the resource heap, computed from an index, must be a multiple of \
         imageDescriptorAlignment.",
        ALIGN_OFFSET;
    HEAP_SAMPLER_ALIGNMENT = "None-11299",
        "A sampler's offset in the sampler heap, computed from an index, must be a multiple of \
         samplerDescriptorAlignment.",
        ALIGN_OFFSET;
    HEAP_TENSOR_ALIGNMENT = "None-11397",
        "A tensor's offset in the resource heap, computed from an index, must be a multiple of \
         tensorDescriptorAlignment.",
        ALIGN_OFFSET;
    HEAP_INDEX_ALIGNMENT = "None-11300",
        "The pushed address of an indirect heap index must be a multiple of 4.",
        ALIGN_ADDRESS;
    HEAP_INDEX_ADDRESS = "None-11301",
        "The pushed address of an indirect heap index must be backed by memory wherever a mapping reads.",
        LIVE_ADDRESS;
    HEAP_PUSHED_ADDRESS = "None-11302",
        "A resource that is mapped to a pushed address needs a valid address.",
        LIVE_ADDRESS;
    HEAP_POINTER_ALIGNMENT = "None-11304",
        "The pushed address at which a resource's address is stored must be a multiple of 8.",
        ALIGN_ADDRESS;
    HEAP_POINTER_ADDRESS = "None-11305",
        "The pushed address at which a resource's address is stored must be backed by memory wherever a mapping \
         reads.",
        LIVE_ADDRESS;
    HEAP_INDIRECT_ADDRESS = "None-11306",
        "A resource whose address is read from memory needs a valid address there.",
        LIVE_ADDRESS;
    HEAP_RANGE = "None-11309", "Descriptors must be read from within the application's part of a heap.", STAY_IN_RANGE;
    HEAP_UNIFORM_BOUNDS = "None-11372",
        "Without robust access, a pipeline must read uniform data within the heap descriptor's range.",
        STAY_IN_RANGE;
    HEAP_STORAGE_BOUNDS = "None-11373",
        "Without robust access, a pipeline must access storage data within the heap descriptor's range.",
        STAY_IN_RANGE;
    HEAP_SHADER_OBJECT_BOUNDS = "None-11374",
        "Without robust access, a shader object must access buffers within the heap descriptor's range.",
        STAY_IN_RANGE;
    HEAP_EMBEDDED_SAMPLERS = "pBindInfo-11375",
        "Embedded samplers need a sampler heap that reserves minSamplerHeapReservedRangeWithEmbedded bytes.",
        "Raise reservedRangeSize in vkCmdBindSamplerHeapEXT.";
    HEAP_MAPPED_BOUNDS = "None-11398",
        "A resource that is mapped straight to data or to an address must be accessed within its bounds.",
        STAY_IN_RANGE;
    HEAP_INDIRECT_USAGE = "None-11437",
        "The buffer that a mapping reads an index or an address from must have the UNIFORM_BUFFER usage.",
        ADD_USAGE;
    HEAP_UNIFORM_USAGE = "None-11438",
        "A uniform buffer that is mapped to an address must lie in a buffer with the UNIFORM_BUFFER usage.",
        ADD_USAGE;
    HEAP_STORAGE_USAGE = "None-11439",
        "A storage buffer that is mapped to an address must lie in a buffer with the STORAGE_BUFFER usage.",
        ADD_USAGE;
    HEAP_UNIFORM_ALIGNMENT = "None-11441",
        "A uniform buffer's mapped address must be a multiple of minUniformBufferOffsetAlignment.",
        ALIGN_ADDRESS;
    HEAP_STORAGE_ALIGNMENT = "None-11442",
        "A storage buffer's mapped address must be a multiple of minStorageBufferOffsetAlignment.",
        ALIGN_ADDRESS;
    HEAP_ACCELERATION_STRUCTURE = "None-11485",
        "An acceleration structure's mapped address must be that of an acceleration structure.",
        "Take it from vkGetAccelerationStructureDeviceAddressKHR.";
    HEAP_BORDER_COLOR = "index-11450",
        "A sampler's custom border color must be registered from before recording until it is sampled.",
        "Call vkRegisterCustomBorderColorEXT first, with the same color.";
    HEAP_PROTECTED_RESOURCE = "protectedNoFault-11455",
        "A resource's mapped address cannot be in a protected buffer, unless the device has protectedNoFault.",
        UNPROTECTED;
    HEAP_PROTECTED_INDEX = "protectedNoFault-11456",
        "An indirect heap index cannot be in a protected buffer, unless the device has protectedNoFault.",
        UNPROTECTED;
}

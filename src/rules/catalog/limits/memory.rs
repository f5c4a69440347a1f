//! Limits on allocating, mapping and binding device memory.
//!
//! A table starts with `TOPIC: when it is checked;`. A row is one rule: `NAME = [commands or structures] "VUID suffix",
//! "value" Relation "limit", FIX;`, where `FIX` names the advice that a report gives. `if` gives a precondition.
//!
//! `_2` marks the rule of the `*2` command. `_ATOM` is alignment to `nonCoherentAtomSize`.

use super::bound::*;

bounds! {
    MEMORY_LIMITS: Call;

    MEMORY_TYPE = [AllocateMemory] "pAllocateInfo-01714", "memoryTypeIndex" Below "memoryTypeCount", QUERY_LIMIT;
    ALLOCATION_SIZE = [AllocateMemory] "pAllocateInfo-01713",
        "allocationSize" AtMost "the size of its heap", QUERY_LIMIT;
    ALLOCATION_COUNT = [AllocateMemory] "maxMemoryAllocationCount-04101",
        "the number of existing allocations" Below "maxMemoryAllocationCount", QUERY_LIMIT;
    IMPORT_SIZE = [MemoryAllocateInfo] "allocationSize-01745" if "When a host pointer is imported",
        "allocationSize" MultipleOf "minImportedHostPointerAlignment", ALIGN;
    IMPORT_POINTER = [ImportMemoryHostPointerInfo] "pHostPointer-01749",
        "pHostPointer" MultipleOf "minImportedHostPointerAlignment", ALIGN;
    MAP_OFFSET = [MapMemory] "offset-00679", "offset" Below "the allocation's size", STAY_IN_BOUNDS;
    MAP_END = [MapMemory] "size-00681", "offset + size" AtMost "the allocation's size", STAY_IN_BOUNDS;
    MAP_OFFSET_2 = [MemoryMapInfo] "offset-07959", "offset" Below "the allocation's size", STAY_IN_BOUNDS;
    MAP_END_2 = [MemoryMapInfo] "size-07961", "offset + size" AtMost "the allocation's size", STAY_IN_BOUNDS;
    RANGE_IS_MAPPED = [MappedMemoryRange] "memory-00684", "the memory" Must "be mapped", MAP_FIRST;
    RANGE_IN_MAPPING = [MappedMemoryRange] "size-00685", "the range" Must "lie within the mapped range", STAY_IN_BOUNDS;
    WHOLE_RANGE_IN_MAPPING = [MappedMemoryRange] "size-00686" if "With VK_WHOLE_SIZE",
        "offset" Must "lie within the mapped range", STAY_IN_BOUNDS;
    RANGE_OFFSET_ATOM = [MappedMemoryRange] "offset-00687", "offset" MultipleOf "nonCoherentAtomSize", ALIGN;
    RANGE_SIZE_ATOM = [MappedMemoryRange] "size-01390" if "Unless the range ends where the allocation does",
        "size" MultipleOf "nonCoherentAtomSize", ALIGN;
    MAPPING_END_ATOM = [MappedMemoryRange]
        "size-01389" if "With VK_WHOLE_SIZE, unless the mapping ends where the allocation does",
        "the end of the mapping" MultipleOf "nonCoherentAtomSize", ALIGN;
    BUFFER_BIND_OFFSET = [BindBufferMemory, BindBufferMemoryInfo] "memoryOffset-01031",
        "memoryOffset" Below "the allocation's size", STAY_IN_BOUNDS;
    BUFFER_BIND_ALIGNMENT = [BindBufferMemory, BindBufferMemoryInfo] "None-10739",
        "memoryOffset" MultipleOf "the buffer's required alignment", ALIGN;
    BUFFER_BIND_END = [BindBufferMemory, BindBufferMemoryInfo] "None-10741",
        "memoryOffset + the buffer's required size" AtMost "the allocation's size", STAY_IN_BOUNDS;
    IMAGE_BIND_OFFSET = [BindImageMemory, BindImageMemoryInfo] "memoryOffset-01046",
        "memoryOffset" Below "the allocation's size", STAY_IN_BOUNDS;
    IMAGE_BIND_ALIGNMENT = [BindImageMemory] "None-10735",
        "memoryOffset" MultipleOf "the image's required alignment", ALIGN;
    IMAGE_BIND_END = [BindImageMemory] "None-10737",
        "memoryOffset + the image's required size" AtMost "the allocation's size", STAY_IN_BOUNDS;
    IMAGE_BIND_ALIGNMENT_2 = [BindImageMemoryInfo] "pNext-01616",
        "memoryOffset" MultipleOf "the image's required alignment", ALIGN;
    IMAGE_BIND_END_2 = [BindImageMemoryInfo] "pNext-01617",
        "memoryOffset + the image's required size" AtMost "the allocation's size", STAY_IN_BOUNDS;
    PLANE_BIND_ALIGNMENT = [BindImageMemoryInfo] "pNext-01620",
        "memoryOffset" MultipleOf "the plane's required alignment", ALIGN;
    PLANE_BIND_END = [BindImageMemoryInfo] "pNext-01621",
        "memoryOffset + the plane's required size" AtMost "the allocation's size", STAY_IN_BOUNDS;
    SUBRESOURCE_LEVEL = [GetImageSubresourceLayout, GetImageSubresourceLayout2] "mipLevel-01716",
        "mipLevel" Below "the image's mipLevels", STAY_IN_BOUNDS;
    SUBRESOURCE_LAYER = [GetImageSubresourceLayout, GetImageSubresourceLayout2] "arrayLayer-01717",
        "arrayLayer" Below "the image's arrayLayers", STAY_IN_BOUNDS;
}

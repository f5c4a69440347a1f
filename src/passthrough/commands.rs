//! Every command that can be forwarded, as ash's function types, grouped by the number of arguments.
//!
//! The compiler checks each count against the type. Aliases that differ in their vendor suffix need no row.
//!
//! In pass-through mode Felsite only validates, and forwards each call to another Vulkan driver, the underlying driver.

use std::ffi::CStr;
use std::sync::Arc;

use ash::vk::{PFN_vkGetRayTracingShaderGroupHandlesKHR as PFN_vkGetRayTracingShaderGroupHandlesNV, *};

use super::object::{DispatchTable, strip_pfn_prefix};
use super::trampoline::{Trampoline, trampolines};
use crate::state::strip_vendor_suffix;

/// The trampoline (forwarding function) for the command `name` or one of its aliases, if it is in the table.
pub fn find_trampoline(name: &str) -> Option<Trampoline> {
    let base_name = strip_vendor_suffix(name);
    let (_, make_trampoline) =
        TRAMPOLINES.iter().find(|(type_name, _)| strip_vendor_suffix(strip_pfn_prefix(type_name)) == base_name)?;
    Some(make_trampoline())
}

/// Queries the underlying driver for every command in the table.
pub fn load_dispatch_table(get_proc_addr: impl Fn(&CStr) -> PFN_vkVoidFunction) -> Arc<DispatchTable> {
    DispatchTable::load(TRAMPOLINES.iter().map(|(type_name, _)| strip_pfn_prefix(type_name)), get_proc_addr)
}

trampolines! {
    arity1 {
        PFN_vkCmdEndConditionalRenderingEXT PFN_vkCmdEndRenderPass
        PFN_vkCmdEndRendering PFN_vkCmdSubpassShadingHUAWEI PFN_vkDeviceWaitIdle PFN_vkEndCommandBuffer
        PFN_vkQueueWaitIdle PFN_vkReleaseProfilingLockKHR PFN_vkUninitializePerformanceApiINTEL
    }
    arity2 {
        PFN_vkCmdBindDescriptorBufferEmbeddedSamplers2EXT
        PFN_vkAcquireProfilingLockKHR PFN_vkBeginCommandBuffer PFN_vkCmdBeginConditionalRenderingEXT
        PFN_vkCmdBeginRendering PFN_vkCmdBeginVideoCodingKHR
        PFN_vkCmdBindDescriptorSets2KHR PFN_vkCmdBlitImage2 PFN_vkCmdControlVideoCodingKHR
        PFN_vkCmdCopyAccelerationStructureKHR PFN_vkCmdCopyAccelerationStructureToMemoryKHR PFN_vkCmdCopyBuffer2
        PFN_vkCmdCopyBufferToImage2 PFN_vkCmdCopyImage2 PFN_vkCmdCopyImageToBuffer2
        PFN_vkCmdCopyMemoryToAccelerationStructureKHR PFN_vkCmdCopyMemoryToMicromapEXT PFN_vkCmdCopyMicromapEXT
        PFN_vkCmdCopyMicromapToMemoryEXT PFN_vkCmdCuLaunchKernelNVX PFN_vkCmdCudaLaunchKernelNV
        PFN_vkCmdDecodeVideoKHR PFN_vkCmdEncodeVideoKHR PFN_vkCmdEndRenderPass2 PFN_vkCmdEndVideoCodingKHR
        PFN_vkCmdInitializeGraphScratchMemoryAMDX PFN_vkCmdNextSubpass
        PFN_vkCmdPipelineBarrier2 PFN_vkCmdPushConstants2KHR PFN_vkCmdPushDescriptorSet2KHR
        PFN_vkCmdPushDescriptorSetWithTemplate2KHR PFN_vkCmdResolveImage2 PFN_vkCmdSetAlphaToCoverageEnableEXT
        PFN_vkCmdSetAlphaToOneEnableEXT PFN_vkCmdSetAttachmentFeedbackLoopEnableEXT PFN_vkCmdSetBlendConstants
        PFN_vkCmdSetCheckpointNV PFN_vkCmdSetConservativeRasterizationModeEXT PFN_vkCmdSetCoverageModulationModeNV
        PFN_vkCmdSetCoverageModulationTableEnableNV PFN_vkCmdSetCoverageReductionModeNV
        PFN_vkCmdSetCoverageToColorEnableNV PFN_vkCmdSetCoverageToColorLocationNV PFN_vkCmdSetCullMode
        PFN_vkCmdSetDepthBias2EXT PFN_vkCmdSetDepthBiasEnable PFN_vkCmdSetDepthBoundsTestEnable
        PFN_vkCmdSetDepthClampEnableEXT PFN_vkCmdSetDepthClipEnableEXT PFN_vkCmdSetDepthClipNegativeOneToOneEXT
        PFN_vkCmdSetDepthCompareOp PFN_vkCmdSetDepthTestEnable PFN_vkCmdSetDepthWriteEnable
        PFN_vkCmdSetDescriptorBufferOffsets2EXT PFN_vkCmdSetDeviceMask PFN_vkCmdSetDiscardRectangleEnableEXT
        PFN_vkCmdSetDiscardRectangleModeEXT PFN_vkCmdSetExtraPrimitiveOverestimationSizeEXT PFN_vkCmdSetFrontFace
        PFN_vkCmdSetLineRasterizationModeEXT PFN_vkCmdSetLineStippleEnableEXT PFN_vkCmdSetLineWidth
        PFN_vkCmdSetLogicOpEXT PFN_vkCmdSetLogicOpEnableEXT PFN_vkCmdSetPatchControlPointsEXT
        PFN_vkCmdSetPerformanceMarkerINTEL PFN_vkCmdSetPerformanceOverrideINTEL
        PFN_vkCmdSetPerformanceStreamMarkerINTEL PFN_vkCmdSetPolygonModeEXT PFN_vkCmdSetPrimitiveRestartEnable
        PFN_vkCmdSetPrimitiveTopology PFN_vkCmdSetProvokingVertexModeEXT PFN_vkCmdSetRasterizationSamplesEXT
        PFN_vkCmdSetRasterizationStreamEXT PFN_vkCmdSetRasterizerDiscardEnable
        PFN_vkCmdSetRayTracingPipelineStackSizeKHR PFN_vkCmdSetRenderingAttachmentLocationsKHR
        PFN_vkCmdSetRenderingInputAttachmentIndicesKHR PFN_vkCmdSetRepresentativeFragmentTestEnableNV
        PFN_vkCmdSetSampleLocationsEXT PFN_vkCmdSetSampleLocationsEnableEXT PFN_vkCmdSetShadingRateImageEnableNV
        PFN_vkCmdSetStencilTestEnable PFN_vkCmdSetTessellationDomainOriginEXT PFN_vkCmdSetViewportWScalingEnableNV
        PFN_vkCmdTraceRaysIndirect2KHR PFN_vkCopyImageToImageEXT PFN_vkCopyImageToMemoryEXT PFN_vkCopyMemoryToImageEXT
        PFN_vkDeferredOperationJoinKHR PFN_vkDestroyDevice PFN_vkDestroyInstance
        PFN_vkGetAccelerationStructureDeviceAddressKHR PFN_vkGetBufferDeviceAddress
        PFN_vkGetBufferOpaqueCaptureAddress PFN_vkGetDeferredOperationMaxConcurrencyKHR
        PFN_vkGetDeferredOperationResultKHR PFN_vkGetDeviceGroupPresentCapabilitiesKHR
        PFN_vkGetDeviceMemoryOpaqueCaptureAddress PFN_vkGetDeviceProcAddr PFN_vkGetEventStatus PFN_vkGetFenceStatus
        PFN_vkGetImageViewHandleNVX PFN_vkGetInstanceProcAddr PFN_vkGetPhysicalDeviceFeatures
        PFN_vkGetPhysicalDeviceFeatures2 PFN_vkGetPhysicalDeviceMemoryProperties
        PFN_vkGetPhysicalDeviceMemoryProperties2 PFN_vkGetPhysicalDeviceProperties PFN_vkGetPhysicalDeviceProperties2
        PFN_vkGetSwapchainStatusKHR PFN_vkImportFenceFdKHR PFN_vkImportSemaphoreFdKHR
        PFN_vkInitializePerformanceApiINTEL PFN_vkQueueNotifyOutOfBandNV PFN_vkQueuePresentKHR
        PFN_vkQueueSetPerformanceConfigurationINTEL PFN_vkReleaseDisplayEXT PFN_vkReleasePerformanceConfigurationINTEL
        PFN_vkReleaseSwapchainImagesEXT PFN_vkResetCommandBuffer PFN_vkResetEvent PFN_vkSetEvent PFN_vkSignalSemaphore
        PFN_vkUnmapMemory PFN_vkUnmapMemory2KHR
    }
    arity3 {
        PFN_vkDestroyDebugUtilsMessengerEXT
        PFN_vkAcquireDrmDisplayEXT PFN_vkAcquireNextImage2KHR PFN_vkAcquirePerformanceConfigurationINTEL
        PFN_vkAcquireXlibDisplayEXT PFN_vkAllocateCommandBuffers PFN_vkAllocateDescriptorSets
        PFN_vkBindAccelerationStructureMemoryNV PFN_vkBindBufferMemory2 PFN_vkBindImageMemory2
        PFN_vkCmdBeginRenderPass PFN_vkCmdBeginRenderPass2 PFN_vkCmdBindDescriptorBuffersEXT
        PFN_vkCmdBindInvocationMaskHUAWEI PFN_vkCmdBindPipeline PFN_vkCmdBindShadingRateImageNV
        PFN_vkCmdBuildMicromapsEXT PFN_vkCmdDecompressMemoryNV PFN_vkCmdDispatchGraphAMDX
        PFN_vkCmdDispatchGraphIndirectAMDX PFN_vkCmdDispatchGraphIndirectCountAMDX PFN_vkCmdDispatchIndirect
        PFN_vkCmdDrawClusterIndirectHUAWEI PFN_vkCmdDrawMeshTasksNV PFN_vkCmdEndQuery PFN_vkCmdExecuteCommands
        PFN_vkCmdNextSubpass2 PFN_vkCmdOpticalFlowExecuteNV PFN_vkCmdResetEvent PFN_vkCmdResetEvent2
        PFN_vkCmdSetColorWriteEnableEXT PFN_vkCmdSetCoverageModulationTableNV PFN_vkCmdSetDepthBounds
        PFN_vkCmdSetEvent PFN_vkCmdSetEvent2 PFN_vkCmdSetFragmentShadingRateEnumNV PFN_vkCmdSetFragmentShadingRateKHR
        PFN_vkCmdSetLineStippleKHR PFN_vkCmdSetSampleMaskEXT PFN_vkCmdSetScissorWithCount
        PFN_vkCmdSetStencilCompareMask PFN_vkCmdSetStencilReference PFN_vkCmdSetStencilWriteMask
        PFN_vkCmdSetViewportWithCount PFN_vkCompileDeferredNV PFN_vkCopyAccelerationStructureKHR
        PFN_vkCopyAccelerationStructureToMemoryKHR PFN_vkCopyMemoryToAccelerationStructureKHR
        PFN_vkCopyMemoryToMicromapEXT PFN_vkCopyMicromapEXT PFN_vkCopyMicromapToMemoryEXT
        PFN_vkCreateDeferredOperationKHR PFN_vkDestroyAccelerationStructureKHR PFN_vkDestroyAccelerationStructureNV
        PFN_vkDestroyBuffer PFN_vkDestroyBufferView PFN_vkDestroyCommandPool PFN_vkDestroyCuFunctionNVX
        PFN_vkDestroyCuModuleNVX PFN_vkDestroyCudaFunctionNV PFN_vkDestroyCudaModuleNV
        PFN_vkDestroyDeferredOperationKHR PFN_vkDestroyDescriptorPool PFN_vkDestroyDescriptorSetLayout
        PFN_vkDestroyDescriptorUpdateTemplate PFN_vkDestroyEvent PFN_vkDestroyFence PFN_vkDestroyFramebuffer
        PFN_vkDestroyImage PFN_vkDestroyImageView PFN_vkDestroyMicromapEXT PFN_vkDestroyOpticalFlowSessionNV
        PFN_vkDestroyPipeline PFN_vkDestroyPipelineCache PFN_vkDestroyPipelineLayout PFN_vkDestroyPrivateDataSlot
        PFN_vkDestroyQueryPool PFN_vkDestroyRenderPass PFN_vkDestroySampler PFN_vkDestroySamplerYcbcrConversion
        PFN_vkDestroySemaphore PFN_vkDestroyShaderEXT PFN_vkDestroyShaderModule PFN_vkDestroySurfaceKHR
        PFN_vkDestroySwapchainKHR PFN_vkDestroyValidationCacheEXT PFN_vkDestroyVideoSessionKHR
        PFN_vkDestroyVideoSessionParametersKHR PFN_vkDisplayPowerControlEXT PFN_vkEnumerateDeviceLayerProperties
        PFN_vkEnumeratePhysicalDeviceGroups PFN_vkEnumeratePhysicalDevices PFN_vkFlushMappedMemoryRanges
        PFN_vkFreeMemory PFN_vkGetAccelerationStructureMemoryRequirementsNV
        PFN_vkGetAccelerationStructureOpaqueCaptureDescriptorDataEXT PFN_vkGetBufferMemoryRequirements
        PFN_vkGetBufferMemoryRequirements2 PFN_vkGetBufferOpaqueCaptureDescriptorDataEXT
        PFN_vkGetDescriptorSetHostMappingVALVE PFN_vkGetDescriptorSetLayoutHostMappingInfoVALVE
        PFN_vkGetDescriptorSetLayoutSizeEXT PFN_vkGetDescriptorSetLayoutSupport
        PFN_vkGetDeviceAccelerationStructureCompatibilityKHR PFN_vkGetDeviceBufferMemoryRequirements
        PFN_vkGetDeviceFaultInfoEXT PFN_vkGetDeviceGroupSurfacePresentModesKHR PFN_vkGetDeviceImageMemoryRequirements
        PFN_vkGetDeviceImageSubresourceLayoutKHR PFN_vkGetDeviceMemoryCommitment
        PFN_vkGetDeviceMicromapCompatibilityEXT PFN_vkGetDeviceQueue2
        PFN_vkGetDeviceSubpassShadingMaxWorkgroupSizeHUAWEI PFN_vkGetDisplayPlaneCapabilities2KHR
        PFN_vkGetDynamicRenderingTilePropertiesQCOM PFN_vkGetExecutionGraphPipelineScratchSizeAMDX PFN_vkGetFenceFdKHR
        PFN_vkGetImageDrmFormatModifierPropertiesEXT PFN_vkGetImageMemoryRequirements
        PFN_vkGetImageMemoryRequirements2 PFN_vkGetImageOpaqueCaptureDescriptorDataEXT PFN_vkGetImageViewAddressNVX
        PFN_vkGetImageViewOpaqueCaptureDescriptorDataEXT PFN_vkGetLatencyTimingsNV PFN_vkGetMemoryFdKHR
        PFN_vkGetMemoryRemoteAddressNV PFN_vkGetPerformanceParameterINTEL
        PFN_vkGetPhysicalDeviceCalibrateableTimeDomainsKHR PFN_vkGetPhysicalDeviceCooperativeMatrixPropertiesKHR
        PFN_vkGetPhysicalDeviceCooperativeMatrixPropertiesNV PFN_vkGetPhysicalDeviceDisplayPlaneProperties2KHR
        PFN_vkGetPhysicalDeviceDisplayPlanePropertiesKHR PFN_vkGetPhysicalDeviceDisplayProperties2KHR
        PFN_vkGetPhysicalDeviceDisplayPropertiesKHR PFN_vkGetPhysicalDeviceExternalBufferProperties
        PFN_vkGetPhysicalDeviceExternalFenceProperties PFN_vkGetPhysicalDeviceExternalSemaphoreProperties
        PFN_vkGetPhysicalDeviceFormatProperties PFN_vkGetPhysicalDeviceFormatProperties2
        PFN_vkGetPhysicalDeviceFragmentShadingRatesKHR PFN_vkGetPhysicalDeviceImageFormatProperties2
        PFN_vkGetPhysicalDeviceMultisamplePropertiesEXT PFN_vkGetPhysicalDeviceQueueFamilyPerformanceQueryPassesKHR
        PFN_vkGetPhysicalDeviceQueueFamilyProperties PFN_vkGetPhysicalDeviceQueueFamilyProperties2
        PFN_vkGetPhysicalDeviceSupportedFramebufferMixedSamplesCombinationsNV
        PFN_vkGetPhysicalDeviceSurfaceCapabilities2EXT PFN_vkGetPhysicalDeviceSurfaceCapabilities2KHR
        PFN_vkGetPhysicalDeviceSurfaceCapabilitiesKHR PFN_vkGetPhysicalDeviceToolProperties
        PFN_vkGetPhysicalDeviceVideoCapabilitiesKHR PFN_vkGetPhysicalDeviceVideoEncodeQualityLevelPropertiesKHR
        PFN_vkGetPhysicalDeviceWaylandPresentationSupportKHR PFN_vkGetPipelinePropertiesEXT
        PFN_vkGetQueueCheckpointData2NV PFN_vkGetQueueCheckpointDataNV PFN_vkGetRefreshCycleDurationGOOGLE
        PFN_vkGetRenderAreaGranularity PFN_vkGetRenderingAreaGranularityKHR
        PFN_vkGetSamplerOpaqueCaptureDescriptorDataEXT PFN_vkGetSemaphoreCounterValue PFN_vkGetSemaphoreFdKHR
        PFN_vkGetShaderModuleCreateInfoIdentifierEXT PFN_vkGetShaderModuleIdentifierEXT
        PFN_vkInvalidateMappedMemoryRanges PFN_vkLatencySleepNV PFN_vkMapMemory2KHR PFN_vkResetCommandPool
        PFN_vkResetDescriptorPool PFN_vkResetFences PFN_vkSetDeviceMemoryPriorityEXT PFN_vkSetLatencyMarkerNV
        PFN_vkSetLatencySleepModeNV PFN_vkSetLocalDimmingAMD PFN_vkTransitionImageLayoutEXT PFN_vkTrimCommandPool
        PFN_vkUpdateVideoSessionParametersKHR PFN_vkWaitSemaphores
    }
    arity4 {
        PFN_vkCreateDebugUtilsMessengerEXT
        PFN_vkAllocateMemory PFN_vkBindBufferMemory PFN_vkBindImageMemory PFN_vkBindVideoSessionMemoryKHR
        PFN_vkBuildMicromapsEXT PFN_vkCmdBeginQuery PFN_vkCmdBindDescriptorBufferEmbeddedSamplersEXT
        PFN_vkCmdBindIndexBuffer PFN_vkCmdBindShadersEXT PFN_vkCmdBuildAccelerationStructuresKHR
        PFN_vkCmdCopyAccelerationStructureNV PFN_vkCmdCopyMemoryIndirectNV PFN_vkCmdDecompressMemoryIndirectCountNV
        PFN_vkCmdDispatch PFN_vkCmdDrawClusterHUAWEI PFN_vkCmdDrawMeshTasksEXT PFN_vkCmdEndQueryIndexedEXT
        PFN_vkCmdResetQueryPool PFN_vkCmdSetCoarseSampleOrderNV PFN_vkCmdSetColorBlendAdvancedEXT
        PFN_vkCmdSetColorBlendEnableEXT PFN_vkCmdSetColorBlendEquationEXT PFN_vkCmdSetColorWriteMaskEXT
        PFN_vkCmdSetDepthBias PFN_vkCmdSetDiscardRectangleEXT PFN_vkCmdSetExclusiveScissorEnableNV
        PFN_vkCmdSetExclusiveScissorNV PFN_vkCmdSetScissor PFN_vkCmdSetViewport
        PFN_vkCmdSetViewportShadingRatePaletteNV PFN_vkCmdSetViewportSwizzleNV PFN_vkCmdSetViewportWScalingNV
        PFN_vkCmdWaitEvents2 PFN_vkCmdWriteTimestamp PFN_vkCmdWriteTimestamp2 PFN_vkCreateAccelerationStructureKHR
        PFN_vkCreateAccelerationStructureNV PFN_vkCreateBuffer PFN_vkCreateBufferView PFN_vkCreateCommandPool
        PFN_vkCreateCuFunctionNVX PFN_vkCreateCuModuleNVX PFN_vkCreateCudaFunctionNV PFN_vkCreateCudaModuleNV
        PFN_vkCreateDescriptorPool PFN_vkCreateDescriptorSetLayout PFN_vkCreateDescriptorUpdateTemplate
        PFN_vkCreateDevice PFN_vkCreateDisplayPlaneSurfaceKHR PFN_vkCreateEvent PFN_vkCreateFence
        PFN_vkCreateFramebuffer PFN_vkCreateHeadlessSurfaceEXT PFN_vkCreateImage PFN_vkCreateImageView
        PFN_vkCreateMicromapEXT PFN_vkCreateOpticalFlowSessionNV PFN_vkCreatePipelineCache PFN_vkCreatePipelineLayout
        PFN_vkCreatePrivateDataSlot PFN_vkCreateQueryPool PFN_vkCreateRenderPass PFN_vkCreateRenderPass2
        PFN_vkCreateSampler PFN_vkCreateSamplerYcbcrConversion PFN_vkCreateSemaphore PFN_vkCreateShaderModule
        PFN_vkCreateSwapchainKHR PFN_vkCreateValidationCacheEXT PFN_vkCreateVideoSessionKHR
        PFN_vkCreateVideoSessionParametersKHR PFN_vkCreateWaylandSurfaceKHR PFN_vkCreateXcbSurfaceKHR
        PFN_vkCreateXlibSurfaceKHR PFN_vkEnumerateDeviceExtensionProperties PFN_vkFreeCommandBuffers
        PFN_vkFreeDescriptorSets PFN_vkGetAccelerationStructureHandleNV PFN_vkGetCudaModuleCacheNV
        PFN_vkGetDescriptorEXT PFN_vkGetDescriptorSetLayoutBindingOffsetEXT
        PFN_vkGetDeviceImageSparseMemoryRequirements PFN_vkGetDeviceQueue PFN_vkGetDisplayModeProperties2KHR
        PFN_vkGetDisplayModePropertiesKHR PFN_vkGetDisplayPlaneCapabilitiesKHR
        PFN_vkGetDisplayPlaneSupportedDisplaysKHR PFN_vkGetDrmDisplayEXT PFN_vkGetExecutionGraphPipelineNodeIndexAMDX
        PFN_vkGetFramebufferTilePropertiesQCOM PFN_vkGetImageSparseMemoryRequirements
        PFN_vkGetImageSparseMemoryRequirements2 PFN_vkGetImageSubresourceLayout PFN_vkGetImageSubresourceLayout2KHR
        PFN_vkGetMemoryFdPropertiesKHR PFN_vkGetMemoryHostPointerPropertiesEXT PFN_vkGetMicromapBuildSizesEXT
        PFN_vkGetPastPresentationTimingGOOGLE PFN_vkGetPhysicalDeviceOpticalFlowImageFormatsNV
        PFN_vkGetPhysicalDevicePresentRectanglesKHR PFN_vkGetPhysicalDeviceSparseImageFormatProperties2
        PFN_vkGetPhysicalDeviceSurfaceFormats2KHR PFN_vkGetPhysicalDeviceSurfaceFormatsKHR
        PFN_vkGetPhysicalDeviceSurfacePresentModesKHR PFN_vkGetPhysicalDeviceSurfaceSupportKHR
        PFN_vkGetPhysicalDeviceVideoFormatPropertiesKHR PFN_vkGetPhysicalDeviceXcbPresentationSupportKHR
        PFN_vkGetPhysicalDeviceXlibPresentationSupportKHR PFN_vkGetPipelineCacheData
        PFN_vkGetPipelineExecutableInternalRepresentationsKHR PFN_vkGetPipelineExecutablePropertiesKHR
        PFN_vkGetPipelineExecutableStatisticsKHR PFN_vkGetRandROutputDisplayEXT
        PFN_vkGetRayTracingShaderGroupStackSizeKHR PFN_vkGetShaderBinaryDataEXT PFN_vkGetSwapchainCounterEXT
        PFN_vkGetSwapchainImagesKHR PFN_vkGetValidationCacheDataEXT PFN_vkGetVideoSessionMemoryRequirementsKHR
        PFN_vkMergePipelineCaches PFN_vkMergeValidationCachesEXT PFN_vkQueueBindSparse PFN_vkQueueSubmit
        PFN_vkQueueSubmit2 PFN_vkRegisterDeviceEventEXT PFN_vkResetQueryPool PFN_vkSetHdrMetadataEXT
        PFN_vkUpdateDescriptorSetWithTemplate PFN_vkWaitForPresentKHR
    }
    arity5 {
        PFN_vkBindOpticalFlowSessionImageNV PFN_vkBuildAccelerationStructuresKHR PFN_vkCmdBeginQueryIndexedEXT
        PFN_vkCmdBeginTransformFeedbackEXT PFN_vkCmdBindIndexBuffer2KHR PFN_vkCmdBindVertexBuffers
        PFN_vkCmdClearAttachments PFN_vkCmdCopyBuffer PFN_vkCmdDraw PFN_vkCmdDrawIndexedIndirect PFN_vkCmdDrawIndirect
        PFN_vkCmdDrawMeshTasksIndirectEXT PFN_vkCmdDrawMeshTasksIndirectNV PFN_vkCmdEndTransformFeedbackEXT
        PFN_vkCmdFillBuffer PFN_vkCmdPushDescriptorSetWithTemplateKHR PFN_vkCmdSetVertexInputEXT PFN_vkCmdUpdateBuffer
        PFN_vkCmdWriteBufferMarker2AMD PFN_vkCmdWriteBufferMarkerAMD PFN_vkCreateDisplayModeKHR PFN_vkCreateShadersEXT
        PFN_vkEnumeratePhysicalDeviceQueueFamilyPerformanceQueryCountersKHR
        PFN_vkGetAccelerationStructureBuildSizesKHR PFN_vkGetCalibratedTimestampsKHR
        PFN_vkGetDeviceGroupPeerMemoryFeatures PFN_vkGetEncodedVideoSessionParametersKHR PFN_vkGetPrivateData
        PFN_vkRegisterDisplayEventEXT PFN_vkSetPrivateData PFN_vkUpdateDescriptorSets PFN_vkWaitForFences
    }
    arity6 {
        PFN_vkGetRayTracingShaderGroupHandlesNV
        PFN_vkAcquireNextImageKHR PFN_vkCmdBindTransformFeedbackBuffersEXT
        PFN_vkCmdBuildAccelerationStructuresIndirectKHR PFN_vkCmdClearColorImage PFN_vkCmdClearDepthStencilImage
        PFN_vkCmdCopyBufferToImage PFN_vkCmdCopyImageToBuffer PFN_vkCmdDrawIndexed PFN_vkCmdDrawMultiEXT
        PFN_vkCmdPushConstants PFN_vkCmdPushDescriptorSetKHR PFN_vkCmdSetStencilOp PFN_vkCmdTraceRaysIndirectKHR
        PFN_vkCmdWriteAccelerationStructuresPropertiesKHR PFN_vkCmdWriteAccelerationStructuresPropertiesNV
        PFN_vkCmdWriteMicromapsPropertiesEXT PFN_vkCreateComputePipelines PFN_vkCreateExecutionGraphPipelinesAMDX
        PFN_vkCreateGraphicsPipelines PFN_vkCreateRayTracingPipelinesNV
        PFN_vkGetRayTracingCaptureReplayShaderGroupHandlesKHR PFN_vkGetRayTracingShaderGroupHandlesKHR
        PFN_vkGetShaderInfoAMD PFN_vkMapMemory
    }
    arity7 {
        PFN_vkCmdBindVertexBuffers2 PFN_vkCmdCopyImage PFN_vkCmdCopyMemoryToImageIndirectNV PFN_vkCmdDispatchBase
        PFN_vkCmdDrawIndexedIndirectCount PFN_vkCmdDrawIndirectByteCountEXT PFN_vkCmdDrawIndirectCount
        PFN_vkCmdDrawMeshTasksIndirectCountEXT PFN_vkCmdDrawMeshTasksIndirectCountNV PFN_vkCmdDrawMultiIndexedEXT
        PFN_vkCmdResolveImage PFN_vkCmdSetDescriptorBufferOffsetsEXT PFN_vkCreateRayTracingPipelinesKHR
        PFN_vkGetPhysicalDeviceImageFormatProperties PFN_vkWriteAccelerationStructuresPropertiesKHR
        PFN_vkWriteMicromapsPropertiesEXT
    }
    arity8 {
        PFN_vkCmdBindDescriptorSets PFN_vkCmdBlitImage PFN_vkCmdCopyQueryPoolResults PFN_vkCmdTraceRaysKHR
        PFN_vkGetPhysicalDeviceExternalImageFormatPropertiesNV PFN_vkGetPhysicalDeviceSparseImageFormatProperties
        PFN_vkGetQueryPoolResults
    }
    arity9 {
        PFN_vkCmdBuildAccelerationStructureNV
    }
    arity10 {
        PFN_vkCmdPipelineBarrier
    }
    arity11 {
        PFN_vkCmdWaitEvents
    }
    arity15 {
        PFN_vkCmdTraceRaysNV
    }
}

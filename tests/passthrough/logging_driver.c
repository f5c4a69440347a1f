/* A driver of Vulkan 1.9 that prints the calls of interest to stderr, with "mine" or "foreign" for each handle.
   It does nothing in all other commands. The structures that Debian 12's headers lack are spelled out. */
#include <stdio.h>
#include <string.h>
#include <vulkan/vulkan.h>

/* Every handle is the address of one of these. */
static char objects[64];
static int object_count;

static void *new_object(void) { return &objects[object_count++]; }

static const char *owner(const void *handle) {
    return (uintptr_t)handle - (uintptr_t)objects < sizeof objects ? "mine" : "foreign";
}

static VkResult create_instance(const VkInstanceCreateInfo *info, const void *allocator, void **out) {
    for (const VkBaseInStructure *link = info->pNext; link; link = link->pNext) {
        fprintf(stderr, "instance structure %d\n", link->sType);
    }
    *out = new_object();
    return VK_SUCCESS;
}

static VkResult list(const VkExtensionProperties *all, uint32_t total, uint32_t *count, VkExtensionProperties *out) {
    *count = total;
    if (out) memcpy(out, all, total * sizeof *all);
    return VK_SUCCESS;
}

static VkResult instance_extensions(const char *layer, uint32_t *count, VkExtensionProperties *out) {
    static const VkExtensionProperties all[] = {
        {"VK_ACME_kettle", 1}, {"VK_EXT_debug_utils", 2}, {"VK_EXT_layer_settings", 2}};
    return list(all, sizeof all / sizeof *all, count, out);
}

static VkResult device_extensions(void *physical, const char *layer, uint32_t *count, VkExtensionProperties *out) {
    static const VkExtensionProperties all[] = {
        {"VK_ACME_teapot", 1}, {"VK_EXT_descriptor_heap", 1}, {"VK_EXT_device_generated_commands", 1},
        {"VK_KHR_display_swapchain", 1}, {"VK_NV_command_buffer_inheritance", 1}, {"VK_NV_external_compute_queue", 1}};
    return list(all, sizeof all / sizeof *all, count, out);
}

static VkResult enumerate_devices(void *instance, uint32_t *count, void **out) {
    *count = 1;
    if (out) *out = new_object();
    return VK_SUCCESS;
}

static void get_properties(void *physical, VkPhysicalDeviceProperties *out) {
    *out = (VkPhysicalDeviceProperties){.apiVersion = VK_MAKE_API_VERSION(0, 1, 9, 0), .deviceName = "Logger"};
    for (int axis = 0; axis < 3; axis++) out->limits.maxComputeWorkGroupCount[axis] = 1;
}

/* The first feature of each structure is supported. */
static void get_features(void *physical, VkPhysicalDeviceFeatures2 *out) {
    for (VkBaseOutStructure *link = out->pNext; link; link = link->pNext) *(VkBool32 *)(link + 1) = VK_TRUE;
}

static void get_queue_families(void *physical, uint32_t *count, VkQueueFamilyProperties *out) {
    *count = 1;
    if (out) *out = (VkQueueFamilyProperties){.queueFlags = VK_QUEUE_COMPUTE_BIT, .queueCount = 1};
}

static VkResult create(void *parent, const void *info, const void *allocator, void **out) {
    *out = new_object();
    return VK_SUCCESS;
}

static VkResult allocate(void *device, const void *info, void **out) { return create(device, info, NULL, out); }

static void get_queue(void *device, uint32_t family, uint32_t index, void **out) { *out = new_object(); }

static VkResult create_several(void *device, uint32_t count, const void *infos, const void *allocator, void **out) {
    while (count--) *out++ = new_object();
    return VK_SUCCESS;
}

static VkResult create_pipelines(void *device, void *cache, uint32_t count, void *infos, void *allocator, void **out) {
    return create_several(device, count, infos, allocator, out);
}

static VkResult set_name(void *device, const VkDebugUtilsObjectNameInfoEXT *info) {
    fprintf(stderr, "name %s of %s\n", info->pObjectName, owner((void *)info->objectHandle));
    return VK_SUCCESS;
}

static void label(void *target, const VkDebugUtilsLabelEXT *info) {
    fprintf(stderr, "label %s on %s\n", info->pLabelName, owner(target));
}

static void end_label(void *target) { fprintf(stderr, "end of label on %s\n", owner(target)); }

static void dispatch(void *buffer) { fprintf(stderr, "dispatch on %s\n", owner(buffer)); }

static void destroy_swapchain(void *device, void *swapchain) { fprintf(stderr, "destroy %s\n", owner(swapchain)); }

static void preprocess(void *buffer, const void *info, void *state) {
    fprintf(stderr, "preprocess on %s with %s\n", owner(buffer), owner(state));
}

struct ExternalComputeQueueCreateInfo { VkBaseInStructure header; void *preferredQueue; };

static VkResult create_external_queue(void *device, struct ExternalComputeQueueCreateInfo *info, void *allocator, void **out) {
    fprintf(stderr, "external queue near %s\n", owner(info->preferredQueue));
    return create(device, info, allocator, out);
}

static void get_external_queue_data(void *queue) { fprintf(stderr, "data of %s\n", owner(queue)); }

static VkResult succeed(void) { return VK_SUCCESS; }

void *vk_icdGetInstanceProcAddr(void *handle, const char *name) {
    static const struct { const char *name; void *function; } commands[] = {
        {"vk_icdIsFelsite", NULL},
        {"vkAllocateCommandBuffers", allocate},
        {"vkCmdBeginDebugUtilsLabelEXT", label},
        {"vkCmdDispatch", dispatch},
        {"vkCmdEndDebugUtilsLabelEXT", end_label},
        {"vkCmdPreprocessGeneratedCommandsEXT", preprocess},
        {"vkCreateCommandPool", create},
        {"vkCreateComputePipelines", create_pipelines},
        {"vkCreateDevice", create},
        {"vkCreateExternalComputeQueueNV", create_external_queue},
        {"vkCreateFence", create},
        {"vkCreateInstance", create_instance},
        {"vkCreateShaderModule", create},
        {"vkCreateSharedSwapchainsKHR", create_several},
        {"vkDestroySwapchainKHR", destroy_swapchain},
        {"vkEnumerateDeviceExtensionProperties", device_extensions},
        {"vkEnumerateInstanceExtensionProperties", instance_extensions},
        {"vkEnumeratePhysicalDevices", enumerate_devices},
        {"vkGetDeviceProcAddr", vk_icdGetInstanceProcAddr},
        {"vkGetDeviceQueue", get_queue},
        {"vkGetExternalComputeQueueDataNV", get_external_queue_data},
        {"vkGetPhysicalDeviceFeatures2", get_features},
        {"vkGetPhysicalDeviceProperties", get_properties},
        {"vkGetPhysicalDeviceQueueFamilyProperties", get_queue_families},
        {"vkQueueInsertDebugUtilsLabelEXT", label},
        {"vkSetDebugUtilsObjectNameEXT", set_name},
    };
    for (size_t index = 0; index < sizeof commands / sizeof *commands; index++) {
        if (strcmp(name, commands[index].name) == 0) return commands[index].function;
    }
    return succeed;
}

/* A driver with DEVICE_COUNT GPUs in one group. As version 7 of the loader-driver interface allows, it exports only
   vk_icdGetInstanceProcAddr. It refuses handles that are not its own. */
#include <string.h>
#include <vulkan/vulkan.h>

static uint32_t interface_version;
static char instance, physical_devices[2], device, fence;
static VkBool32 fence_exists;

static VkResult negotiate(uint32_t *version) {
    interface_version = *version;
    return VK_SUCCESS;
}

static VkResult create_instance(const void *info, const void *allocator, void **out) {
    *out = &instance;
    return interface_version == 7 ? VK_SUCCESS : VK_ERROR_INCOMPATIBLE_DRIVER;
}

static VkResult enumerate_devices(void *parent, uint32_t *count, void **out) {
    *count = DEVICE_COUNT;
    for (int index = 0; out && index < DEVICE_COUNT; index++) out[index] = &physical_devices[index];
    return VK_SUCCESS;
}

static VkResult enumerate_groups(void *parent, uint32_t *count, VkPhysicalDeviceGroupProperties *out) {
    *count = 1;
    if (!out) return VK_SUCCESS;
    out->subsetAllocation = VK_TRUE;
    return enumerate_devices(parent, &out->physicalDeviceCount, (void **)out->physicalDevices);
}

static VkResult enumerate_extensions(void *parent, const char *layer, uint32_t *count, VkExtensionProperties *out) {
    *count = 2;
    if (!out) return VK_SUCCESS;
    out[0] = (VkExtensionProperties){"VK_EXT_device_address_binding_report", 1};
    out[1] = (VkExtensionProperties){"VK_EXT_display_control", 1};
    return VK_SUCCESS;
}

static void get_properties(void *physical, VkPhysicalDeviceProperties *out) {
    *out = (VkPhysicalDeviceProperties){.apiVersion = VK_API_VERSION_1_1, .deviceName = "Mock"};
}

static VkResult create_device(void *physical, const VkDeviceCreateInfo *info, const void *allocator, void **out) {
    const VkDeviceGroupDeviceCreateInfo *group = info->pNext;
    for (uint32_t index = 0; group && index < group->physicalDeviceCount; index++) {
        if ((void *)group->pPhysicalDevices[index] != &physical_devices[index]) return VK_ERROR_INITIALIZATION_FAILED;
    }
    *out = &device;
    return VK_SUCCESS;
}

static VkResult register_device_event(void *parent, const void *info, const void *allocator, void **out) {
    *out = &fence;
    fence_exists = VK_TRUE;
    return VK_SUCCESS;
}

static VkResult register_display_event(void *parent, void *display, const void *info, const void *allocator, void **out) {
    return register_device_event(parent, info, allocator, out);
}

static void destroy_fence(void *parent, void *handle) { fence_exists &= handle != &fence; }

/* Lets a test see whether the fence was destroyed. */
static VkResult get_fence_status(void) { return fence_exists ? VK_NOT_READY : VK_ERROR_UNKNOWN; }

static VkResult succeed(void) { return VK_SUCCESS; }

void *vk_icdGetInstanceProcAddr(void *handle, const char *name) {
    static const struct { const char *name; void *function; } commands[] = {
        {"vk_icdNegotiateLoaderICDInterfaceVersion", negotiate},
        {"vkCreateDevice", create_device},
        {"vkCreateInstance", create_instance},
        {"vkDestroyDevice", succeed},
        {"vkDestroyFence", destroy_fence},
        {"vkDestroyInstance", succeed},
        {"vkEnumerateDeviceExtensionProperties", enumerate_extensions},
        {"vkEnumeratePhysicalDeviceGroups", enumerate_groups},
        {"vkEnumeratePhysicalDevices", enumerate_devices},
        {"vkGetDeviceProcAddr", vk_icdGetInstanceProcAddr},
        {"vkGetFenceStatus", get_fence_status},
        {"vkGetPhysicalDeviceProperties", get_properties},
        {"vkRegisterDeviceEventEXT", register_device_event},
        {"vkRegisterDisplayEventEXT", register_display_event},
    };
    for (size_t index = 0; index < sizeof commands / sizeof *commands; index++) {
        if (strcmp(name, commands[index].name) == 0) return commands[index].function;
    }
    return NULL;
}

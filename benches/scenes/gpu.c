#include "gpu.h"

#include <string.h>

VkDevice gpu_device;

static VkInstance instance;
static VkPhysicalDevice physical;
static VkPhysicalDeviceProperties properties;
static VkPhysicalDeviceMemoryProperties memory_types;
static VkQueue queue;
static VkCommandPool pool;
static VkCommandBuffer commands;
static VkFence fence;

static struct { VkObjectType type; uint64_t handle; } owned[1024];
static size_t owned_count;

static uint32_t find_queue_family(void)
{
    const VkQueueFlags needed = VK_QUEUE_GRAPHICS_BIT | VK_QUEUE_COMPUTE_BIT;
    VkQueueFamilyProperties families[16];
    uint32_t count = COUNT(families);
    vkGetPhysicalDeviceQueueFamilyProperties(physical, &count, families);
    for (uint32_t i = 0; i < count; i++)
        if ((families[i].queueFlags & needed) == needed)
            return i;
    die("no queue family does both graphics and compute");
}

void gpu_open(const DeviceNeeds *needs)
{
    VkApplicationInfo application = {
        .sType = VK_STRUCTURE_TYPE_APPLICATION_INFO,
        .pApplicationName = "felsite-benches",
        .apiVersion = needs->extension ? VK_API_VERSION_1_2 : VK_API_VERSION_1_0,
    };
    VkInstanceCreateInfo instance_info = {
        .sType = VK_STRUCTURE_TYPE_INSTANCE_CREATE_INFO,
        .pApplicationInfo = &application,
    };
    CHECK(vkCreateInstance(&instance_info, NULL, &instance));

    uint32_t count = 1;
    if (vkEnumeratePhysicalDevices(instance, &count, &physical) < 0 || count == 0)
        die("no Vulkan device");
    vkGetPhysicalDeviceProperties(physical, &properties);
    vkGetPhysicalDeviceMemoryProperties(physical, &memory_types);

    uint32_t family = find_queue_family();
    VkDeviceQueueCreateInfo queue_info = {
        .sType = VK_STRUCTURE_TYPE_DEVICE_QUEUE_CREATE_INFO,
        .queueFamilyIndex = family,
        .queueCount = 1,
        .pQueuePriorities = &(float){1},
    };
    VkDeviceCreateInfo device_info = {
        .sType = VK_STRUCTURE_TYPE_DEVICE_CREATE_INFO,
        .queueCreateInfoCount = 1,
        .pQueueCreateInfos = &queue_info,
        .pNext = needs->extension_features,
        .enabledExtensionCount = needs->extension != NULL,
        .ppEnabledExtensionNames = &needs->extension,
        .pEnabledFeatures = &needs->features,
    };
    VkResult created = vkCreateDevice(physical, &device_info, NULL, &gpu_device);
    if (created == VK_ERROR_FEATURE_NOT_PRESENT || created == VK_ERROR_EXTENSION_NOT_PRESENT) {
        fputs("the device lacks a feature or an extension of this scene\n", stderr);
        exit(EXIT_UNSUPPORTED);
    }
    CHECK(created);
    vkGetDeviceQueue(gpu_device, family, 0, &queue);

    VkCommandPoolCreateInfo pool_info = {
        .sType = VK_STRUCTURE_TYPE_COMMAND_POOL_CREATE_INFO,
        .queueFamilyIndex = family,
    };
    CHECK(vkCreateCommandPool(gpu_device, &pool_info, NULL, &pool));
    VkCommandBufferAllocateInfo commands_info = {
        .sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_ALLOCATE_INFO,
        .commandPool = pool,
        .commandBufferCount = 1,
    };
    CHECK(vkAllocateCommandBuffers(gpu_device, &commands_info, &commands));
    VkFenceCreateInfo fence_info = {.sType = VK_STRUCTURE_TYPE_FENCE_CREATE_INFO};
    CHECK(vkCreateFence(gpu_device, &fence_info, NULL, &fence));
}

void gpu_close(void)
{
    vkDestroyCommandPool(gpu_device, pool, NULL);
    vkDestroyFence(gpu_device, fence, NULL);
    gpu_release(0);
    vkDestroyDevice(gpu_device, NULL);
    vkDestroyInstance(instance, NULL);
}

const char *gpu_name(void)
{
    return properties.deviceName;
}

VkFormat gpu_depth_format(void)
{
    VkFormatProperties d32;
    vkGetPhysicalDeviceFormatProperties(physical, VK_FORMAT_D32_SFLOAT, &d32);
    bool usable = d32.optimalTilingFeatures & VK_FORMAT_FEATURE_DEPTH_STENCIL_ATTACHMENT_BIT;
    return usable ? VK_FORMAT_D32_SFLOAT : VK_FORMAT_X8_D24_UNORM_PACK32;
}

void gpu_own(VkObjectType type, uint64_t handle)
{
    if (owned_count == COUNT(owned))
        die("too many Vulkan objects");
    owned[owned_count].type = type;
    owned[owned_count++].handle = handle;
}

size_t gpu_mark(void)
{
    return owned_count;
}

static void destroy(VkObjectType type, uint64_t handle)
{
#define DESTROY(TYPE, Name) \
    case VK_OBJECT_TYPE_##TYPE: vkDestroy##Name(gpu_device, (Vk##Name)handle, NULL); break

    switch (type) {
        DESTROY(BUFFER, Buffer);
        DESTROY(IMAGE, Image);
        DESTROY(IMAGE_VIEW, ImageView);
        DESTROY(SAMPLER, Sampler);
        DESTROY(RENDER_PASS, RenderPass);
        DESTROY(FRAMEBUFFER, Framebuffer);
        DESTROY(DESCRIPTOR_SET_LAYOUT, DescriptorSetLayout);
        DESTROY(DESCRIPTOR_POOL, DescriptorPool);
        DESTROY(SHADER_MODULE, ShaderModule);
        DESTROY(PIPELINE_LAYOUT, PipelineLayout);
        DESTROY(PIPELINE, Pipeline);
    case VK_OBJECT_TYPE_DEVICE_MEMORY: vkFreeMemory(gpu_device, (VkDeviceMemory)handle, NULL); break;
    default: die("cannot destroy an object of type %d", (int)type);
    }
#undef DESTROY
}

void gpu_release(size_t mark)
{
    while (owned_count > mark) {
        owned_count--;
        destroy(owned[owned_count].type, owned[owned_count].handle);
    }
}

VkCommandBuffer gpu_begin(void)
{
    VkCommandBufferBeginInfo info = {
        .sType = VK_STRUCTURE_TYPE_COMMAND_BUFFER_BEGIN_INFO,
        .flags = VK_COMMAND_BUFFER_USAGE_ONE_TIME_SUBMIT_BIT,
    };
    CHECK(vkResetCommandPool(gpu_device, pool, 0));
    CHECK(vkBeginCommandBuffer(commands, &info));
    return commands;
}

void gpu_submit_and_wait(void)
{
    VkSubmitInfo info = {
        .sType = VK_STRUCTURE_TYPE_SUBMIT_INFO,
        .commandBufferCount = 1,
        .pCommandBuffers = &commands,
    };
    CHECK(vkEndCommandBuffer(commands));
    CHECK(vkQueueSubmit(queue, 1, &info, fence));
    CHECK(vkWaitForFences(gpu_device, 1, &fence, VK_TRUE, UINT64_MAX));
    CHECK(vkResetFences(gpu_device, 1, &fence));
}

void gpu_host_barrier(VkCommandBuffer cmd, VkPipelineStageFlags stage, VkAccessFlags access)
{
    VkMemoryBarrier barrier = {
        .sType = VK_STRUCTURE_TYPE_MEMORY_BARRIER,
        .srcAccessMask = access,
        .dstAccessMask = VK_ACCESS_HOST_READ_BIT,
    };
    vkCmdPipelineBarrier(cmd, stage, VK_PIPELINE_STAGE_HOST_BIT, 0, 1, &barrier, 0, NULL, 0, NULL);
}

static VkDeviceMemory allocate_memory(VkMemoryRequirements needs, VkMemoryPropertyFlags flags)
{
    for (uint32_t i = 0; i < memory_types.memoryTypeCount; i++) {
        bool allowed = needs.memoryTypeBits >> i & 1;
        if (!allowed || (memory_types.memoryTypes[i].propertyFlags & flags) != flags)
            continue;
        VkMemoryAllocateInfo info = {
            .sType = VK_STRUCTURE_TYPE_MEMORY_ALLOCATE_INFO,
            .allocationSize = needs.size,
            .memoryTypeIndex = i,
        };
        VkDeviceMemory memory;
        CHECK(vkAllocateMemory(gpu_device, &info, NULL, &memory));
        gpu_own(VK_OBJECT_TYPE_DEVICE_MEMORY, (uint64_t)memory);
        return memory;
    }
    die("no memory type has flags %#x", flags);
}

Buffer gpu_buffer(VkBufferUsageFlags usage, size_t size, const void *contents)
{
    Buffer buffer;
    VkBufferCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_BUFFER_CREATE_INFO,
        .size = size,
        .usage = usage,
    };
    CHECK(vkCreateBuffer(gpu_device, &info, NULL, &buffer.handle));
    VkMemoryRequirements needs;
    vkGetBufferMemoryRequirements(gpu_device, buffer.handle, &needs);
    VkDeviceMemory memory = allocate_memory(
        needs, VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT);
    gpu_own(VK_OBJECT_TYPE_BUFFER, (uint64_t)buffer.handle);
    CHECK(vkBindBufferMemory(gpu_device, buffer.handle, memory, 0));
    CHECK(vkMapMemory(gpu_device, memory, 0, VK_WHOLE_SIZE, 0, &buffer.data));
    if (contents)
        memcpy(buffer.data, contents, size);
    return buffer;
}

Image gpu_image(ImageInfo desc)
{
    Image image;
    VkImageCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_IMAGE_CREATE_INFO,
        .imageType = desc.depth ? VK_IMAGE_TYPE_3D : VK_IMAGE_TYPE_2D,
        .format = desc.format,
        .extent = {desc.width, desc.height, desc.depth ? desc.depth : 1},
        .mipLevels = desc.levels,
        .arrayLayers = 1,
        .samples = desc.samples,
        .usage = desc.usage,
    };
    CHECK(vkCreateImage(gpu_device, &info, NULL, &image.handle));
    VkMemoryRequirements needs;
    vkGetImageMemoryRequirements(gpu_device, image.handle, &needs);
    VkDeviceMemory memory = allocate_memory(needs, VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT);
    gpu_own(VK_OBJECT_TYPE_IMAGE, (uint64_t)image.handle);
    CHECK(vkBindImageMemory(gpu_device, image.handle, memory, 0));

    bool depth = desc.usage & VK_IMAGE_USAGE_DEPTH_STENCIL_ATTACHMENT_BIT;
    VkImageAspectFlags aspect = depth ? VK_IMAGE_ASPECT_DEPTH_BIT : VK_IMAGE_ASPECT_COLOR_BIT;
    VkImageViewCreateInfo view_info = {
        .sType = VK_STRUCTURE_TYPE_IMAGE_VIEW_CREATE_INFO,
        .image = image.handle,
        .viewType = desc.depth ? VK_IMAGE_VIEW_TYPE_3D : VK_IMAGE_VIEW_TYPE_2D,
        .format = desc.format,
        .subresourceRange = {aspect, 0, desc.levels, 0, 1},
    };
    CHECK(vkCreateImageView(gpu_device, &view_info, NULL, &image.view));
    gpu_own(VK_OBJECT_TYPE_IMAGE_VIEW, (uint64_t)image.view);
    return image;
}

size_t texture_level_offset(TextureInfo info, uint32_t level)
{
    size_t offset = 0;
    for (uint32_t i = 0; i < level; i++) {
        size_t side = info.size >> i, blocks = (side + info.block_size - 1) / info.block_size;
        offset += blocks * blocks * (info.is_3d ? side : 1) * info.block_bytes;
    }
    return offset;
}

Image gpu_texture(TextureInfo info, const void *texels)
{
    uint32_t size = info.size, levels = info.levels;
    Image image = gpu_image((ImageInfo){info.format, size, size, levels, VK_SAMPLE_COUNT_1_BIT,
                                        VK_IMAGE_USAGE_SAMPLED_BIT | VK_IMAGE_USAGE_TRANSFER_DST_BIT,
                                        info.is_3d ? size : 0});
    size_t mark = gpu_mark();
    Buffer staging = gpu_buffer(VK_BUFFER_USAGE_TRANSFER_SRC_BIT, texture_level_offset(info, levels), texels);

    VkCommandBuffer cmd = gpu_begin();
    VkImageMemoryBarrier barrier = {
        .sType = VK_STRUCTURE_TYPE_IMAGE_MEMORY_BARRIER,
        .dstAccessMask = VK_ACCESS_TRANSFER_WRITE_BIT,
        .newLayout = VK_IMAGE_LAYOUT_TRANSFER_DST_OPTIMAL,
        .srcQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
        .dstQueueFamilyIndex = VK_QUEUE_FAMILY_IGNORED,
        .image = image.handle,
        .subresourceRange = {VK_IMAGE_ASPECT_COLOR_BIT, 0, levels, 0, 1},
    };
    vkCmdPipelineBarrier(cmd, VK_PIPELINE_STAGE_TOP_OF_PIPE_BIT, VK_PIPELINE_STAGE_TRANSFER_BIT, 0,
                         0, NULL, 0, NULL, 1, &barrier);
    for (uint32_t level = 0; level < levels; level++) {
        uint32_t side = size >> level;
        VkBufferImageCopy region = {
            .bufferOffset = texture_level_offset(info, level),
            .imageSubresource = {VK_IMAGE_ASPECT_COLOR_BIT, level, 0, 1},
            .imageExtent = {side, side, info.is_3d ? side : 1},
        };
        vkCmdCopyBufferToImage(cmd, staging.handle, image.handle, barrier.newLayout, 1, &region);
    }
    barrier.srcAccessMask = barrier.dstAccessMask;
    barrier.oldLayout = barrier.newLayout;
    barrier.dstAccessMask = VK_ACCESS_SHADER_READ_BIT;
    barrier.newLayout = VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL;
    vkCmdPipelineBarrier(cmd, VK_PIPELINE_STAGE_TRANSFER_BIT, VK_PIPELINE_STAGE_FRAGMENT_SHADER_BIT,
                         0, 0, NULL, 0, NULL, 1, &barrier);
    gpu_submit_and_wait();
    gpu_release(mark);
    return image;
}

VkSampler gpu_sampler(SamplerKind kind)
{
    bool trilinear = kind == SAMPLER_TRILINEAR_REPEAT;
    VkSamplerAddressMode address =
        trilinear ? VK_SAMPLER_ADDRESS_MODE_REPEAT : VK_SAMPLER_ADDRESS_MODE_CLAMP_TO_EDGE;
    VkSamplerCreateInfo info = {
        .sType = VK_STRUCTURE_TYPE_SAMPLER_CREATE_INFO,
        .magFilter = VK_FILTER_LINEAR,
        .minFilter = VK_FILTER_LINEAR,
        .mipmapMode = trilinear ? VK_SAMPLER_MIPMAP_MODE_LINEAR : VK_SAMPLER_MIPMAP_MODE_NEAREST,
        .addressModeU = address,
        .addressModeV = address,
        .addressModeW = address,
        .compareEnable = kind == SAMPLER_SHADOW,
        .compareOp = VK_COMPARE_OP_LESS_OR_EQUAL,
        .maxLod = trilinear ? VK_LOD_CLAMP_NONE : 0,
    };
    VkSampler sampler;
    CHECK(vkCreateSampler(gpu_device, &info, NULL, &sampler));
    gpu_own(VK_OBJECT_TYPE_SAMPLER, (uint64_t)sampler);
    return sampler;
}

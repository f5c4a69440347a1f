/* A program for ThreadSanitizer. Two threads each submit work to a queue of their own, and then one hands a value to
   the other through a timeline semaphore.

   Usage: thread_sanitizer DRIVER [race]. With "race", the value is read without waiting for the semaphore. */
#include <dlfcn.h>
#include <pthread.h>
#include <stdlib.h>
#include <vulkan/vulkan.h>

#define VK(name) ((PFN_##name)get_proc_addr(instance, #name))
#define TYPE(name) .sType = VK_STRUCTURE_TYPE_##name
#define CHECK(call) ((call) == VK_SUCCESS ? (void)0 : abort())

static PFN_vkGetInstanceProcAddr get_proc_addr;
static VkInstance instance;
static VkDevice device;
static VkSemaphore semaphore;
static const uint64_t one = 1;
static volatile int value;

static void fill_a_buffer(VkQueue queue, uint32_t word) {
    VkBuffer buffer;
    VkBufferCreateInfo buffer_info = {TYPE(BUFFER_CREATE_INFO), .size = 4096, .usage = VK_BUFFER_USAGE_TRANSFER_DST_BIT};
    CHECK(VK(vkCreateBuffer)(device, &buffer_info, NULL, &buffer));
    VkDeviceMemory memory;
    VkMemoryAllocateInfo memory_info = {TYPE(MEMORY_ALLOCATE_INFO), .allocationSize = 4096};
    CHECK(VK(vkAllocateMemory)(device, &memory_info, NULL, &memory));
    CHECK(VK(vkBindBufferMemory)(device, buffer, memory, 0));
    uint32_t *words;
    CHECK(VK(vkMapMemory)(device, memory, 0, VK_WHOLE_SIZE, 0, (void **)&words));
    words[0] = 0;

    VkCommandPool pool;
    CHECK(VK(vkCreateCommandPool)(device, &(VkCommandPoolCreateInfo){TYPE(COMMAND_POOL_CREATE_INFO)}, NULL, &pool));
    VkCommandBuffer commands;
    VkCommandBufferAllocateInfo info = {TYPE(COMMAND_BUFFER_ALLOCATE_INFO), .commandPool = pool, .commandBufferCount = 1};
    CHECK(VK(vkAllocateCommandBuffers)(device, &info, &commands));
    CHECK(VK(vkBeginCommandBuffer)(commands, &(VkCommandBufferBeginInfo){TYPE(COMMAND_BUFFER_BEGIN_INFO)}));
    VK(vkCmdUpdateBuffer)(commands, buffer, 0, sizeof word, &word);
    CHECK(VK(vkEndCommandBuffer)(commands));
    VkSubmitInfo submit = {TYPE(SUBMIT_INFO), .commandBufferCount = 1, .pCommandBuffers = &commands};
    CHECK(VK(vkQueueSubmit)(queue, 1, &submit, VK_NULL_HANDLE));
    CHECK(VK(vkQueueWaitIdle)(queue));
    if (words[0] != word) abort();

    VK(vkDestroyCommandPool)(device, pool, NULL);
    VK(vkDestroyBuffer)(device, buffer, NULL);
    VK(vkFreeMemory)(device, memory, NULL);
}

static void use_queue(uint32_t index) {
    VkQueue queue;
    VK(vkGetDeviceQueue)(device, 0, index, &queue);
    for (uint32_t word = 1; word <= 50; word++) fill_a_buffer(queue, word);
}

static void *produce(void *unused) {
    use_queue(1);
    value = 42;
    VkSemaphoreSignalInfo info = {TYPE(SEMAPHORE_SIGNAL_INFO), .semaphore = semaphore, .value = one};
    CHECK(VK(vkSignalSemaphore)(device, &info));
    return unused;
}

int main(int argument_count, char **arguments) {
    void *library = dlopen(arguments[1], RTLD_NOW);
    *(void **)&get_proc_addr = dlsym(library, "vk_icdGetInstanceProcAddr");
    VkApplicationInfo application = {TYPE(APPLICATION_INFO), .apiVersion = VK_API_VERSION_1_2};
    VkInstanceCreateInfo instance_info = {TYPE(INSTANCE_CREATE_INFO), .pApplicationInfo = &application};
    CHECK(VK(vkCreateInstance)(&instance_info, NULL, &instance));
    VkPhysicalDevice physical;
    CHECK(VK(vkEnumeratePhysicalDevices)(instance, &(uint32_t){1}, &physical));
    VkPhysicalDeviceVulkan12Features features = {TYPE(PHYSICAL_DEVICE_VULKAN_1_2_FEATURES), .timelineSemaphore = 1};
    VkDeviceQueueCreateInfo queues = {TYPE(DEVICE_QUEUE_CREATE_INFO), .queueCount = 2, .pQueuePriorities = (float[2]){0}};
    VkDeviceCreateInfo device_info = {
        TYPE(DEVICE_CREATE_INFO), .pNext = &features, .queueCreateInfoCount = 1, .pQueueCreateInfos = &queues};
    CHECK(VK(vkCreateDevice)(physical, &device_info, NULL, &device));
    VkSemaphoreTypeCreateInfo type = {TYPE(SEMAPHORE_TYPE_CREATE_INFO), .semaphoreType = VK_SEMAPHORE_TYPE_TIMELINE};
    VkSemaphoreCreateInfo semaphore_info = {TYPE(SEMAPHORE_CREATE_INFO), .pNext = &type};
    CHECK(VK(vkCreateSemaphore)(device, &semaphore_info, NULL, &semaphore));

    pthread_t producer;
    pthread_create(&producer, NULL, produce, NULL);
    if (argument_count == 2) {
        use_queue(0);
        VkSemaphoreWaitInfo wait = {TYPE(SEMAPHORE_WAIT_INFO), .semaphoreCount = 1, .pSemaphores = &semaphore, .pValues = &one};
        CHECK(VK(vkWaitSemaphores)(device, &wait, UINT64_MAX));
    }
    int seen = value;
    pthread_join(producer, NULL);

    VK(vkDestroySemaphore)(device, semaphore, NULL);
    VK(vkDestroyDevice)(device, NULL);
    VK(vkDestroyInstance)(instance, NULL);
    dlclose(library);
    return seen != 42;
}

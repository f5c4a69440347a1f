"""The least Vulkan that can break a rule or race, through ctypes and the real loader."""

from __future__ import annotations

import ctypes
import struct
import sys
from ctypes import byref, c_uint32, c_uint64, c_void_p

LOADER = {"win32": "vulkan-1.dll", "darwin": "libvulkan.1.dylib"}.get(sys.platform, "libvulkan.so.1")


def info(structure_type: int, layout: str = "", *members: int) -> ctypes.Array[ctypes.c_char]:
    """A structure with no pNext. The members after those in `layout` are zero."""
    return ctypes.create_string_buffer(struct.pack("IP" + layout, structure_type, 0, *members), 128)


class Device:
    def __init__(self) -> None:
        vk = self.vk = ctypes.CDLL(LOADER)
        instance, physical = c_void_p(), c_void_p()
        self.device, self.pool, self.queue = c_void_p(), c_uint64(), c_void_p()
        assert vk.vkCreateInstance(info(1), None, byref(instance)) == 0
        assert vk.vkEnumeratePhysicalDevices(instance, byref(c_uint32(1)), byref(physical)) == 0
        properties = ctypes.create_string_buffer(1024)
        vk.vkGetPhysicalDeviceProperties(physical, properties)
        self.name = properties.raw[20:].split(b"\0")[0].decode()

        priority = ctypes.c_float(1)
        queues = info(2, "IIIP", 0, 0, 1, ctypes.addressof(priority))
        device = info(3, "IIP", 0, 1, ctypes.addressof(queues))
        assert vk.vkCreateDevice(physical, device, None, byref(self.device)) == 0
        vk.vkGetDeviceQueue(self.device, 0, 0, byref(self.queue))
        assert vk.vkCreateCommandPool(self.device, info(39), None, byref(self.pool)) == 0

    def begin(self) -> c_void_p:
        commands = c_void_p()
        allocation = info(40, "QII", self.pool.value, 0, 1)
        assert self.vk.vkAllocateCommandBuffers(self.device, allocation, byref(commands)) == 0
        assert self.vk.vkBeginCommandBuffer(commands, info(42)) == 0
        return commands

    def draw_outside_a_render_pass(self) -> None:
        self.vk.vkCmdDraw(self.begin(), 3, 1, 0, 0)

    def fill_twice_with_no_barrier(self) -> None:
        vk, buffer, memory = self.vk, c_uint64(), c_uint64()
        transfer_dst = 2
        assert vk.vkCreateBuffer(self.device, info(12, "IQI", 0, 16, transfer_dst), None, byref(buffer)) == 0
        assert vk.vkAllocateMemory(self.device, info(5, "Q", 4096), None, byref(memory)) == 0
        assert vk.vkBindBufferMemory(self.device, buffer, memory, c_uint64(0)) == 0
        commands = self.begin()
        for word in range(2):
            vk.vkCmdFillBuffer(commands, buffer, c_uint64(0), c_uint64(8), word)
        assert vk.vkEndCommandBuffer(commands) == 0
        submit = info(4, "IPPIP", 0, 0, 0, 1, ctypes.addressof(commands))
        assert vk.vkQueueSubmit(self.queue, 1, submit, c_uint64(0)) == 0
        assert vk.vkQueueWaitIdle(self.queue) == 0

// A stand-in for vulkan-1.dll, as Wine's own loads no Windows driver. It does what the Khronos loader does in an
// elevated process, which all of Wine's are: it takes its driver from the registry. It then stays out of the way.

#include <stdio.h>
#include <string.h>
#include <windows.h>

enum { MAX_TEXT = 4096 };

// Replaces the path of a manifest with that of its library, which must be relative.
static BOOL find_library(char *path) {
    char text[MAX_TEXT] = {0};
    char name[MAX_PATH];
    FILE *file = fopen(path, "rb");
    if (!file) {
        return FALSE;
    }
    fread(text, 1, sizeof text - 1, file);
    fclose(file);
    const char *member = strstr(text, "\"library_path\"");
    if (!member || sscanf(member, "\"library_path\": \".\\\\%200[^\"]", name) != 1) {
        return FALSE;
    }
    strcpy(strrchr(path, '\\') + 1, name);
    return TRUE;
}

static HMODULE open_driver(void) {
    char path[MAX_TEXT];
    DWORD length = MAX_PATH, is_disabled, size = sizeof is_disabled;
    HKEY key;
    if (RegOpenKeyA(HKEY_LOCAL_MACHINE, "SOFTWARE\\Khronos\\Vulkan\\Drivers", &key) != ERROR_SUCCESS) {
        return NULL;
    }
    LSTATUS status = RegEnumValueA(key, 0, path, &length, NULL, NULL, (BYTE *)&is_disabled, &size);
    RegCloseKey(key);
    return status == ERROR_SUCCESS && !is_disabled && find_library(path) ? LoadLibraryA(path) : NULL;
}

__declspec(dllexport) void *WINAPI vkGetInstanceProcAddr(void *instance, const char *name) {
    typedef void *(WINAPI * GetInstanceProcAddr)(void *, const char *);
    HMODULE driver = open_driver();
    void *get = driver ? (void *)GetProcAddress(driver, "vk_icdGetInstanceProcAddr") : NULL;
    return get ? ((GetInstanceProcAddr)get)(instance, name) : NULL;
}

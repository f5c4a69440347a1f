// A stand-in for a DLL of Windows 10 that Wine 8 lacks. Rust's standard library seeds its hash maps from it.

#include <windows.h>

#include <ntsecapi.h>

__declspec(dllexport) BOOL WINAPI ProcessPrng(PBYTE data, SIZE_T size) {
    return RtlGenRandom(data, (ULONG)size);
}

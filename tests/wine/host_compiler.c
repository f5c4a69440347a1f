// A stand-in for glslc.exe and spirv-as.exe that runs the Linux tool of the same name, whose name is in TOOL.
//
// Wine can start a Linux program, but gives it neither pipes nor an exit code through CreateProcess. The arguments are
// those that tests/harness/shaders.rs passes: OPTIONS... - -o OUTPUT, with the source on standard input.

#include <fcntl.h>
#include <io.h>
#include <stdio.h>
#include <windows.h>

typedef char *(*UnixFileName)(const WCHAR *);
typedef LONG(WINAPI *UnixSpawn)(char *const[], int wait);

static void *find(const char *module, const char *name) {
    return (void *)GetProcAddress(GetModuleHandleA(module), name);
}

int wmain(int count, WCHAR **arguments) {
    enum { MAX_ARGUMENTS = 32, MAX_OPTION = 256, MAX_NAME = 4096 };
    if (count < 4 || count >= MAX_ARGUMENTS) {
        return 2;
    }
    const WCHAR *output = arguments[count - 1];
    WCHAR source[MAX_NAME];
    swprintf(source, MAX_NAME, L"%ls.source", output);
    FILE *file = _wfopen(source, L"wb");
    if (!file) {
        return 2;
    }
    _setmode(_fileno(stdin), _O_BINARY);
    for (int byte; (byte = getchar()) != EOF;) {
        fputc(byte, file);
    }
    fclose(file);

    // The source stays on standard input, as the compiler puts a file's name into the debug information.
    UnixFileName unix_name = (UnixFileName)find("kernel32", "wine_get_unix_file_name");
    char *command[MAX_ARGUMENTS + 5] = {"sh", "-c", "exec \"$@\" <\"$0\"", unix_name(source), TOOL};
    static char options[MAX_ARGUMENTS][MAX_OPTION];
    for (int index = 1; index < count - 1; index++) {
        snprintf(options[index], MAX_OPTION, "%ls", arguments[index]);
        command[4 + index] = options[index];
    }
    command[4 + count - 1] = unix_name(output);
    LONG status = ((UnixSpawn)find("ntdll", "__wine_unix_spawnvp"))(command, 1);
    _wremove(source);
    return status;
}

/* Runs one scene on the first Vulkan device and prints its measurements as one line of JSON. */
#include <inttypes.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "picture.h"
#include "scene.h"

static const Scene *const SCENES[] = {
    &scene_ui,      &scene_mesh,    &scene_texture, &scene_pbr,   &scene_raymarch, &scene_draws,
    &scene_msaa,    &scene_compute, &scene_suite,   &scene_cards, &scene_rgba8,    &scene_rgba16f,
    &scene_rgba32f, &scene_volume,  &scene_bc1,     &scene_bc3,   &scene_bc7,      &scene_geometry,
    &scene_feedback, &scene_tasks,  &scene_ordered, &scene_doubles, &scene_int64,
};

typedef struct {
    const Scene *scene;
    uint32_t frames, scale;
    const char *png, *shaders;
} Options;

static _Noreturn void usage(void)
{
    fputs("usage: scene SCENE [--frames N] [--scale K] [--png FILE] [--shaders DIR]\n"
          "       scene --compare A.png B.png\n"
          "scenes:", stderr);
    for (size_t i = 0; i < COUNT(SCENES); i++)
        fprintf(stderr, " %s", SCENES[i]->name);
    fputc('\n', stderr);
    exit(2);
}

static uint32_t parse_number(const char *option, const char *text, long least, long most)
{
    char *end;
    long value = strtol(text, &end, 10);
    if (end == text || *end || value < least || value > most)
        die("%s takes a whole number from %ld to %ld", option, least, most);
    return (uint32_t)value;
}

static Options parse_options(int argc, char **argv)
{
    Options options = {.frames = 5, .scale = 1};
    for (size_t i = 0; argc > 1 && i < COUNT(SCENES); i++)
        if (!strcmp(argv[1], SCENES[i]->name))
            options.scene = SCENES[i];
    if (!options.scene || argc % 2)
        usage();
    for (int i = 2; i < argc; i += 2) {
        if (!strcmp(argv[i], "--frames"))
            options.frames = parse_number(argv[i], argv[i + 1], 0, 100000);
        else if (!strcmp(argv[i], "--scale"))
            options.scale = parse_number(argv[i], argv[i + 1], 1, 64);
        else if (!strcmp(argv[i], "--png"))
            options.png = argv[i + 1];
        else if (!strcmp(argv[i], "--shaders"))
            options.shaders = argv[i + 1];
        else
            usage();
    }
    if (options.scene->fixed_frames)
        options.frames = options.scene->fixed_frames * options.scale - 1;
    return options;
}

static const char *shaders_beside_program(void)
{
    static char path[4096];
    if (readlink("/proc/self/exe", path, sizeof path - sizeof "shaders") <= 0)
        die("cannot locate the program: pass --shaders");
    strcpy(strrchr(path, '/') + 1, "shaders");
    return path;
}

static double clock_ms(clockid_t clock)
{
    struct timespec time;
    clock_gettime(clock, &time);
    return (double)time.tv_sec * 1e3 + (double)time.tv_nsec / 1e6;
}

static double now_ms(void)
{
    return clock_ms(CLOCK_MONOTONIC);
}

static int compare_doubles(const void *a, const void *b)
{
    double x = *(const double *)a, y = *(const double *)b;
    return (x > y) - (x < y);
}

static double median(double *values, size_t count)
{
    qsort(values, count, sizeof *values, compare_doubles);
    return count ? (values[(count - 1) / 2] + values[count / 2]) / 2 : 0;
}

/* Not getrusage: its peak includes the parent's memory from before exec. */
static double peak_rss_mib(void)
{
    long kib = 0;
    char line[256];
    FILE *status = fopen("/proc/self/status", "r");
    if (!status)
        return 0;
    while (fgets(line, sizeof line, status) && sscanf(line, "VmHWM: %ld", &kib) != 1)
        continue;
    fclose(status);
    return (double)kib / 1024;
}

/* 64-bit FNV-1a. */
static uint64_t hash_output(SceneOutput output)
{
    uint64_t hash = 0xcbf29ce484222325u;
    for (size_t i = 0; i < (size_t)output.width * output.height * 4; i++)
        hash = (hash ^ output.bytes[i]) * 0x100000001b3u;
    return hash;
}

static void print_json_string(const char *text)
{
    putchar('"');
    for (const unsigned char *c = (const unsigned char *)text; *c; c++)
        printf(*c < ' ' || *c == '"' || *c == '\\' ? "\\u%04x" : "%c", *c);
    putchar('"');
}

static void measure(Options options, double process_start)
{
    const Scene *scene = options.scene;
    shader_folder = options.shaders ? options.shaders : shaders_beside_program();
    gpu_open(&scene->needs);
    scene->create(options.scale);
    scene->frame(options.frames);
    scene->read_back();
    double first_ms = now_ms() - process_start;

    double *times = allocate(options.frames, sizeof *times);
    for (uint32_t pose = options.frames; pose-- > 0;) {
        double start = now_ms();
        scene->frame(pose);
        times[pose] = now_ms() - start;
    }
    SceneOutput output = scene->read_back();
    double rss_mib = peak_rss_mib();

    double check_start = now_ms();
    uint64_t hash = hash_output(output);
    const char *verified = !scene->verify ? "null" : scene->verify(&output) ? "true" : "false";
    if (options.png)
        picture_save(options.png, output.bytes, output.width, output.height);
    double check_ms = now_ms() - check_start;

    printf("{\"scene\": \"%s\", \"device\": ", scene->name);
    print_json_string(gpu_name());
    printf(", \"scale\": %u, \"frames\": %u, \"first_ms\": %.2f, \"frame_ms\": %.3f, \"rss_mib\": %.1f, "
           "\"hash\": \"%016" PRIx64 "\", \"verified\": %s, \"check_ms\": %.2f}\n",
           options.scale, options.frames, first_ms, median(times, options.frames), rss_mib, hash,
           verified, check_ms);
    fflush(stdout);
    free(times);
    gpu_close();
}

int main(int argc, char **argv)
{
    /* The processor time used so far stands for the time spent loading the program. */
    double process_start = now_ms() - clock_ms(CLOCK_PROCESS_CPUTIME_ID);

    if (argc == 4 && !strcmp(argv[1], "--compare")) {
        Difference d = picture_compare(argv[2], argv[3]);
        printf("{\"off_percent\": %.4f, \"mean_error\": %.4f, \"worst_block\": %.2f}\n", d.off_percent,
               d.mean_error, d.worst_block);
        return 0;
    }
    measure(parse_options(argc, argv), process_start);
    return 0;
}

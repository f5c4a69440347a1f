/* One scene for each kind of texture: four trilinear lookups a pixel, in a texture of noise. */
#include "scene.h"

typedef struct {
    float time;
    int32_t lookups;
    float size; /* of the texture, in texels */
} Push;

static RenderTarget target;
static Layout layout;
static VkPipeline pipeline;
static VkDescriptorSet set;
static Push push;

static uint32_t random_bits(uint32_t index, uint32_t salt)
{
    return (uint32_t)(random_unit(index, salt) * 65536);
}

/* Word `index` of the texture's data. Any bits are a valid block of BC1 or BC3. */
static uint32_t random_word(VkFormat format, uint32_t index)
{
    uint32_t word = random_bits(index, 1) << 16 | random_bits(index, 2);
    switch (format) {
    case VK_FORMAT_R16G16B16A16_SFLOAT: return 0x34003400 + (word & 0x07ff07ff); /* 0.25 to 1 */
    case VK_FORMAT_R32G32B32A32_SFLOAT: return 0x3e800000 + (word & 0x00ffffff);
    /* The lowest set bit of a block is its mode: each of the eight in turn. */
    case VK_FORMAT_BC7_UNORM_BLOCK: return index % 4 ? word : (word | 1) << index / 4 % 8;
    default: return word;
    }
}

static void create(uint32_t scale, TextureInfo info)
{
    size_t words = texture_level_offset(info, info.levels) / 4;
    uint32_t *data = allocate(words, sizeof *data);
    for (uint32_t i = 0; i < words; i++)
        data[i] = random_word(info.format, i);
    Resource texture = {.view = gpu_texture(info, data).view, .sampler = gpu_sampler(SAMPLER_TRILINEAR_REPEAT)};
    free(data);

    push = (Push){.lookups = 4 * (int32_t)scale, .size = (float)info.size};
    target = target_create(TARGET_COLOR, WIDTH, HEIGHT);
    layout = layout_graphics("t", sizeof(Push));
    set = layout_create_set(&layout, &texture);
    pipeline = pipeline_graphics(&(PipelineInfo){
        .vertex = "fullscreen.vert",
        .fragment = info.is_3d ? "lookups_3d.frag" : "lookups_2d.frag",
        .target = &target,
        .layout = &layout,
    });
}

static void frame(uint32_t pose)
{
    VkCommandBuffer cmd = gpu_begin();
    target_begin(cmd, &target, vec3(0, 0, 0));
    vkCmdBindPipeline(cmd, VK_PIPELINE_BIND_POINT_GRAPHICS, pipeline);
    layout_bind_set(cmd, &layout, set);
    push.time = pose_time(pose);
    layout_push(cmd, &layout, &push);
    vkCmdDraw(cmd, 3, 1, 0, 0);
    vkCmdEndRenderPass(cmd);
    gpu_submit_and_wait();
}

static SceneOutput read_back(void)
{
    return target_output(&target);
}

/* The last arguments are those of TextureInfo. */
#define FORMAT_SCENE(id, needs_bc, ...)                                                            \
    static void create_##id(uint32_t scale)                                                        \
    {                                                                                              \
        create(scale, (TextureInfo){__VA_ARGS__});                                                 \
    }                                                                                              \
    const Scene scene_##id = {.name = #id, .create = create_##id, .frame = frame,                  \
                              .read_back = read_back, .needs.features.textureCompressionBC = needs_bc}

FORMAT_SCENE(rgba8, false, VK_FORMAT_R8G8B8A8_UNORM, 512, 10, 1, 4, false);
FORMAT_SCENE(rgba16f, false, VK_FORMAT_R16G16B16A16_SFLOAT, 512, 10, 1, 8, false);
FORMAT_SCENE(rgba32f, false, VK_FORMAT_R32G32B32A32_SFLOAT, 512, 10, 1, 16, false);
FORMAT_SCENE(volume, false, VK_FORMAT_R8G8B8A8_UNORM, 64, 7, 1, 4, true);
FORMAT_SCENE(bc1, true, VK_FORMAT_BC1_RGBA_UNORM_BLOCK, 512, 10, 4, 8, false);
FORMAT_SCENE(bc3, true, VK_FORMAT_BC3_UNORM_BLOCK, 512, 10, 4, 16, false);
FORMAT_SCENE(bc7, true, VK_FORMAT_BC7_UNORM_BLOCK, 512, 10, 4, 16, false);

/* Scenes that each stress one stage, with shaders that make their own geometry. */
#include "scene.h"

enum { CELLS = 320 * 180, CAPTURED_VERTEX_BYTES = 32 }; /* see cells.glsl */

typedef struct {
    float time;
} Push;

static RenderTarget target;
static Layout layout;
static VkPipeline pipeline, counting_pipeline;
static VkDescriptorSet set;
static Buffer buffer;
static uint32_t repeats;

#define EXTENSION_COMMAND(name) ((PFN_##name)vkGetDeviceProcAddr(gpu_device, #name))

static void create(uint32_t scale, const char *bindings, PipelineInfo info)
{
    repeats = scale;
    target = target_create(TARGET_COLOR, WIDTH, HEIGHT);
    layout = layout_for_stages(bindings, sizeof(Push), VK_SHADER_STAGE_ALL);
    info.target = &target;
    info.layout = &layout;
    pipeline = pipeline_graphics(&info);
}

static VkCommandBuffer begin(uint32_t pose)
{
    VkCommandBuffer cmd = gpu_begin();
    target_begin(cmd, &target, vec3(0.1f, 0.1f, 0.12f));
    vkCmdBindPipeline(cmd, VK_PIPELINE_BIND_POINT_GRAPHICS, pipeline);
    layout_push(cmd, &layout, &(Push){pose_time(pose)});
    return cmd;
}

static void end(VkCommandBuffer cmd)
{
    vkCmdEndRenderPass(cmd);
    gpu_submit_and_wait();
}

static void draw(uint32_t pose, uint32_t vertices)
{
    VkCommandBuffer cmd = begin(pose);
    vkCmdDraw(cmd, vertices, repeats, 0, 0);
    end(cmd);
}

static SceneOutput read_back(void)
{
    return target_output(&target);
}

/* cards: rounded rectangles with gradients, whose shader does much with its flat inputs. */

static void create_cards(uint32_t scale)
{
    create(scale, "", (PipelineInfo){.vertex = "cards.vert", .fragment = "cards.frag", .blend = BLEND_PREMULTIPLIED});
}

static void frame_cards(uint32_t pose)
{
    draw(pose, 6 * 40);
}

const Scene scene_cards = {.name = "cards", .create = create_cards, .frame = frame_cards, .read_back = read_back};

/* geometry: a geometry shader turns each of 57,600 triangles into a square. */

static void create_geometry(uint32_t scale)
{
    create(scale, "", (PipelineInfo){.vertex = "cells.vert", .geometry = "cells.geom", .fragment = "cells.frag"});
}

static void frame_geometry(uint32_t pose)
{
    draw(pose, 3 * CELLS);
}

const Scene scene_geometry = {.name = "geometry", .create = create_geometry, .frame = frame_geometry,
                              .read_back = read_back, .needs.features.geometryShader = true};

/* feedback: the same triangles are captured by transform feedback as they are drawn. */

static void create_feedback(uint32_t scale)
{
    create(scale, "", (PipelineInfo){.vertex = "cells_captured.vert", .fragment = "cells.frag"});
    size_t size = (size_t)scale * 3 * CELLS * CAPTURED_VERTEX_BYTES;
    buffer = gpu_buffer(VK_BUFFER_USAGE_TRANSFORM_FEEDBACK_BUFFER_BIT_EXT, size, NULL);
}

static void frame_feedback(uint32_t pose)
{
    VkCommandBuffer cmd = begin(pose);
    EXTENSION_COMMAND(vkCmdBindTransformFeedbackBuffersEXT)(cmd, 0, 1, &buffer.handle, &(VkDeviceSize){0}, NULL);
    EXTENSION_COMMAND(vkCmdBeginTransformFeedbackEXT)(cmd, 0, 0, NULL, NULL);
    vkCmdDraw(cmd, 3 * CELLS, repeats, 0, 0);
    EXTENSION_COMMAND(vkCmdEndTransformFeedbackEXT)(cmd, 0, 0, NULL, NULL);
    end(cmd);
}

static const VkPhysicalDeviceTransformFeedbackFeaturesEXT FEEDBACK_FEATURES = {
    .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_TRANSFORM_FEEDBACK_FEATURES_EXT,
    .transformFeedback = true,
};

const Scene scene_feedback = {
    .name = "feedback", .create = create_feedback, .frame = frame_feedback, .read_back = read_back,
    .needs = {.extension = VK_EXT_TRANSFORM_FEEDBACK_EXTENSION_NAME, .extension_features = &FEEDBACK_FEATURES}};

/* tasks: a task shader culls groups of 32 such triangles, and a mesh shader makes the rest. */

static void create_tasks(uint32_t scale)
{
    create(scale, "", (PipelineInfo){.task = "cells.task", .mesh = "cells.mesh", .fragment = "cells.frag"});
}

static void frame_tasks(uint32_t pose)
{
    VkCommandBuffer cmd = begin(pose);
    EXTENSION_COMMAND(vkCmdDrawMeshTasksEXT)(cmd, CELLS / 32, repeats, 1);
    end(cmd);
}

static const VkPhysicalDeviceMeshShaderFeaturesEXT MESH_FEATURES = {
    .sType = VK_STRUCTURE_TYPE_PHYSICAL_DEVICE_MESH_SHADER_FEATURES_EXT,
    .taskShader = true,
    .meshShader = true,
};

const Scene scene_tasks = {
    .name = "tasks", .create = create_tasks, .frame = frame_tasks, .read_back = read_back,
    .needs = {.extension = VK_EXT_MESH_SHADER_EXTENSION_NAME, .extension_features = &MESH_FEATURES}};

/* ordered: the cards, and then a few triangles whose fragments append to a list with an atomic counter. */

static void create_ordered(uint32_t scale)
{
    create(scale, "s", (PipelineInfo){.vertex = "cards.vert", .fragment = "cards.frag", .blend = BLEND_PREMULTIPLIED});
    counting_pipeline = pipeline_graphics(
        &(PipelineInfo){.vertex = "cells.vert", .fragment = "cells_listed.frag", .target = &target, .layout = &layout});
    buffer = gpu_buffer(VK_BUFFER_USAGE_STORAGE_BUFFER_BIT, 1 << 16, NULL);
    set = layout_create_set(&layout, &(Resource){.buffer = buffer.handle});
}

static void frame_ordered(uint32_t pose)
{
    VkCommandBuffer cmd = begin(pose);
    vkCmdDraw(cmd, 6 * 40, repeats, 0, 0);
    vkCmdBindPipeline(cmd, VK_PIPELINE_BIND_POINT_GRAPHICS, counting_pipeline);
    layout_bind_set(cmd, &layout, set);
    vkCmdDraw(cmd, 3 * CELLS / 20, 1, 0, 0);
    end(cmd);
}

const Scene scene_ordered = {.name = "ordered", .create = create_ordered, .frame = frame_ordered,
                             .read_back = read_back, .needs.features.fragmentStoresAndAtomics = true};

/* doubles and int64: a loop of 64-bit arithmetic in each pixel. */

static void create_doubles(uint32_t scale)
{
    create(scale, "", (PipelineInfo){.vertex = "fullscreen.vert", .fragment = "doubles.frag", .blend = BLEND_ADD});
}

static void create_int64(uint32_t scale)
{
    create(scale, "", (PipelineInfo){.vertex = "fullscreen.vert", .fragment = "int64.frag", .blend = BLEND_ADD});
}

static void frame_full_screen(uint32_t pose)
{
    draw(pose, 3);
}

const Scene scene_doubles = {.name = "doubles", .create = create_doubles, .frame = frame_full_screen,
                             .read_back = read_back, .needs.features.shaderFloat64 = true};
const Scene scene_int64 = {.name = "int64", .create = create_int64, .frame = frame_full_screen,
                           .read_back = read_back, .needs.features.shaderInt64 = true};

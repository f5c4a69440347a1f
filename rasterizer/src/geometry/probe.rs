//! For a pixel probe: finds the primitives that overlap the pixel but are dropped before rasterization.
//!
//! Setup runs an extra time with culling, scissors and depth clipping off. Each resulting primitive that covers the
//! pixel is checked against the draw's real state, and is then removed again.
//!
//! A *pixel probe* is a debugging record of what one draw does to one pixel. A *chunk* holds the output of setup.

use std::sync::Arc;

use ash::vk::CullModeFlags;

use super::context::JobContext;
use super::primitive_list::ShadedPrimitives;
use super::setup::{ProjectionCache, Setup};
use crate::primitive::{Chunk, ScreenPrimitive, Shape, SubpixelPoint, doubled_area, fourth_corner};
use crate::{Draw, FragmentOutcome, Pipeline, PixelProbe, ProbedFragment, Rect};

#[cold]
pub fn find_dropped(
    probe: &PixelProbe,
    context: JobContext<'_>,
    shaded: ShadedPrimitives<'_>,
    chunk: &mut Chunk,
    projection: &mut ProjectionCache,
) {
    let pipeline = &context.draw.pipeline;
    let mut state = pipeline.state.clone();
    state.rasterization.cull_mode = CullModeFlags::NONE;
    state.rasterization.unclipped_depth = true;
    state.viewports.iter_mut().for_each(|viewport| viewport.scissor = Rect::ALL);
    let permissive_pipeline = Arc::new(Pipeline::prepare(Arc::clone(&pipeline.shaders), state, context.pass.targets));
    let draw = Draw { pipeline: permissive_pipeline, counters: None, ..context.draw.clone() };

    let original_len = chunk.primitives.len();
    Setup::new(JobContext { draw: &draw, ..context }, chunk).add(shaded, projection);
    for primitive in
        chunk.primitives[original_len..].iter().filter(|primitive| primitive.layer == 0 && covers(primitive, probe))
    {
        let fragment = ProbedFragment::from_primitive(primitive, chunk, pipeline, probe);
        let is_polygon = shaded.primitives.vertices_per_primitive == 3;
        if let Some(outcome) = drop_reason(pipeline, primitive, is_polygon, fragment.depth, probe) {
            probe.log().dropped.push(ProbedFragment { outcome, ..fragment });
        }
    }
    chunk.primitives.truncate(original_len);
    probe.log().dropped.extend(first_with_nan_position(pipeline, shaded, chunk));
}

fn first_with_nan_position(pipeline: &Pipeline, shaded: ShadedPrimitives<'_>, chunk: &Chunk) -> Option<ProbedFragment> {
    // The columns (indices among a vertex's outputs) that hold the position.
    let [Some(x), Some(y), Some(z), Some(w)] = pipeline.shaders.built_ins.position else { return None };
    let position = |vertex| [x, y, z, w].map(|column| chunk.vertices.float(shaded.table.address(vertex), column));
    // `first` is the index of an instance's first vertex.
    let mut primitives = shaded.first_vertices().flat_map(|first| {
        shaded
            .primitives
            .iter()
            .map(move |(corners, info)| (info, corners.iter().map(move |&index| position(first + index))))
    });
    let (info, positions) = primitives.find(|(_, positions)| positions.clone().flatten().any(f32::is_nan))?;
    let vertices = positions.map(|position| (position, f32::NAN)).collect();
    Some(ProbedFragment { outcome: FragmentOutcome::NotANumber, ..ProbedFragment::new(info.id, vertices) })
}

/// Whether the primitive covers the pixel center, by the top-left rule.
fn covers(primitive: &ScreenPrimitive, probe: &PixelProbe) -> bool {
    let [a, b, c] = primitive.corners;
    let center = SubpixelPoint::PIXEL_CENTER.in_pixel(probe.x, probe.y);
    let boundary: &[SubpixelPoint] =
        if primitive.shape == Shape::Triangle { &[a, b, c, a] } else { &[a, b, fourth_corner([a, b, c]), c, a] };
    let is_inside = |edge: &[SubpixelPoint]| {
        // y decreases along the edge (a left edge), or is constant while x increases (a top edge).
        let is_top_or_left = (edge[1].y, edge[0].x) < (edge[0].y, edge[1].x);
        doubled_area([edge[0], edge[1], center]) + i64::from(is_top_or_left) > 0
    };
    primitive.bounds.rect().contains(probe.x, probe.y) && boundary.windows(2).all(is_inside)
}

/// Why the real state drops this primitive at the pixel; `None` if it does not.
fn drop_reason(
    pipeline: &Pipeline,
    primitive: &ScreenPrimitive,
    is_polygon: bool,
    depth: f32,
    probe: &PixelProbe,
) -> Option<FragmentOutcome> {
    let state = &pipeline.state.rasterization;
    let viewport = &pipeline.state.viewports[usize::from(primitive.viewport)];
    let face = if primitive.is_front { CullModeFlags::FRONT } else { CullModeFlags::BACK };
    let near = viewport.transform.min_depth;
    let far = viewport.transform.max_depth;
    if state.discard {
        Some(FragmentOutcome::RasterizerDiscard)
    } else if !state.unclipped_depth && !(near.min(far)..=near.max(far)).contains(&depth) {
        Some(FragmentOutcome::DepthClipped)
    } else if is_polygon && state.cull_mode.contains(face) {
        Some(FragmentOutcome::Culled { mode: state.cull_mode, front_face: state.front_face })
    } else {
        (!viewport.scissor.contains(probe.x, probe.y)).then_some(FragmentOutcome::Scissored(viewport.scissor))
    }
}

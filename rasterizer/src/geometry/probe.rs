//! Finds the primitives that lie over a probed pixel and never reach it.
//!
//! Setup runs once more with nothing culled, scissored or clipped in depth. Each result that covers the pixel is held
//! against the draw's true state, and then thrown away.

use std::sync::Arc;

use ash::vk::CullModeFlags;

use super::setup::{Screen, Setup};
use super::{Mesh, Task};
use crate::primitive::{Chunk, Point, Primitive, Shape, doubled_area, fourth_corner};
use crate::{Draw, FragmentOutcome, Pipeline, PixelProbe, ProbedFragment, Rect};

#[cold]
pub fn find_dropped(probe: &PixelProbe, task: Task<'_>, mesh: Mesh<'_>, chunk: &mut Chunk, screen: &mut Screen) {
    let pipeline = &task.draw.pipeline;
    let mut state = pipeline.state.clone();
    state.rasterization.cull_mode = CullModeFlags::NONE;
    state.rasterization.unclipped_depth = true;
    state.viewports.iter_mut().for_each(|viewport| viewport.scissor = Rect::ALL);
    let lenient = Arc::new(Pipeline::prepare(Arc::clone(&pipeline.shaders), state, task.pass.targets));
    let draw = Draw { pipeline: lenient, counters: None, ..task.draw.clone() };

    let kept = chunk.primitives.len();
    Setup::new(Task { draw: &draw, ..task }, chunk).add(mesh, screen);
    for primitive in
        chunk.primitives[kept..].iter().filter(|primitive| primitive.layer == 0 && covers(primitive, probe))
    {
        let fragment = ProbedFragment::of(primitive, chunk, pipeline, probe);
        if let Some(outcome) = outcome(pipeline, primitive, mesh.primitives.size == 3, fragment.depth, probe) {
            probe.log().dropped.push(ProbedFragment { outcome, ..fragment });
        }
    }
    chunk.primitives.truncate(kept);
    probe.log().dropped.extend(first_without_a_position(pipeline, mesh, chunk));
}

fn first_without_a_position(pipeline: &Pipeline, mesh: Mesh<'_>, chunk: &Chunk) -> Option<ProbedFragment> {
    let [Some(x), Some(y), Some(z), Some(w)] = pipeline.shaders.built_ins.position else { return None };
    let position = |vertex| [x, y, z, w].map(|column| chunk.vertices.float(mesh.table.address(vertex), column));
    let mut primitives = mesh.first_vertices().flat_map(|first| {
        mesh.primitives.iter().map(move |(corners, label)| (label, corners.iter().map(move |&at| position(first + at))))
    });
    let (label, positions) = primitives.find(|(_, positions)| positions.clone().flatten().any(f32::is_nan))?;
    let vertices = positions.map(|position| (position, f32::NAN)).collect();
    Some(ProbedFragment { outcome: FragmentOutcome::NotANumber, ..ProbedFragment::new(label.id, vertices) })
}

fn contains(rect: Rect, probe: &PixelProbe) -> bool {
    (rect.left..rect.right).contains(&probe.x) && (rect.top..rect.bottom).contains(&probe.y)
}

/// Whether the centre of the pixel is inside, or on a top or left edge.
fn covers(primitive: &Primitive, probe: &PixelProbe) -> bool {
    let [a, b, c] = primitive.corners;
    let centre = Point::CENTRE.in_pixel(probe.x, probe.y);
    let outline: &[Point] =
        if primitive.shape == Shape::Triangle { &[a, b, c, a] } else { &[a, b, fourth_corner([a, b, c]), c, a] };
    let is_inside = |edge: &[Point]| {
        let is_top_or_left = (edge[1].y, edge[0].x) < (edge[0].y, edge[1].x);
        doubled_area([edge[0], edge[1], centre]) + i64::from(is_top_or_left) > 0
    };
    contains(primitive.bounds.rect(), probe) && outline.windows(2).all(is_inside)
}

fn outcome(
    pipeline: &Pipeline,
    primitive: &Primitive,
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
        (!contains(viewport.scissor, probe)).then_some(FragmentOutcome::Scissored(viewport.scissor))
    }
}

impl ProbedFragment {
    /// What is known of a primitive at the pixel before any test.
    pub(crate) fn of(primitive: &Primitive, chunk: &Chunk, pipeline: &Pipeline, probe: &PixelProbe) -> ProbedFragment {
        let centre = Point::CENTRE.in_pixel(probe.x, probe.y);
        let columns = pipeline.shaders.built_ins.position.map(Option::unwrap_or_default);
        let weights = chunk.weights(primitive, columns[3]);
        let [x, y] = [0, 1].map(|axis| centre.in_pixels()[axis] - weights.origin[axis]);
        let [second, third] = weights.shares_over_w.map(|share| share.at(x, y) / weights.one_over_w.at(x, y));
        let positions = primitive.vertices.map(|vertex| columns.map(|column| chunk.vertices.float(vertex, column)));
        let mut vertices: Vec<_> = positions.into_iter().zip([1.0 - second - third, second, third]).collect();
        if primitive.weights.is_none()
            && primitive.is_front != (pipeline.state.rasterization.front_face == ash::vk::FrontFace::CLOCKWISE)
        {
            // Setup made the corners run clockwise.
            vertices.swap(1, 2);
        }
        // Points and lines repeat their first vertex.
        while vertices.len() > 1 && vertices.last().is_some_and(|last| *last == (positions[0], 0.0)) {
            vertices.pop();
        }
        let [x, y] = (centre - primitive.corners[0]).in_pixels();
        ProbedFragment {
            is_front: primitive.is_front,
            depth: primitive.depth.at(x, y),
            ..ProbedFragment::new(primitive.id, vertices)
        }
    }
}

//! Primitive setup: takes shaded primitives in clip space, and gives clipped, culled triangles and parallelograms in
//! screen space.
//!
//! 1. All vertices are projected, and get outcodes.
//! 2. A filled triangle whose outcodes are all zero takes the fast path, in this file: cull, bound, depth plane.
//! 3. Any other primitive is trivially rejected by its outcodes, or is clipped in `points`, `lines` or `polygons`.
//!
//! A *job* is a range of one draw's primitives, and a *chunk* collects the results of consecutive jobs. A *column* is
//! one 32-bit output of a vertex.

mod clip;
mod lines;
mod points;
mod polygons;
mod project;

use ash::vk::{CullModeFlags, FrontFace, PolygonMode};
use clip::{ClipVertex, ClipVolume};
use lanes::{array_of, dispatch_as, headroom};
pub use project::ProjectionCache;
use project::{Outcode, ScreenVertex};

use super::context::JobContext;
use super::primitive_list::{PrimitiveInfo, ShadedPrimitives};
use crate::pipeline::{SamplePattern, ViewportTransform};
use crate::primitive::{
    BarycentricGradients, BarycentricPlanes, Chunk, PackedRect, PlaneEquation, ScreenPrimitive, Shape, SubpixelPoint,
    VertexAddress,
};
use crate::primitive::{doubled_area, fourth_corner};
use crate::{Counter, Pipeline};

/// Adds the primitives of one job to a chunk.
pub struct Setup<'a> {
    context: JobContext<'a>,
    pipeline: &'a Pipeline,
    chunk: &'a mut Chunk,
    /// The line stipple counter: the distance along the current line strip, in pixels.
    stipple_position: f32,
    /// The view volume of the viewport that was used last, with that viewport's index.
    view_volume: Option<(u8, ClipVolume)>,
}

/// What all screen primitives that are made from one input primitive have in common.
struct SourcePrimitive<'a> {
    /// The shared fields. Corners, depth and bounds are still to be filled in.
    template: ScreenPrimitive,
    viewport: &'a ViewportTransform,
    /// The clip-space w of vertices 1 and 2.
    w: [f32; 2],
}

impl<'a> Setup<'a> {
    pub fn new(context: JobContext<'a>, chunk: &'a mut Chunk) -> Setup<'a> {
        Setup { context, pipeline: &context.draw.pipeline, chunk, stipple_position: 0.0, view_volume: None }
    }

    pub fn add(&mut self, shaded: ShadedPrimitives<'_>, projection: &mut ProjectionCache) {
        let pipeline = self.pipeline;
        let isa = self.context.pass.isa;
        let Some(viewport) = pipeline.viewports.first() else { return };
        let vertex_count = (shaded.instances * shaded.vertices_per_instance) as usize;
        let vertices = &self.chunk.vertices;
        // `dispatch_as!` runs an expression as compiled for `isa`, the chosen SIMD instruction set.
        dispatch_as!(project, isa, simd => {
            projection.project(simd, pipeline, viewport, vertices, shaded.table, vertex_count)
        });

        let has_fast_path = shaded.primitives.vertices_per_primitive == 3
            && pipeline.state.rasterization.polygon_mode == PolygonMode::FILL
            && pipeline.shaders.built_ins.viewport.is_none();
        let mut surviving_count = 0;
        for first in shaded.first_vertices() {
            surviving_count += match has_fast_path {
                true => dispatch_as!(triangles, isa, _simd => self.add_triangles(shaded, first, projection, viewport)),
                false => shaded
                    .primitives
                    .iter()
                    .filter(|&(corners, info)| self.add_general(shaded, first, corners, info, projection))
                    .count(),
            };
        }
        self.context.draw.count(Counter::ClippingInvocations, shaded.primitive_count());
        self.context.draw.count(Counter::ClippingPrimitives, surviving_count);
    }

    /// The fast path: adds one instance's filled triangles, and returns how many were not clipped away. `first` is the
    /// instance's first vertex in the table.
    #[inline(always)]
    fn add_triangles(
        &mut self,
        shaded: ShadedPrimitives<'_>,
        first: u32,
        projection: &ProjectionCache,
        viewport: &ViewportTransform,
    ) -> usize {
        let samples = &self.pipeline.samples;
        let culling = self.culling();
        let projected = projection.vertices_from(first);
        let mut clipped_away = 0;
        for (corners, &info) in shaded.primitives.indices.as_chunks::<3>().0.iter().zip(&shaded.primitives.infos) {
            let [a, b, c] = array_of!(3, i => projected[corners[i] as usize]);
            if (a.outcode | b.outcode | c.outcode) != Outcode::INSIDE {
                clipped_away += usize::from(!self.add_general(shaded, first, corners, info, projection));
                continue;
            }
            let points = [a.point(), b.point(), c.point()];
            let area = doubled_area(points);
            if culling.culls(area) {
                continue;
            }
            // `visible` is the viewport's rectangle, scissored.
            let bounds = samples.bounding_box(points).intersect(viewport.visible);
            if bounds.is_empty() {
                continue;
            }
            let vertices = array_of!(3, i => shaded.table.address(first + corners[i]));
            let Some(template) = self.template(vertices, 3, info) else { continue };
            let template =
                ScreenPrimitive { bounds: PackedRect::new(bounds), is_front: culling.is_front(area), ..template };
            self.add_triangle(template, [a, b, c], area);
        }
        shaded.primitives.len() - clipped_away
    }

    #[inline(always)]
    fn add_triangle(&mut self, mut primitive: ScreenPrimitive, [a, mut b, mut c]: [ScreenVertex; 3], area: i64) {
        // Make it clockwise. The provoking vertex is 0 or 2. The swap leaves 0 and moves 2 to 1, and so does
        // halving the index.
        if area < 0 {
            std::mem::swap(&mut b, &mut c);
            primitive.vertices.swap(1, 2);
            primitive.provoking /= 2;
        }
        primitive.corners = [a.point(), b.point(), c.point()];
        let depths = [a.depth, b.depth, c.depth];
        primitive.depth = BarycentricGradients::from_triangle(primitive.corners).plane(depths);
        if self.pipeline.state.rasterization.depth_bias.is_some() {
            primitive.depth.a0 += self.depth_bias(primitive.depth, &depths);
        }
        headroom::push(&mut self.chunk.primitives, primitive);
    }

    /// The general path: adds a point, line or triangle, and returns whether any of it survived clipping.
    #[inline(never)]
    fn add_general(
        &mut self,
        shaded: ShadedPrimitives<'_>,
        first: u32,
        corners: &[u32],
        info: PrimitiveInfo,
        projection: &ProjectionCache,
    ) -> bool {
        if !info.continues_strip {
            self.stipple_position = 0.0;
        }
        let projected = projection.vertices_from(first);
        // The planes that all vertices are outside of: the AND of their outcodes, starting from all ones.
        let common_outcode = corners
            .iter()
            .fold(!Outcode::INSIDE, |common_outcode, &corner| common_outcode & projected[corner as usize].outcode);
        if common_outcode.is_trivial_reject() || corners.len() > 3 {
            return false;
        }
        let vertices = array_of!(3, i => shaded.table.address(first + corners.get(i).unwrap_or(&corners[0])));
        let Some(mut template) = self.template(vertices, corners.len(), info) else { return true };
        let built_ins = &self.pipeline.shaders.built_ins;
        let viewport_index =
            built_ins.viewport.map(|column| self.chunk.vertices.word(vertices[template.provoking as usize], column));
        template.viewport =
            viewport_index.filter(|&index| (index as usize) < self.pipeline.viewports.len()).unwrap_or(0) as u8;

        let load = |i: usize| ClipVertex::load(&self.chunk.vertices, vertices[i], built_ins, i);
        let w = |i: usize| built_ins.position[3].map_or(0.0, |column| self.chunk.vertices.float(vertices[i], column));
        let viewport = &self.pipeline.viewports[usize::from(template.viewport)];
        let source = SourcePrimitive { template, viewport, w: [w(1), w(2)] };
        match corners.len() {
            1 => self.clip_and_add_point(&source, load(0)),
            2 => self.clip_and_add_line(&source, [load(0), load(1)]),
            _ => self.clip_and_add_polygon(source, [load(0), load(1), load(2)]),
        }
    }

    /// The view volume of the viewport of `source`, cached until the viewport changes.
    fn view_volume(&mut self, source: &SourcePrimitive<'_>) -> &ClipVolume {
        let index = source.template.viewport;
        self.view_volume.take_if(|(cached_index, _)| *cached_index != index);
        &self.view_volume.get_or_insert_with(|| (index, ClipVolume::view_volume(self.pipeline, source.viewport))).1
    }

    /// The fields shared by all screen primitives made from one input primitive of `vertex_count` vertices; `None` if
    /// its layer is out of range.
    #[inline(always)]
    fn template(
        &self,
        vertices: [VertexAddress; 3],
        vertex_count: usize,
        info: PrimitiveInfo,
    ) -> Option<ScreenPrimitive> {
        let provoking = if self.pipeline.state.assembly.provoking_last { vertex_count - 1 } else { 0 };
        let targets = self.context.pass.targets;
        let layer = match self.pipeline.shaders.built_ins.layer {
            Some(column) if targets.view_mask == 0 => {
                Some(self.chunk.vertices.word(vertices[provoking], column)).filter(|&layer| layer < targets.layers)?
            }
            _ => self.context.job.view,
        };
        Some(ScreenPrimitive {
            vertices,
            id: info.id,
            command: self.context.job.command,
            layer: layer as u16,
            provoking: provoking as u8,
            is_front: true,
            ..ScreenPrimitive::default()
        })
    }

    /// Adds a point, a line, or one triangle of a clipped polygon. `depth` has the same origin as `planes`.
    fn add_shape(
        &mut self,
        source: &SourcePrimitive<'_>,
        shape: Shape,
        mut corners: [SubpixelPoint; 3],
        depth: PlaneEquation,
        planes: BarycentricPlanes,
    ) {
        let area = doubled_area(corners);
        if area < 0 {
            corners.swap(1, 2);
        }
        let samples = if shape.covers_whole_pixels() { &SamplePattern::CENTER } else { &self.pipeline.samples };
        let bounds = match shape {
            Shape::Triangle => samples.bounding_box(corners).intersect(source.viewport.visible),
            _ => {
                let [a, b, c] = corners;
                samples.bounding_box([a, b, c, fourth_corner(corners)]).intersect(source.viewport.scissor)
            }
        };
        if area != 0 && !bounds.is_empty() {
            let [x, y] = corners[0].to_pixels();
            let depth = PlaneEquation { a0: depth.at(x - planes.origin[0], y - planes.origin[1]), ..depth };
            let primitive =
                ScreenPrimitive { corners, depth, shape, bounds: PackedRect::new(bounds), ..source.template };
            self.chunk.push_with_planes(primitive, planes);
        }
    }

    /// The depth bias of a polygon with this depth plane and these vertex depths (`primsrast-depthbias`).
    fn depth_bias(&self, plane: PlaneEquation, depths: &[f32]) -> f32 {
        let Some(bias) = self.pipeline.state.rasterization.depth_bias else { return 0.0 };
        let magnitude = depths.iter().fold(0f32, |max, depth| max.max(depth.abs()));
        let resolution = self.pipeline.tests.depth_bias_unit.at(magnitude);
        let offset = plane.dadx.abs().max(plane.dady.abs()) * bias.slope + resolution * bias.constant;
        match bias.clamp {
            limit if limit > 0.0 => offset.min(limit),
            limit if limit < 0.0 => offset.max(limit),
            _ => offset,
        }
    }

    fn culling(&self) -> Culling {
        let state = &self.pipeline.state.rasterization;
        let front_is_clockwise = state.front_face == FrontFace::CLOCKWISE;
        let keeps =
            |is_front| !state.cull_mode.contains(if is_front { CullModeFlags::FRONT } else { CullModeFlags::BACK });
        Culling {
            front_is_clockwise,
            keeps_clockwise: keeps(front_is_clockwise),
            keeps_counter_clockwise: keeps(!front_is_clockwise),
        }
    }
}

/// Face culling, by the sign of a polygon's area: positive is clockwise.
#[derive(Clone, Copy)]
struct Culling {
    front_is_clockwise: bool,
    keeps_clockwise: bool,
    keeps_counter_clockwise: bool,
}

impl Culling {
    #[inline(always)]
    fn is_front(self, area: i64) -> bool {
        if self.front_is_clockwise { area > 0 } else { area < 0 }
    }

    /// Degenerate polygons are always culled.
    #[inline(always)]
    fn culls(self, area: i64) -> bool {
        !((area > 0) & self.keeps_clockwise | (area < 0) & self.keeps_counter_clockwise)
    }
}

//! Setup: clips, culls and projects primitives, and turns all of them into triangles and parallelograms.
//!
//! Nearly every triangle is filled and needs no clipping, and takes the short way in this file. The rest become
//! polygons of [`clip::Vertex`], which remember where in the original primitive they lie.

mod clip;
mod lines;
mod points;
mod polygons;
mod project;

use ash::vk::{CullModeFlags, FrontFace, PolygonMode};
use clip::Volume;
use lanes::{array_of, dispatch};
pub use project::Screen;
use project::{Outcode, ScreenVertex};

use super::assembly::Label;
use super::{Mesh, Task};
use crate::pipeline::{SamplePattern, ViewportTransform};
use crate::primitive::{Bounds, Chunk, Gradients, Plane, Point, Primitive, Shape, VertexAddress, Weights};
use crate::primitive::{doubled_area, fourth_corner};
use crate::{Counter, Pipeline};

/// Adds the primitives of one job to a chunk.
pub struct Setup<'a> {
    task: Task<'a>,
    pipeline: &'a Pipeline,
    chunk: &'a mut Chunk,
    /// How far the current strip of lines has got in its stipple pattern, in pixels.
    stipple_position: f32,
    /// The view volume that was last needed, and the number of its viewport.
    view_volume: Option<(u8, Volume)>,
}

/// A primitive as the last shader left it, and what its parts on the screen inherit from it.
struct Original<'a> {
    template: Primitive,
    viewport: &'a ViewportTransform,
    /// The w of its second and third vertex.
    w: [f32; 2],
}

impl<'a> Setup<'a> {
    pub fn new(task: Task<'a>, chunk: &'a mut Chunk) -> Setup<'a> {
        Setup { task, pipeline: &task.draw.pipeline, chunk, stipple_position: 0.0, view_volume: None }
    }

    pub fn add(&mut self, mesh: Mesh<'_>, screen: &mut Screen) {
        let pipeline = self.pipeline;
        let isa = self.task.pass.isa;
        let Some(viewport) = pipeline.viewports.first() else { return };
        let vertex_count = (mesh.instances * mesh.vertices_per_instance) as usize;
        let vertices = &self.chunk.vertices;
        dispatch!(isa, simd => screen.project(simd, pipeline, viewport, vertices, mesh.table, vertex_count));

        let is_plain = mesh.primitives.size == 3
            && pipeline.state.rasterization.polygon_mode == PolygonMode::FILL
            && pipeline.shaders.built_ins.viewport.is_none();
        let mut survivors = 0;
        for first in mesh.first_vertices() {
            survivors += match is_plain {
                true => dispatch!(isa, _simd => self.add_triangles(mesh, first, screen, viewport)),
                false => mesh
                    .primitives
                    .iter()
                    .filter(|&(corners, label)| self.add_any(mesh, first, corners, label, screen))
                    .count(),
            };
        }
        self.task.draw.count(Counter::ClippingInvocations, mesh.primitive_count());
        self.task.draw.count(Counter::ClippingPrimitives, survivors);
    }

    /// Adds one instance of filled triangles, and returns how many were not clipped away.
    #[inline(always)]
    fn add_triangles(&mut self, mesh: Mesh<'_>, first: u32, screen: &Screen, viewport: &ViewportTransform) -> usize {
        let samples = &self.pipeline.samples;
        let culling = self.culling();
        let projected = screen.vertices_from(first);
        let mut clipped_away = 0;
        for (corners, &label) in mesh.primitives.corners.as_chunks::<3>().0.iter().zip(&mesh.primitives.labels) {
            let [a, b, c] = array_of!(3, i => projected[corners[i] as usize]);
            if (a.outcode | b.outcode | c.outcode) != Outcode::INSIDE {
                clipped_away += usize::from(!self.add_any(mesh, first, corners, label, screen));
                continue;
            }
            let points = [a.point(), b.point(), c.point()];
            let area = doubled_area(points);
            if culling.removes(area) {
                continue;
            }
            let bounds = samples.pixels_around(points).intersect(viewport.visible);
            if bounds.is_empty() {
                continue;
            }
            let vertices = array_of!(3, i => mesh.table.address(first + corners[i]));
            let Some(template) = self.template(vertices, 3, label) else { continue };
            let template = Primitive { bounds: Bounds::new(bounds), is_front: culling.is_front(area), ..template };
            self.add_triangle(template, [a, b, c], area);
        }
        mesh.primitives.len() - clipped_away
    }

    #[inline(always)]
    fn add_triangle(&mut self, mut primitive: Primitive, [a, mut b, mut c]: [ScreenVertex; 3], area: i64) {
        if area < 0 {
            (b, c) = (c, b);
            primitive.vertices.swap(1, 2);
            primitive.provoking /= 2;
        }
        primitive.corners = [a.point(), b.point(), c.point()];
        let depths = [a.depth, b.depth, c.depth];
        primitive.depth = Gradients::of_triangle(primitive.corners).plane(depths);
        if self.pipeline.state.rasterization.depth_bias.is_some() {
            primitive.depth.value += self.depth_bias(primitive.depth, &depths);
        }
        self.chunk.primitives.push(primitive);
    }

    /// Adds a primitive of any kind, and returns whether clipping left anything of it.
    #[inline(never)]
    fn add_any(&mut self, mesh: Mesh<'_>, first: u32, corners: &[u32], label: Label, screen: &Screen) -> bool {
        if !label.continues_strip {
            self.stipple_position = 0.0;
        }
        let projected = screen.vertices_from(first);
        let shared =
            corners.iter().fold(!Outcode::INSIDE, |shared, &corner| shared & projected[corner as usize].outcode);
        if shared.rejects() || corners.len() > 3 {
            return false;
        }
        let vertices = array_of!(3, i => mesh.table.address(first + corners.get(i).unwrap_or(&corners[0])));
        let Some(mut template) = self.template(vertices, corners.len(), label) else { return true };
        let built_ins = &self.pipeline.shaders.built_ins;
        let chosen =
            built_ins.viewport.map(|column| self.chunk.vertices.word(vertices[template.provoking as usize], column));
        template.viewport = chosen.filter(|&index| (index as usize) < self.pipeline.viewports.len()).unwrap_or(0) as u8;

        let load = |i: usize| clip::Vertex::load(&self.chunk.vertices, vertices[i], built_ins, i);
        let w = |i: usize| built_ins.position[3].map_or(0.0, |column| self.chunk.vertices.float(vertices[i], column));
        let viewport = &self.pipeline.viewports[usize::from(template.viewport)];
        let original = Original { template, viewport, w: [w(1), w(2)] };
        match corners.len() {
            1 => self.clip_and_add_point(&original, load(0)),
            2 => self.clip_and_add_line(&original, [load(0), load(1)]),
            _ => self.clip_and_add_polygon(original, [load(0), load(1), load(2)]),
        }
    }

    fn view_volume(&mut self, original: &Original<'_>) -> &Volume {
        let number = original.template.viewport;
        self.view_volume.take_if(|(earlier, _)| *earlier != number);
        &self.view_volume.get_or_insert_with(|| (number, Volume::of_view(self.pipeline, original.viewport))).1
    }

    /// What all parts of a primitive with `size` vertices share; `None` if its layer does not exist.
    #[inline(always)]
    fn template(&self, vertices: [VertexAddress; 3], size: usize, label: Label) -> Option<Primitive> {
        let provoking = if self.pipeline.state.assembly.provoking_last { size - 1 } else { 0 };
        let targets = self.task.pass.targets;
        let layer = match self.pipeline.shaders.built_ins.layer {
            Some(column) if targets.view_mask == 0 => {
                Some(self.chunk.vertices.word(vertices[provoking], column)).filter(|&layer| layer < targets.layers)?
            }
            _ => self.task.work.view,
        };
        Some(Primitive {
            vertices,
            id: label.id,
            command: self.task.command,
            layer: layer as u16,
            provoking: provoking as u8,
            is_front: true,
            ..Primitive::default()
        })
    }

    /// Adds a shape whose corners are not the primitive's vertices. `depth` is measured from the weights' origin.
    fn add_part(
        &mut self,
        original: &Original<'_>,
        shape: Shape,
        mut corners: [Point; 3],
        depth: Plane,
        weights: Weights,
    ) {
        let area = doubled_area(corners);
        if area < 0 {
            corners.swap(1, 2);
        }
        let samples = if shape.covers_whole_pixels() { &SamplePattern::CENTRE } else { &self.pipeline.samples };
        let bounds = match shape {
            Shape::Triangle => samples.pixels_around(corners).intersect(original.viewport.visible),
            _ => {
                let [a, b, c] = corners;
                samples.pixels_around([a, b, c, fourth_corner(corners)]).intersect(original.viewport.scissor)
            }
        };
        if area != 0 && !bounds.is_empty() {
            let [x, y] = corners[0].in_pixels();
            let depth = Plane { value: depth.at(x - weights.origin[0], y - weights.origin[1]), ..depth };
            let primitive = Primitive { corners, depth, shape, bounds: Bounds::new(bounds), ..original.template };
            self.chunk.push_weighted(primitive, weights);
        }
    }

    /// The offset of a polygon that lies in this plane and has these depths (`primsrast-depthbias`).
    fn depth_bias(&self, plane: Plane, depths: &[f32]) -> f32 {
        let Some(bias) = self.pipeline.state.rasterization.depth_bias else { return 0.0 };
        let magnitude = depths.iter().fold(0f32, |greatest, depth| greatest.max(depth.abs()));
        let resolution = self.pipeline.tests.depth_format.map_or(0.0, |format| format.resolution(magnitude));
        let offset = plane.per_x.abs().max(plane.per_y.abs()) * bias.slope + resolution * bias.constant;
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

/// Decides by the sign of a polygon's area.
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

    /// A polygon with no area is always removed.
    #[inline(always)]
    fn removes(self, area: i64) -> bool {
        !((area > 0) & self.keeps_clockwise | (area < 0) & self.keeps_counter_clockwise)
    }
}

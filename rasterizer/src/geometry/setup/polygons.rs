//! Triangles that need clipping, or that are drawn as their edges or corners.

use ash::vk::{CullModeFlags, PolygonMode};
use smallvec::SmallVec;

use super::clip::{self, Corner, Vertex, Volume};
use super::{Original, Setup};
use crate::primitive::{Gradients, Shape, doubled_area};

impl Setup<'_> {
    /// Returns whether clipping left anything.
    pub(super) fn clip_and_add_polygon(&mut self, mut original: Original<'_>, triangle: [Vertex; 3]) -> bool {
        let state = &self.pipeline.state.rasterization;
        let volume = match state.polygon_mode {
            PolygonMode::FILL => Volume::of_guard_band(self.pipeline, original.viewport),
            _ => Volume::of_view(self.pipeline, original.viewport),
        };
        let polygon = volume.clip_triangle(triangle);
        let corners: Option<SmallVec<[Corner; 8]>> =
            polygon.iter().map(|vertex| vertex.project(original.viewport)).collect();
        let Some(mut corners) = corners.filter(|corners| corners.len() >= 3) else { return false };

        let area = fan(&corners).map(area_of).sum();
        original.template.is_front = self.culling().is_front(area);
        let face = if original.template.is_front { CullModeFlags::FRONT } else { CullModeFlags::BACK };
        if state.cull_mode.contains(face) {
            return true;
        }
        let bias = self.polygon_bias(&corners);
        for corner in &mut corners {
            corner.depth += bias;
        }
        match state.polygon_mode {
            PolygonMode::POINT => {
                let is_original = |corner: &&Corner| matches!(corner.shares, [0.0, 0.0] | [1.0, 0.0] | [0.0, 1.0]);
                corners.iter().filter(is_original).for_each(|&corner| self.add_point(&original, corner));
            }
            PolygonMode::LINE => {
                self.stipple_position = 0.0;
                for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
                    self.add_line(&original, [from, to]);
                }
            }
            // Snapping can turn a sliver of the fan over, onto pixels that its neighbours already cover.
            _ => fan(&corners).filter(|&part| area_of(part).signum() * area.signum() > 0).for_each(|part| {
                let points = part.map(|corner| corner.point);
                let (depth, weights) = clip::planes(part, Gradients::of_triangle(points), original.w);
                self.add_part(&original, Shape::Triangle, points, depth, weights);
            }),
        }
        true
    }

    /// One depth bias for all of a polygon, from its largest part, whose slope is the best known.
    fn polygon_bias(&self, corners: &[Corner]) -> f32 {
        let Some(largest) = fan(corners).max_by_key(|&part| area_of(part).abs()) else { return 0.0 };
        let gradients = match area_of(largest) {
            0 => Gradients::default(),
            _ => Gradients::of_triangle(largest.map(|corner| corner.point)),
        };
        let depths: SmallVec<[f32; 8]> = corners.iter().map(|corner| corner.depth).collect();
        self.depth_bias(gradients.plane(largest.map(|corner| corner.depth)), &depths)
    }
}

fn fan(corners: &[Corner]) -> impl Iterator<Item = [Corner; 3]> {
    corners[1..].windows(2).map(|pair| [corners[0], pair[0], pair[1]])
}

fn area_of(triangle: [Corner; 3]) -> i64 {
    doubled_area(triangle.map(|corner| corner.point))
}

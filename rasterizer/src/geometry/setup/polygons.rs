//! The general path of triangle setup: clips, culls, and applies the polygon mode. A filled polygon becomes a triangle
//! fan.
//!
//! `source` holds what all pieces of the input triangle share; its `template` is copied into each of them.

use ash::vk::{CullModeFlags, PolygonMode};
use smallvec::SmallVec;

use super::clip::{self, ClipVertex, ClipVolume, ProjectedVertex};
use super::{Setup, SourcePrimitive};
use crate::primitive::{BarycentricGradients, Shape, doubled_area};

impl Setup<'_> {
    /// Returns whether any of the triangle survived clipping, even if it is then culled.
    pub(super) fn clip_and_add_polygon(&mut self, mut source: SourcePrimitive<'_>, triangle: [ClipVertex; 3]) -> bool {
        let state = &self.pipeline.state.rasterization;
        let volume = match state.polygon_mode {
            PolygonMode::FILL => ClipVolume::guard_band_volume(self.pipeline, source.viewport),
            _ => ClipVolume::view_volume(self.pipeline, source.viewport),
        };
        let polygon = volume.clip_triangle(triangle);
        let corners: Option<SmallVec<[ProjectedVertex; 8]>> =
            polygon.iter().map(|vertex| vertex.project(source.viewport)).collect();
        let Some(mut corners) = corners.filter(|corners| corners.len() >= 3) else { return false };

        let area = fan(&corners).map(doubled_triangle_area).sum();
        source.template.is_front = self.culling().is_front(area);
        let face = if source.template.is_front { CullModeFlags::FRONT } else { CullModeFlags::BACK };
        if state.cull_mode.contains(face) {
            return true;
        }
        let bias = self.polygon_depth_bias(&corners);
        for corner in &mut corners {
            corner.depth += bias;
        }
        match state.polygon_mode {
            PolygonMode::POINT => {
                // Vertices made by clipping are not drawn.
                let is_original =
                    |corner: &&ProjectedVertex| matches!(corner.barycentrics, [0.0, 0.0] | [1.0, 0.0] | [0.0, 1.0]);
                corners.iter().filter(is_original).for_each(|&corner| self.add_point(&source, corner));
            }
            PolygonMode::LINE => {
                self.stipple_position = 0.0;
                for (&from, &to) in corners.iter().zip(corners.iter().cycle().skip(1)) {
                    self.add_line(&source, [from, to]);
                }
            }
            // Snapping can flip a sliver of the fan onto pixels that its neighbors cover. Skip such triangles.
            _ => fan(&corners)
                .filter(|&triangle| doubled_triangle_area(triangle).signum() * area.signum() > 0)
                .for_each(|triangle| {
                    let points = triangle.map(|corner| corner.point);
                    let (depth, planes) =
                        clip::plane_equations(triangle, BarycentricGradients::from_triangle(points), source.w);
                    self.add_shape(&source, Shape::Triangle, points, depth, planes);
                }),
        }
        true
    }

    /// One depth bias for the whole polygon, from the largest triangle of its fan, whose slope is the most accurate.
    fn polygon_depth_bias(&self, corners: &[ProjectedVertex]) -> f32 {
        let Some(largest) = fan(corners).max_by_key(|&triangle| doubled_triangle_area(triangle).abs()) else {
            return 0.0;
        };
        let gradients = match doubled_triangle_area(largest) {
            0 => BarycentricGradients::default(),
            _ => BarycentricGradients::from_triangle(largest.map(|corner| corner.point)),
        };
        let depths: SmallVec<[f32; 8]> = corners.iter().map(|corner| corner.depth).collect();
        self.depth_bias(gradients.plane(largest.map(|corner| corner.depth)), &depths)
    }
}

fn fan(corners: &[ProjectedVertex]) -> impl Iterator<Item = [ProjectedVertex; 3]> {
    corners[1..].windows(2).map(|pair| [corners[0], pair[0], pair[1]])
}

/// Twice the signed area, in subpixels; positive if clockwise.
fn doubled_triangle_area(triangle: [ProjectedVertex; 3]) -> i64 {
    doubled_area(triangle.map(|corner| corner.point))
}

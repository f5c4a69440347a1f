//! Holds traversal to a search of every triangle, and the triangle test to another algorithm in double precision.

use bvh::*;
use lanes::{Isa, Memory};
use proptest::prelude::*;

type Triangle = [Point; 3];

/// The memory of a bottom level at address 1, and of a top level at address 2.
struct Scene([Memory; 2]);

fn bottom_level(triangles: &[Triangle], is_opaque: bool) -> Structure {
    let geometries = [Geometry { primitives: triangles.len() as u32, is_opaque }];
    let memory = Memory::leak(max_size(Kind::Triangles, triangles.len() as u64) as usize);
    build(Input::Triangles(&geometries, &|_, index| triangles[index as usize]), memory, 1).unwrap()
}

impl Scene {
    fn new(bottom: Structure, transforms: &[Transform]) -> Self {
        let instance = |&object_to_world| {
            let instance = Instance { object_to_world, custom_index_and_mask: !0, structure: 1, ..Instance::default() };
            (instance, bottom.bounds())
        };
        let instances: Vec<_> = transforms.iter().map(instance).collect();
        let memory = Memory::leak(max_size(Kind::Instances, transforms.len() as u64) as usize);
        Self([bottom.memory(), build(Input::Instances(&instances), memory, 2).unwrap().memory()])
    }

    /// Every candidate, none of which is confirmed, and the traversal as it ends.
    fn trace(&self, isa: Isa, origin: Point, direction: Point) -> (Vec<Hit>, Traversal) {
        let find = |address: u64| self.0.get((address as usize).wrapping_sub(1)).copied();
        let mut structures = Structures::new(&find);
        let mut traversal = Traversal::default();
        traversal.start(
            Ray { origin, direction, t_max: f32::INFINITY, cull_mask: !0, ..Ray::default() },
            2,
            &mut structures,
        );
        let mut candidates = Vec::new();
        while traversal.proceed(isa, &mut structures) {
            candidates.extend(traversal.candidate());
        }
        (candidates, traversal)
    }

    /// The instance, the primitive and the bits of the distance of every candidate, sorted.
    fn all_hits(&self, origin: Point, direction: Point) -> Vec<(u32, u32, u32)> {
        let hits = self.trace(Isa::best(), origin, direction).0;
        let mut hits: Vec<_> = hits.iter().map(|hit| (hit.instance, hit.primitive, hit.t.to_bits())).collect();
        hits.sort_unstable();
        hits
    }
}

/// Like [`Scene::all_hits`], with no hierarchy. The instances must be translations.
fn brute_force(triangles: &[Triangle], offsets: &[Point], origin: Point, direction: Point) -> Vec<(u32, u32, u32)> {
    let mut hits = Vec::new();
    for (instance, offset) in (0..).zip(offsets) {
        let shear = Shear::new(minus(origin, *offset), direction);
        for (primitive, triangle) in (0..).zip(triangles) {
            let hit = shear.intersect(triangle).filter(|hit| hit.t > 0.0 && hit.t.is_finite());
            hits.extend(hit.map(|hit| (instance, primitive, hit.t.to_bits())));
        }
    }
    hits
}

fn minus<T: std::ops::Sub<Output = T> + Copy>(a: [T; 3], b: [T; 3]) -> [T; 3] {
    [0, 1, 2].map(|axis| a[axis] - b[axis])
}

fn translation(&[x, y, z]: &Point) -> Transform {
    Transform([[1.0, 0.0, 0.0, x], [0.0, 1.0, 0.0, y], [0.0, 0.0, 1.0, z]])
}

/// Often on a coarse lattice, so that rays meet edges, vertices and the faces of boxes.
fn point() -> impl Strategy<Value = Point> {
    prop::array::uniform3(prop_oneof![(-4..=4i8).prop_map(f32::from), -4.0..4f32])
}

fn triangles(most: usize) -> impl Strategy<Value = Vec<Triangle>> {
    prop::collection::vec(prop::array::uniform3(point()), 0..most)
}

fn rays() -> impl Strategy<Value = Vec<[Point; 2]>> {
    prop::collection::vec(prop::array::uniform2(point()), 8)
}

/// `cells` squared cells of two triangles each, over the unit square.
fn terrain(cells: u32, height: impl Fn(u32, u32) -> f32) -> Vec<Triangle> {
    let vertex = |x: u32, y: u32| [x as f32 / cells as f32, y as f32 / cells as f32, height(x, y)];
    let cell = |index: u32| {
        let [a, b, c, d] = [0, 1, 2, 3].map(|corner| vertex(index % cells + corner % 2, index / cells + corner / 2));
        [[a, b, c], [c, b, d]]
    };
    (0..cells * cells).flat_map(cell).collect()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 96, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn traversal_finds_what_brute_force_does(
        triangles in triangles(150),
        offsets in prop::collection::vec(point(), 0..12),
        rays in rays(),
    ) {
        let transforms: Vec<_> = offsets.iter().map(translation).collect();
        let [all, opaque] = [false, true].map(|is_opaque| Scene::new(bottom_level(&triangles, is_opaque), &transforms));
        for [origin, direction] in rays {
            let expected = brute_force(&triangles, &offsets, origin, direction);
            prop_assert_eq!(&all.all_hits(origin, direction), &expected);
            let nearest = expected.iter().map(|hit| f32::from_bits(hit.2)).reduce(f32::min);
            let found = opaque.trace(Isa::best(), origin, direction).1.committed().map(|hit| hit.t);
            prop_assert_eq!(found, nearest);
            for isa in Isa::available() {
                prop_assert_eq!(all.trace(isa, origin, direction).0, all.trace(Isa::Baseline, origin, direction).0);
            }
        }
    }

    #[test]
    fn a_refit_finds_what_brute_force_does(before in triangles(100), after in triangles(100), rays in rays()) {
        let count = before.len().min(after.len());
        let geometries = [Geometry { primitives: count as u32, is_opaque: false }];
        let built = bottom_level(&before[..count], false);
        let moved = refit(Input::Triangles(&geometries, &|_, index| after[index as usize]), built);
        let scene = Scene::new(moved.unwrap(), &[Transform::IDENTITY]);
        for [origin, direction] in rays {
            prop_assert_eq!(scene.all_hits(origin, direction),
                brute_force(&after[..count], &[[0.0; 3]], origin, direction));
        }
    }

    /// The reference is Möller and Trumbore's test.
    #[test]
    fn the_triangle_test_solves_the_rays_equation(triangle in prop::array::uniform3(point()), rays in rays()) {
        let dot = |a: [f64; 3], b: [f64; 3]| a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
        let cross = |a: [f64; 3], b: [f64; 3]| [(1, 2), (2, 0), (0, 1)].map(|(i, j)| a[i] * b[j] - a[j] * b[i]);
        for [origin, direction] in rays {
            let [a, b, c, o, d] = [triangle[0], triangle[1], triangle[2], origin, direction].map(|p| p.map(f64::from));
            let (ab, ac, ao) = (minus(b, a), minus(c, a), minus(o, a));
            let determinant = dot(cross(d, ac), ab);
            let [u, v, t] =
                [dot(cross(d, ac), ao), dot(cross(ao, ab), d), dot(cross(ao, ab), ac)].map(|x| x / determinant);
            let margin = u.min(v).min(1.0 - u - v);
            if determinant.abs() < 0.5 || margin.abs() < 1e-3 {
                continue;
            }
            let hit = Shear::new(origin, direction).intersect(&triangle);
            prop_assert_eq!(hit.is_some(), margin > 0.0);
            if let Some(TriangleHit { t: found, barycentrics: [b1, b2], is_front }) = hit {
                let errors = [(found, t), (b1, u), (b2, v)].map(|(x, y)| (f64::from(x) - y).abs() / y.abs().max(1.0));
                prop_assert!(errors.iter().all(|&error| error < 1e-3), "{errors:?}");
                prop_assert_eq!(is_front, dot(cross(ab, ac), d) < 0.0);
            }
        }
    }

    #[test]
    fn a_ray_at_a_shared_vertex_or_edge_hits_exactly_once(
        heights in prop::array::uniform32(-0.02..0.02f32),
        tilt in point(),
    ) {
        let triangles = terrain(7, |x, y| heights[(x + 5 * y) as usize % 32]);
        let scene = Scene::new(bottom_level(&triangles, false), &[Transform::IDENTITY]);
        // Steep enough that no hill hides another.
        let direction = [tilt[0] / 8.0, tilt[1] / 8.0, -3.0];
        let is_inside = |point: &Point| point[..2].iter().all(|coordinate| (0.1..0.9).contains(coordinate));
        for [a, b, _] in &triangles {
            for target in [*a, [0, 1, 2].map(|axis| (a[axis] + b[axis]) / 2.0)].into_iter().filter(is_inside) {
                prop_assert_eq!(scene.all_hits(minus(target, direction), direction).len(), 1);
            }
        }
    }

    #[test]
    fn any_damage_and_any_numbers_are_survived(
        triangles in prop::collection::vec(prop::array::uniform3(
            prop_oneof![9 => point(), 1 => any::<[u32; 3]>().prop_map(|bits| bits.map(f32::from_bits))]), 20..120),
        damage in prop::collection::vec((0..2usize, any::<prop::sample::Index>(),
            prop_oneof![0..9u32, any::<u32>()]), 0..40),
        rays in rays(),
    ) {
        let bottom = bottom_level(&triangles, false);
        let scene = Scene::new(bottom, &[Transform::IDENTITY; 10]);
        for (level, position, word) in damage {
            scene.0[level].store(4 * position.index(scene.0[level].len() / 4), word);
        }
        for [origin, direction] in rays {
            // A node is visited once in each of at most 64 instances for each node of the top level.
            prop_assert!(scene.trace(Isa::best(), origin, direction).0.len() <= 128 * 64 * triangles.len());
        }
        let geometries = [Geometry { primitives: triangles.len() as u32, is_opaque: false }];
        _ = refit(Input::Triangles(&geometries, &|_, index| triangles[index as usize]), bottom);
    }
}

#[test]
fn a_node_that_links_to_itself_is_reported() {
    let scene = Scene::new(bottom_level(&terrain(12, |_, _| 0.0), false), &[Transform::IDENTITY]);
    // The links and the counts of the root, which follow the header and six rows of planes.
    scene.0[0].window(Structure::HEADER_BYTES + 6 * 32, 40).fill(&[0]);
    let error = scene.trace(Isa::best(), [0.5, 0.5, 1.0], [0.0, 0.0, -1.0]).1.take_error().unwrap();
    assert_eq!((error.address, error.problem), (1, Problem::Damaged));
}

#[test]
fn the_bytes_are_the_same_for_any_number_of_threads() {
    let triangles = terrain(190, |x, y| (x * y % 17) as f32 / 100.0);
    let [one, five] = [1, 5].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| bottom_level(&triangles, true).memory().to_vec())
    });
    assert!(one == five);
}

#[test]
fn the_worst_distributions_fit_the_promised_size_and_are_all_found() {
    let at = |x: f32| [[x, -1.0, -1.0], [x, 2.0, -1.0], [x, -1.0, 2.0]];
    let coincident = vec![at(1.0); 999];
    let exponential = std::iter::successors(Some(1e-30), |x| Some(x * 1.1)).take(1400).map(at).collect();
    for triangles in [coincident, exponential] {
        let scene = Scene::new(bottom_level(&triangles, false), &[Transform::IDENTITY]);
        assert_eq!(scene.all_hits([0.0; 3], [1.0, 0.0, 0.0]).len(), triangles.len());
    }
}

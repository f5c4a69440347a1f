//! A path-traced scene, whose noise shows any change to a hit.

use harness::*;

use crate::scene::{Corpus, RGBA8, SceneOutput, canvas};

pub fn add(corpus: &mut Corpus) {
    let tracers =
        [("query", PathTracedScene::by_query as fn(&_, &_, &_, _) -> _), ("pipeline", PathTracedScene::by_pipeline)];
    for (name, tracer) in tracers {
        corpus.add(format!("rays/paths by {name}"), move |gpu| {
            // Enough triangles for the build to run in parallel.
            let scene = PathTracedScene::new(gpu, 6000);
            scene.build(gpu);
            let target = canvas(gpu, RGBA8);
            gpu.run(tracer(&scene, gpu, &target, 1));
            SceneOutput::from_image(gpu, target)
        });
    }
}

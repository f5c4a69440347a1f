//! Turns command-line flags into the `FELSITE_*` environment variables that the driver reads.

use std::ffi::OsString;
use std::path::{self, PathBuf};

use anyhow::{Context, Result, ensure};
use vulkan_felsite::settings::Settings;

const FIRST_FRAME_FILE: &str = "frame-00001.png";

#[allow(rustdoc::broken_intra_doc_links, reason = "the comments are the text of --help")]
#[derive(clap::Args)]
#[command(next_help_heading = "Settings")]
pub struct SettingFlags {
    /// Worker threads [FELSITE_THREADS; default: the CPUs that the process may use]
    #[arg(long, value_name = "N")]
    threads: Option<OsString>,
    /// Cap the instruction set [FELSITE_SIMD]
    #[arg(long, value_name = "baseline|avx2|avx512|neon")]
    simd: Option<OsString>,
    /// What to do when a valid-usage rule is violated [FELSITE_CHECKS; default: report]
    #[arg(long, value_name = "report|abort|off")]
    checks: Option<OsString>,
    /// Report the ids of this specification, where a rule was renumbered [FELSITE_RULE_IDS; default: 1.3.285]
    #[arg(long, value_name = "1.3.285|1.4.341")]
    rule_ids: Option<OsString>,
    /// Find the bugs that only a GPU shows: all, or a list of sync, races, undefined, bounds [FELSITE_SANITIZE]
    #[arg(long, value_name = "all|LIST", num_args = 0..=1, default_missing_value = "all")]
    sanitize: Option<OsString>,
    /// Validate in Felsite, but execute on another driver [FELSITE_PASSTHROUGH]
    #[arg(long, value_name = "MANIFEST|auto")]
    passthrough: Option<PathBuf>,
    /// What undefined memory, images and shader variables hold [FELSITE_UNDEFINED; default: zero]
    #[arg(long, value_name = "zero|poison")]
    undefined: Option<OsString>,
    /// Render the same bytes as the releases with this pixel revision [FELSITE_PIXEL_REVISION; default: 2]
    #[arg(long, value_name = "1|2")]
    pixel_revision: Option<OsString>,
    /// Offer only what the device in this Vulkan Profiles JSON file has [FELSITE_PROFILE]
    #[arg(long, value_name = "FILE")]
    profile: Option<PathBuf>,
    /// The default subgroup size; a pipeline may then require any size [FELSITE_SUBGROUP_SIZE; default: 16]
    #[arg(long, value_name = "4|8|16|32|64|128")]
    subgroup_size: Option<OsString>,
    /// Compute RelaxedPrecision in 32 bits, or in 16 as phones do [FELSITE_PRECISION; default: full]
    #[arg(long, value_name = "full|relaxed")]
    precision: Option<OsString>,
    /// Offer one kind of memory, or the memory types and queues of a graphics card [FELSITE_MEMORY; default: unified]
    #[arg(long, value_name = "unified|discrete")]
    memory: Option<OsString>,
    /// Report a conformance version, without which wgpu hides the device [FELSITE_CLAIM_CONFORMANCE]
    #[arg(long)]
    claim_conformance: bool,
    /// Instructions that a shader may run before it is stopped as an infinite loop [FELSITE_SHADER_BUDGET]
    #[arg(long, value_name = "N")]
    shader_budget: Option<OsString>,
    /// Save each presented frame as a PNG in this folder [FELSITE_FRAMES]
    #[arg(long, value_name = "DIR")]
    frames: Option<PathBuf>,
}

impl SettingFlags {
    /// The environment variables for the flags that were given. An invalid value is an error here; the driver would
    /// only warn about it.
    pub fn into_environment(self) -> Result<Vec<(&'static str, OsString)>> {
        // The program may change its working directory before it reads a path.
        let absolute = |path: PathBuf| path::absolute(path).unwrap_or_default().into_os_string();
        let is_auto = |path: &PathBuf| path.to_string_lossy().trim().eq_ignore_ascii_case("auto");
        if let Some(folder) = &self.frames {
            std::fs::create_dir_all(folder).with_context(|| format!("cannot make the folder {}", folder.display()))?;
            // The driver continues the numbering of existing files, so an old frame could be mistaken for a new one.
            let has_old_frames = folder.join(FIRST_FRAME_FILE).exists();
            ensure!(
                !has_old_frames,
                "{} holds the frames of an earlier run; remove them or choose another folder",
                folder.display()
            );
        }
        let variables = [
            ("FELSITE_THREADS", self.threads),
            ("FELSITE_SIMD", self.simd),
            ("FELSITE_CHECKS", self.checks),
            ("FELSITE_RULE_IDS", self.rule_ids),
            ("FELSITE_SANITIZE", self.sanitize),
            (
                "FELSITE_PASSTHROUGH",
                self.passthrough.map(|path| if is_auto(&path) { path.into() } else { absolute(path) }),
            ),
            ("FELSITE_UNDEFINED", self.undefined),
            ("FELSITE_PIXEL_REVISION", self.pixel_revision),
            ("FELSITE_PROFILE", self.profile.map(absolute)),
            ("FELSITE_SUBGROUP_SIZE", self.subgroup_size),
            ("FELSITE_PRECISION", self.precision),
            ("FELSITE_MEMORY", self.memory),
            ("FELSITE_CLAIM_CONFORMANCE", self.claim_conformance.then(|| "1".into())),
            ("FELSITE_SHADER_BUDGET", self.shader_budget),
            ("FELSITE_FRAMES", self.frames.map(absolute)),
        ];
        let set_variables: Vec<_> = variables.into_iter().filter_map(|(name, value)| Some((name, value?))).collect();
        let lookup = |key: &str| set_variables.iter().find(|(name, _)| *name == key).map(|(_, value)| value.clone());
        let (_, errors) = Settings::read(&lookup);
        ensure!(errors.is_empty(), errors.join("\n"));
        Ok(set_variables)
    }
}

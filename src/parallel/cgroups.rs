//! The memory limit of this process's control group, in version 1 or 2 (see cgroups(7)).

use std::path::{Path, PathBuf};

/// The least limit of the process's own group and those above it. `root` is `/`, except in tests.
pub(super) fn memory_limit(root: &Path) -> Option<f64> {
    let read = |path: &Path| std::fs::read_to_string(path).unwrap_or_default();
    let [groups, mounts] =
        ["cgroup", "mountinfo"].map(|name| read(&root.join("proc/self").join(name)));
    let mut limits = Vec::new();
    for (mount_point, own, file) in mounts.lines().filter_map(|mount| own_group(mount, &groups)) {
        for group in own.ancestors() {
            // No limit reads "max" in version 2, and a huge number in version 1.
            limits.extend(
                read(&root.join(&mount_point).join(group).join(file)).trim().parse::<f64>(),
            );
        }
    }
    limits.into_iter().reduce(f64::min)
}

/// If `mount` is a hierarchy that limits memory: where it is, the group's path in it, and the file.
fn own_group(mount: &str, groups: &str) -> Option<(PathBuf, PathBuf, &'static str)> {
    let (place, kind) = mount.split_once(" - ")?;
    let (controller, file) = match kind.split(' ').collect::<Vec<_>>()[..] {
        ["cgroup2", ..] => ("", "memory.max"),
        ["cgroup", _, options] if options.split(',').any(|option| option == "memory") => {
            ("memory", "memory.limit_in_bytes")
        }
        _ => return None,
    };
    let [_, _, _, top, mount_point, ..] = place.split(' ').collect::<Vec<_>>()[..] else {
        return None;
    };
    let group = groups.lines().find_map(|line| {
        let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
        controllers.split(',').any(|name| name == controller).then_some(path)
    })?;
    // A container mounts only its own part of the hierarchy.
    let own = Path::new(group).strip_prefix(top).unwrap_or(Path::new(""));
    Some((mount_point.trim_start_matches('/').into(), own.into(), file))
}

#[cfg(test)]
mod tests {
    fn limit_in(files: &[(&str, &str)]) -> Option<f64> {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = root.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        super::memory_limit(root.path())
    }

    #[test]
    fn a_task_has_the_limit_of_its_job_in_version_2() {
        let files = [
            ("proc/self/cgroup", "0::/slurm/job_7/step_0\n"),
            (
                "proc/self/mountinfo",
                "30 23 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n",
            ),
            ("sys/fs/cgroup/slurm/job_7/step_0/memory.max", "max\n"),
            ("sys/fs/cgroup/slurm/job_7/memory.max", "4096\n"),
            ("sys/fs/cgroup/slurm/job_8/memory.max", "1024\n"),
        ];
        assert_eq!(limit_in(&files), Some(4096.0));
    }

    #[test]
    fn version_1_is_read_also_where_a_container_mounts_a_part_of_it() {
        let files = [
            ("proc/self/cgroup", "5:cpu:/other\n4:memory:/box/job\n0::/\n"),
            (
                "proc/self/mountinfo",
                "36 32 0:33 /box /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n",
            ),
            ("sys/fs/cgroup/memory/job/memory.limit_in_bytes", "8192\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n"),
        ];
        assert_eq!(limit_in(&files), Some(8192.0));
        assert_eq!(limit_in(&[]), None);
    }
}

//! How much memory the process may use.

use super::call::soft_limit;
use crate::command::sys::MemoryBounds;
use std::fs::read_to_string;
use std::path::{Path, PathBuf};

pub fn memory_bounds() -> MemoryBounds {
    // SAFETY: the calls only return numbers.
    let [pages, page_size] =
        [libc::_SC_PHYS_PAGES, libc::_SC_PAGESIZE].map(|name| unsafe { libc::sysconf(name) });
    let groups = read_to_string("/proc/self/cgroup").unwrap_or_default();
    let folders = group_folders(Path::new("/sys/fs/cgroup"), &groups);
    MemoryBounds {
        machine: (pages > 0).then(|| pages as u64 * page_size as u64),
        group_max: least(&folders, |version| match version {
            Version::One => Some("memory.limit_in_bytes"),
            Version::Two => Some("memory.max"),
        }),
        group_high: least(&folders, |version| {
            (version == Version::Two).then_some("memory.high")
        }),
        address_space: soft_limit!(libc::RLIMIT_AS),
        data: soft_limit!(libc::RLIMIT_DATA),
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Version {
    One,
    Two,
}

/// The folders of the listed groups that control memory, and of those above them. A container sees
/// its own group as the top one, whatever the list calls it.
fn group_folders(root: &Path, groups: &str) -> Vec<(Version, PathBuf)> {
    let mut folders = Vec::new();
    for line in groups.lines() {
        let Some((controllers, group)) = line
            .split_once(':')
            .and_then(|(_, rest)| rest.split_once(":/"))
        else {
            continue;
        };
        // Controllers that share a line are mounted under that line's name, often with a link each.
        let (version, mounts) = match controllers {
            "" => (Version::Two, &[""][..]),
            "memory" => (Version::One, &["memory"][..]),
            _ if controllers.split(',').any(|name| name == "memory") => {
                (Version::One, &["memory", controllers][..])
            }
            _ => continue,
        };
        for mount in mounts {
            let above = Path::new(group).ancestors();
            folders.extend(above.map(|group| (version, root.join(mount).join(group))));
        }
    }
    folders
}

/// The least number in a file of the folders. Where there is no limit, the file says `max`.
fn least(
    folders: &[(Version, PathBuf)],
    file: impl Fn(Version) -> Option<&'static str>,
) -> Option<u64> {
    let number = |(version, folder): &(Version, PathBuf)| {
        read_to_string(folder.join(file(*version)?))
            .ok()?
            .trim()
            .parse()
            .ok()
    };
    folders.iter().filter_map(number).min()
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::fs;

    #[test]
    fn the_tightest_group_counts() {
        let root = tempfile::tempdir().unwrap();
        for (folder, text) in [
            ("a", "5000\n"),
            ("a/b", "max\n"),
            ("memory", "700\n"),
            ("cpu,memory/x", "60\n"),
        ] {
            fs::create_dir_all(root.path().join(folder)).unwrap();
            fs::write(root.path().join(folder).join("limit"), text).unwrap();
        }
        for (groups, limit) in [
            ("3:cpu:/x\n0::/a/b\n", Some(5000)),
            ("0::/\n", None),
            ("4:memory:/seen/from/outside\n", Some(700)),
            ("4:cpu,memory:/x\n", Some(60)),
        ] {
            assert_eq!(
                least(&group_folders(root.path(), groups), |_| Some("limit")),
                limit,
                "{groups}"
            );
        }
    }
}

//! How much memory the process may use.

use std::fs::read_to_string;
use std::path::Path;

/// Half of the machine's or the cgroup's memory, and no more than the address space allows.
pub fn default_memory() -> u64 {
    let mut limit = libc::rlimit {
        rlim_cur: libc::RLIM_INFINITY,
        rlim_max: 0,
    };
    // SAFETY: the calls only write to `limit`.
    let (pages, page_size) = unsafe {
        libc::getrlimit(libc::RLIMIT_AS, &mut limit);
        (
            libc::sysconf(libc::_SC_PHYS_PAGES),
            libc::sysconf(libc::_SC_PAGESIZE),
        )
    };
    let machine = if pages > 0 {
        pages as u64 * page_size as u64
    } else {
        u64::MAX
    };
    let group = read_to_string("/proc/self/cgroup")
        .ok()
        .and_then(|groups| cgroup_limit(Path::new("/sys/fs/cgroup"), &groups));
    (machine.min(group.unwrap_or(u64::MAX)) / 2).min(limit.rlim_cur as _)
}

/// The least limit on the listed groups and on those above them.
fn cgroup_limit(root: &Path, groups: &str) -> Option<u64> {
    let limits = groups.lines().filter_map(|line| {
        let (controllers, group) = line.split_once(':')?.1.split_once(":/")?;
        let (root, file) = match controllers {
            "" => (root.to_owned(), "memory.max"),
            "memory" => (root.join("memory"), "memory.limit_in_bytes"),
            _ => return None,
        };
        Path::new(group)
            .ancestors()
            .filter_map(|group| {
                read_to_string(root.join(group).join(file))
                    .ok()?
                    .trim()
                    .parse()
                    .ok()
            })
            .min()
    });
    limits.min()
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::fs;

    #[test]
    fn the_tightest_group_counts() {
        let root = tempfile::tempdir().unwrap();
        fs::create_dir_all(root.path().join("a/b")).unwrap();
        fs::write(root.path().join("a/memory.max"), "5000\n").unwrap();
        fs::write(root.path().join("a/b/memory.max"), "max\n").unwrap();
        assert_eq!(cgroup_limit(root.path(), "3:cpu:/x\n0::/a/b\n"), Some(5000));
        assert_eq!(cgroup_limit(root.path(), "0::/\n"), None);
    }
}

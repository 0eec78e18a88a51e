//! The choice of CPUs, on made-up `/sys` trees.

use std::fs;
use std::path::{Path, PathBuf};

use quadmap_bench::machine::{CpuList, Pin, Placement, Topology, cgroup};

use crate::support::scratch;

fn write(root: &Path, path: &str, text: impl ToString) {
    let path = root.join(path);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, text.to_string() + "\n").unwrap();
}

/// A tree of `cpus` CPUs. `place` gives each one's socket, node and core.
fn tree(name: &str, cpus: usize, place: fn(usize) -> [usize; 3]) -> PathBuf {
    let root = scratch(&format!("sys-{name}"));
    let system = root.join("sys/devices/system");
    let beside = |id, part: usize| {
        CpuList(Vec::from_iter(
            (0..cpus).filter(|&other| place(other)[part] == place(id)[part]),
        ))
    };
    for id in 0..cpus {
        let [socket, node, _] = place(id);
        write(
            &system,
            &format!("cpu/cpu{id}/topology/physical_package_id"),
            socket,
        );
        write(
            &system,
            &format!("cpu/cpu{id}/topology/thread_siblings_list"),
            beside(id, 2),
        );
        write(&system, &format!("node/node{node}/cpulist"), beside(id, 1));
    }
    let last = (0..cpus).map(|id| place(id)[1]).max().unwrap();
    write(&system, "node/online", format!("0-{last}"));
    root
}

/// The order of the CPUs, the edges and the thread counts.
fn plan(root: &Path, allowed: &str, pin: Pin, quota: Option<f64>) -> String {
    let cpus = Topology::read(root, &allowed.parse::<CpuList>().unwrap().0).ordered(pin);
    let placement = Placement { cpus, quota };
    let edges = placement.edges().into_iter();
    let edges = Vec::from_iter(edges.map(|edge| format!("{} {}", edge.name, edge.threads)));
    let (order, counts) = (placement.cpus.ids(), placement.thread_counts());
    format!("{order}; {}; {counts:?}", edges.join(", "))
}

#[test]
fn two_sockets_with_192_hardware_threads() {
    let root = tree("large", 192, |id| [id % 96 / 48, id % 96 / 48, id % 96]);
    assert_eq!(
        plan(&root, "0-191", Pin::Cores, None),
        "0-191; one socket 48, all cores 96, all hardware threads 192; \
        [1, 2, 4, 8, 16, 32, 48, 64, 96, 128, 192]"
    );
    assert_eq!(
        plan(&root, "0-191", Pin::Cores, Some(5.5)),
        "0-191; cgroup quota 6, one socket 48, all cores 96, all hardware threads 192; [1, 2, 4, 6]"
    );
}

/// The kernel's order here takes both siblings of a core, and then a core of the other socket.
#[test]
fn each_order_on_two_sockets_with_siblings_side_by_side() {
    let root = tree("siblings", 12, |id| [id / 2 % 2, id / 2 % 2, id / 2]);
    let plan = |pin| plan(&root, "0-11", pin, None);
    assert_eq!(
        plan(Pin::Cores),
        "0,4,8,2,6,10,1,5,9,3,7,11; one socket 3, all cores 6, all hardware threads 12; \
        [1, 2, 3, 4, 6, 8, 12]"
    );
    assert_eq!(
        plan(Pin::Pack),
        "0-1,4-5,8-9,2-3,6-7,10-11; one socket 6, all hardware threads 12; [1, 2, 4, 6, 8, 12]"
    );
    assert_eq!(
        plan(Pin::Spread),
        "0,2,4,6,8,10,1,3,5,7,9,11; all cores 6, all hardware threads 12; [1, 2, 4, 6, 8, 12]"
    );
}

#[test]
fn one_socket_with_four_nodes() {
    let root = tree("nodes", 12, |id| [0, id / 3, id]);
    let plan = |pin| plan(&root, "0-11", pin, None);
    assert_eq!(
        plan(Pin::Cores),
        "0-11; one NUMA node 3, all cores 12; [1, 2, 3, 4, 8, 12]"
    );
    assert_eq!(
        plan(Pin::Spread),
        "0,3,6,9,1,4,7,10,2,5,8,11; all cores 12; [1, 2, 4, 8, 12]"
    );
}

#[test]
fn spreading_changes_socket_before_node() {
    let root = tree("sockets-and-nodes", 8, |id| [id / 4, id / 2, id]);
    assert!(plan(&root, "0-7", Pin::Spread, None).starts_with("0,4,2,6,1,5,3,7;"));
}

/// CPU 9 has its core to itself, since its sibling is not allowed.
#[test]
fn a_sparse_cpuset() {
    let root = tree("sparse", 16, |id| [id % 8 / 4, id % 8 / 4, id % 8]);
    assert_eq!(
        plan(&root, "2,5,9,10,13", Pin::Cores, None),
        "9,2,5,10,13; one socket 2, all cores 3, all hardware threads 5; [1, 2, 3, 4, 5]"
    );
    let allowed = Topology::read(&root, &[2, 5, 9]);
    let listed = |list: &str| {
        allowed
            .listed(&list.parse().unwrap())
            .map(|cpus| cpus.ids().0)
    };
    assert_eq!(listed("9,2").unwrap(), [9, 2]);
    assert!(
        listed("2-3")
            .unwrap_err()
            .to_string()
            .ends_with("CPUs 2,5,9, not 3")
    );
}

#[test]
fn a_system_with_no_such_files() {
    let root = scratch("sys-none");
    assert_eq!(
        plan(&root, "0-5", Pin::Cores, None),
        "0-5; all cores 6; [1, 2, 4, 6]"
    );
    assert_eq!(plan(&root, "3", Pin::Spread, None), "3; all cores 1; [1]");
    assert_eq!(
        (cgroup::cpu_quota(&root), cgroup::memory_limit(&root)),
        (None, None)
    );
}

#[test]
fn lists_of_cpus() {
    let parse = |text: &str| text.parse().map(|CpuList(cpus)| cpus);
    assert_eq!(
        parse("8,0-2, 10-14:2\r\n").unwrap(),
        [8, 0, 1, 2, 10, 12, 14]
    );
    assert_eq!(parse("0 1 2").unwrap(), [0, 1, 2]);
    for bad in [
        "",
        "3-1",
        "1-",
        "-1",
        "a",
        "0-3,2",
        "0-3:0",
        "0-99999999999",
        "0;1",
        "0 - 3",
    ] {
        assert!(parse(bad).is_err(), "{bad}");
    }
}

#[test]
fn the_tightest_limit_of_any_cgroup_above_counts() {
    let root = scratch("cgroup-2");
    write(&root, "proc/self/cgroup", "0::/a/b");
    write(&root, "sys/fs/cgroup/a/b/cpu.max", "max 100000");
    write(&root, "sys/fs/cgroup/a/b/memory.max", "max");
    assert_eq!(
        (cgroup::cpu_quota(&root), cgroup::memory_limit(&root)),
        (None, None)
    );
    write(&root, "sys/fs/cgroup/a/cpu.max", "250000 100000");
    write(&root, "sys/fs/cgroup/cpu.max", "800000 100000");
    write(&root, "sys/fs/cgroup/a/memory.max", 4096);
    assert_eq!(
        (cgroup::cpu_quota(&root), cgroup::memory_limit(&root)),
        (Some(2.5), Some(4096))
    );

    // A container sees its own group at the top, whatever path the host gave it.
    let root = scratch("cgroup-1");
    write(
        &root,
        "proc/self/cgroup",
        "4:memory:/docker/x\n2:cpu,cpuacct:/docker/x",
    );
    write(&root, "sys/fs/cgroup/cpu/cpu.cfs_period_us", 100_000);
    write(&root, "sys/fs/cgroup/cpu/cpu.cfs_quota_us", -1);
    assert_eq!(cgroup::cpu_quota(&root), None);
    write(&root, "sys/fs/cgroup/cpu/cpu.cfs_quota_us", 50_000);
    write(&root, "sys/fs/cgroup/memory/memory.limit_in_bytes", 8192);
    assert_eq!(
        (cgroup::cpu_quota(&root), cgroup::memory_limit(&root)),
        (Some(0.5), Some(8192))
    );
}

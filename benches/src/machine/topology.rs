//! Where the CPUs are, and the order in which threads take them.

use std::collections::HashMap;
use std::fmt::{self, Display, Formatter};
use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use clap::ValueEnum;
use itertools::Itertools;
use serde::{Deserialize, Serialize};

use super::CpuList;
use crate::text;

/// A hardware thread.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cpu {
    pub id: usize,
    /// The lowest id among the hardware threads of its core.
    pub core: usize,
    pub node: usize,
    pub socket: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Pin {
    /// A thread on each physical core, one socket after another, and then on their siblings.
    Cores,
    /// Every hardware thread of a core, and of a socket, before the next.
    Pack,
    /// Physical cores first, from each socket and NUMA node in turn.
    Spread,
    /// Leave the threads to the scheduler.
    None,
}

/// A number of threads past which they begin to share or cross something.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Edge {
    pub threads: usize,
    pub name: String,
}

impl Edge {
    pub fn new(threads: usize, name: &str) -> Self {
        let name = name.to_owned();
        Self { threads, name }
    }
}

impl Display for Edge {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{} at {}", self.name, self.threads)
    }
}

/// Some CPUs, in the order in which threads take them.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Topology(pub Vec<Cpu>);

impl Topology {
    /// Places the `allowed` CPUs by the files under `root`. One that they do not describe counts as
    /// a core of its own, in the first socket.
    pub fn read(root: &Path, allowed: &[usize]) -> Self {
        let system = root.join("sys/devices/system");
        let read = |path: String| fs::read_to_string(system.join(path)).unwrap_or_default();
        let list = |path| read(path).parse().map_or(vec![], |CpuList(ids)| ids);
        let mut nodes = HashMap::new();
        for node in list("node/online".to_owned()) {
            let ids = list(format!("node/node{node}/cpulist"));
            nodes.extend(ids.into_iter().map(|id| (id, node)));
        }
        let cpu = |&id: &usize| {
            let siblings = list(format!("cpu/cpu{id}/topology/thread_siblings_list"));
            let socket = read(format!("cpu/cpu{id}/topology/physical_package_id"));
            Cpu {
                id,
                core: siblings.into_iter().min().unwrap_or(id),
                node: nodes.get(&id).copied().unwrap_or(0),
                socket: socket.trim().parse().unwrap_or(0),
            }
        };
        Self(allowed.iter().map(cpu).collect())
    }

    pub fn ids(&self) -> CpuList {
        CpuList(self.0.iter().map(|cpu| cpu.id).collect())
    }

    fn count(&self, part: fn(&Cpu) -> usize) -> usize {
        self.0.iter().map(part).unique().count()
    }

    pub fn nodes(&self) -> usize {
        self.count(|cpu| cpu.node)
    }

    /// Such as "2 sockets, 2 NUMA nodes, 96 cores, 192 hardware threads".
    pub fn describe(&self) -> String {
        let parts = [
            text::plural(self.count(|cpu| cpu.socket), "socket"),
            text::plural(self.nodes(), "NUMA node"),
            text::plural(self.count(|cpu| cpu.core), "core"),
            text::plural(self.0.len(), "hardware thread"),
        ];
        parts.join(", ")
    }

    /// A scheduler that is left alone spreads threads too.
    pub fn ordered(&self, pin: Pin) -> Self {
        let mut cpus = self.0.clone();
        cpus.sort_by_key(|cpu| (cpu.socket, cpu.node, cpu.core, cpu.id));
        if pin == Pin::Pack {
            return Self(cpus);
        }
        let layer = |layer: Vec<Cpu>| match pin {
            Pin::Cores => layer,
            _ => deal(deal(layer, |cpu| cpu.node).concat(), |cpu| cpu.socket).concat(),
        };
        let layers = deal(cpus, |cpu| cpu.core);
        Self(layers.into_iter().flat_map(layer).collect())
    }

    /// The CPUs of `list`, in its order.
    pub fn listed(&self, list: &CpuList) -> Result<Self> {
        let find = |&id: &usize| {
            let cpu = self.0.iter().find(|cpu| cpu.id == id).copied();
            cpu.with_context(|| format!("this process may use CPUs {}, not {id}", self.ids()))
        };
        Ok(Self(list.0.iter().map(find).try_collect()?))
    }

    /// The edges that this order meets, rising. Of two at one place, the wider gives the name.
    pub fn edges(&self) -> Vec<Edge> {
        let cores = |cpus: &[Cpu]| cpus.iter().map(|cpu| cpu.core).unique().count();
        // How many threads stay in the first one's part, if they leave none of its cores idle.
        let first = |part: fn(&Cpu) -> usize| {
            let own = self.0.chunk_by(|a, b| part(a) == part(b)).next()?;
            let whole = self.0.iter().filter(|cpu| part(cpu) == part(&own[0]));
            (cores(own) == cores(&whole.copied().collect_vec())).then_some(own.len())
        };
        let (all, physical) = (self.0.len(), cores(&self.0));
        let cores_first = cores(&self.0[..physical]) == physical;
        let edges = [
            ((physical < all).then_some(all), "all hardware threads"),
            (cores_first.then_some(physical), "all cores"),
            (first(|cpu| cpu.socket), "one socket"),
            (first(|cpu| cpu.node), "one NUMA node"),
        ];
        let edge = |(threads, name): (Option<usize>, _)| Some(Edge::new(threads?, name));
        let edges = edges.into_iter().filter_map(edge).unique_by(|e| e.threads);
        edges.sorted_by_key(|edge| edge.threads).collect()
    }
}

/// The first CPU of each part, then the second of each, and so on.
fn deal(cpus: Vec<Cpu>, part: fn(&Cpu) -> usize) -> Vec<Vec<Cpu>> {
    let (mut layers, mut dealt) = (Vec::<Vec<Cpu>>::new(), HashMap::new());
    for cpu in cpus {
        let layer = dealt.entry(part(&cpu)).or_insert(0);
        if *layer == layers.len() {
            layers.push(Vec::new());
        }
        layers[*layer].push(cpu);
        *layer += 1;
    }
    layers
}

//! The approximate minimum degree order of Amestoy, Davis and Duff, in a form that can be stopped.
//!
//! An eliminated variable becomes an element: the clique of its neighbours. Variables with the same
//! neighbours merge into one of greater weight.

use crate::error::Result;
use crate::linalg::matrix::Csc;
use crate::linalg::memory;

const NONE: usize = usize::MAX;
/// List entries visited between two questions to the caller.
const BATCH: usize = 1 << 20;

/// A variable, and after its elimination an element.
#[derive(Clone, Copy, Default)]
struct Node {
    /// A variable's list in [`Graph::lists`] holds its elements and then its other neighbours. It
    /// never grows.
    start: usize,
    elements: usize,
    len: usize,
    /// How many variables it stands for; 0 once it is merged or eliminated.
    weight: usize,
    /// A bound on a variable's degree; the weight of an element's members.
    degree: usize,
    /// The last pivot that reached it.
    seen: usize,
    /// The weight of an element's members outside that pivot's element; 0 once it is absorbed.
    outside: usize,
}

/// A stretch of the final order, linked through [`Graph::follows`].
#[derive(Clone, Copy)]
struct Chain {
    first: usize,
    last: usize,
}

struct Graph {
    nodes: Vec<Node>,
    lists: Vec<usize>,
    members: Vec<Vec<usize>>,
    chains: Vec<Option<Chain>>,
    follows: Vec<usize>,
    queue: Queue,
    remaining: usize,
    /// The variables next to the pivot, each after the hash of its list.
    reached: Vec<(usize, usize)>,
    visited: usize,
}

/// Variables by degree, in doubly linked buckets.
struct Queue {
    heads: Vec<usize>,
    links: Vec<(usize, usize)>,
    least: usize,
}

impl Queue {
    fn insert(&mut self, i: usize, degree: usize) {
        let next = std::mem::replace(&mut self.heads[degree], i);
        self.links[i] = (NONE, next);
        if next != NONE {
            self.links[next].0 = i;
        }
        self.least = self.least.min(degree);
    }

    fn remove(&mut self, i: usize, degree: usize) {
        let (previous, next) = self.links[i];
        *if previous == NONE { &mut self.heads[degree] } else { &mut self.links[previous].1 } =
            next;
        if next != NONE {
            self.links[next].0 = previous;
        }
    }

    fn pop(&mut self) -> usize {
        while self.heads[self.least] == NONE {
            self.least += 1;
        }
        let i = self.heads[self.least];
        self.remove(i, self.least);
        i
    }
}

/// Dense rows would make the work quadratic, so they are left out and ordered last, as in faer.
fn is_dense(degree: usize, n: usize) -> bool {
    degree > 16 && degree * degree > 100 * n
}

/// Sorts the dense rows at the end of an order by their degree. Of a tall dense block the many short
/// rows then go first, and fill only the square of its width.
pub(super) fn sort_dense_rows(upper: &Csc, order: &mut [usize]) -> Result<()> {
    let mut degrees = memory::zeros::<usize>(upper.cols)?;
    for j in 0..upper.cols {
        for (i, _) in upper.column(j).filter(|&(i, _)| i < j) {
            degrees[i] += 1;
            degrees[j] += 1;
        }
    }
    let dense = order.iter().rev().take_while(|&&i| is_dense(degrees[i], upper.cols)).count();
    order[upper.cols - dense..].sort_unstable_by_key(|&i| (degrees[i], i));
    Ok(())
}

/// The original index of each pivot, or nothing if `stop` said so. Fill-in that outgrows memory is
/// refused as soon as it shows.
pub(super) fn minimum_degree(upper: &Csc, stop: &dyn Fn() -> bool) -> Result<Option<Vec<usize>>> {
    let (mut graph, dense) = Graph::new(upper)?;
    let mut pivots = memory::with_capacity(upper.cols)?;
    let (mut entries, mut checked) = (0.0, 1e7);
    while graph.remaining > 0 {
        let (pivot, before) = (graph.queue.pop(), graph.remaining);
        graph.eliminate(pivot)?;
        pivots.push(pivot);
        let (width, below) = ((before - graph.remaining) as f64, graph.nodes[pivot].degree as f64);
        entries += width * (0.5 * width + below);
        let certain = entries + 0.5 * below * below;
        if certain > 1.2 * checked {
            checked = certain;
            memory::check(
                8.0 * certain,
                "the fill-in of the sparse factor, counted only in part,",
            )?;
        }
        if graph.visited >= BATCH {
            graph.visited = 0;
            if stop() {
                return Ok(None);
            }
        }
    }
    let mut order = memory::with_capacity(upper.cols)?;
    for chain in pivots.into_iter().filter_map(|pivot| graph.chains[pivot]) {
        let next = |&i: &usize| (i != chain.last).then(|| graph.follows[i]);
        order.extend(std::iter::successors(Some(chain.first), next));
    }
    order.extend(dense);
    Ok(Some(order))
}

impl Graph {
    /// The graph without its dense rows, and those rows.
    fn new(upper: &Csc) -> Result<(Self, Vec<usize>)> {
        let n = upper.cols;
        let above = |j| upper.column(j).filter(move |&(i, _)| i < j).map(move |(i, _)| (i, j));
        let edges = || (0..n).flat_map(above).flat_map(|(i, j)| [(i, j), (j, i)]);
        let mut nodes = memory::filled(n, Node { seen: NONE, ..Node::default() })?;
        edges().for_each(|(i, _)| nodes[i].degree += 1);
        let (mut dense, mut total) = (memory::with_capacity(n)?, 0);
        for (i, node) in nodes.iter_mut().enumerate() {
            if is_dense(node.degree, n) {
                dense.push(i);
            } else {
                (node.start, node.weight) = (total, 1);
                total += node.degree;
            }
        }
        let mut lists = memory::zeros(total)?;
        edges().for_each(|(i, j)| {
            if nodes[i].weight * nodes[j].weight > 0 {
                lists[nodes[i].start + nodes[i].len] = j;
                nodes[i].len += 1;
            }
        });
        let (heads, links) = (memory::filled(n + 1, NONE)?, memory::filled(n, (NONE, NONE))?);
        let (mut queue, mut chains) = (Queue { heads, links, least: 0 }, memory::filled(n, None)?);
        for (i, node) in nodes.iter_mut().enumerate().filter(|(_, node)| node.weight > 0) {
            node.degree = node.len;
            queue.insert(i, node.degree);
            chains[i] = Some(Chain { first: i, last: i });
        }
        let graph = Self {
            nodes,
            lists,
            members: memory::filled(n, Vec::new())?,
            chains,
            follows: memory::zeros(n)?,
            queue,
            remaining: n - dense.len(),
            reached: memory::with_capacity(n)?,
            visited: 0,
        };
        Ok((graph, dense))
    }

    /// Moves the chain of `front` and then that of `back` to `owner`, which is one of the two.
    fn join(&mut self, front: usize, back: usize, owner: usize) {
        self.chains[owner] = match (self.chains[front].take(), self.chains[back].take()) {
            (Some(front), Some(back)) => {
                self.follows[front.last] = back.first;
                Some(Chain { first: front.first, last: back.last })
            }
            (front, back) => front.or(back),
        };
    }

    /// An element inside the pivot's is its child, and comes just before it: the order is a
    /// postorder, which supernodes need.
    fn absorb(&mut self, element: usize, pivot: usize) {
        self.members[element] = Vec::new();
        (self.nodes[element].seen, self.nodes[element].outside) = (pivot, 0);
        self.join(element, pivot, pivot);
    }

    fn eliminate(&mut self, pivot: usize) -> Result<()> {
        self.remaining -= std::mem::take(&mut self.nodes[pivot].weight);
        self.gather(pivot);
        for &(_, i) in &self.reached {
            let Node { start, elements, weight, len, .. } = self.nodes[i];
            self.visited += len;
            for &e in &self.lists[start..start + elements] {
                let element = &mut self.nodes[e];
                if std::mem::replace(&mut element.seen, pivot) != pivot {
                    element.outside = element.degree;
                }
                element.outside = element.outside.saturating_sub(weight);
            }
        }
        for k in 0..self.reached.len() {
            self.reached[k].0 = self.prune(self.reached[k].1, pivot);
        }
        self.merge_twins();
        let mut members = memory::with_capacity(self.reached.len())?;
        members.extend(self.reached.iter().map(|&(_, i)| i).filter(|&i| self.nodes[i].weight > 0));
        let size: usize = members.iter().map(|&i| self.nodes[i].weight).sum();
        for &i in &members {
            let node = &mut self.nodes[i];
            node.degree = (node.degree + size).min(self.remaining) - node.weight;
            self.queue.insert(i, node.degree);
        }
        (self.nodes[pivot].degree, self.members[pivot]) = (size, members);
        Ok(())
    }

    /// Collects the variables next to the pivot, directly or through its elements.
    fn gather(&mut self, pivot: usize) {
        let Node { start, elements, len, .. } = self.nodes[pivot];
        let (own, direct) = self.lists[start..start + len].split_at(elements);
        self.reached.clear();
        for &i in own.iter().flat_map(|&e| &self.members[e]).chain(direct) {
            let node = &mut self.nodes[i];
            self.visited += 1;
            if node.weight > 0 && std::mem::replace(&mut node.seen, pivot) != pivot {
                self.queue.remove(i, node.degree);
                self.reached.push((0, i));
            }
        }
        (start..start + elements).for_each(|at| self.absorb(self.lists[at], pivot));
    }

    /// Replaces in i's list whatever the pivot's element covers by that element, bounds the degree
    /// outside it, and returns a hash of the list.
    fn prune(&mut self, i: usize, pivot: usize) -> usize {
        let Node { start, elements, len, degree, weight, .. } = self.nodes[i];
        let (mut end, mut beyond, mut hash) = (start, 0, 0_usize);
        let mut kept_elements = 0;
        for at in start..start + len {
            let (j, is_element) = (self.lists[at], at < start + elements);
            let other = &self.nodes[j];
            let gain = if is_element {
                other.outside
            } else {
                other.weight * usize::from(other.seen != pivot)
            };
            if gain > 0 {
                self.lists[end] = j;
                (end, beyond, hash) = (end + 1, beyond + gain, hash.wrapping_add(j));
                kept_elements += usize::from(is_element);
            } else if is_element && self.chains[j].is_some() {
                self.absorb(j, pivot);
            }
        }
        if beyond == 0 {
            // Nothing but the pivot's element is left, so i goes with the pivot at no further fill.
            (self.nodes[i].weight, self.remaining) = (0, self.remaining - weight);
            self.join(pivot, i, pivot);
            return NONE;
        }
        // The pivot or one of its elements has left the list, which makes room.
        self.lists[end] = self.lists[start + kept_elements];
        self.lists[start + kept_elements] = pivot;
        let node = &mut self.nodes[i];
        (node.elements, node.len, node.degree) =
            (kept_elements + 1, end + 1 - start, degree.min(beyond));
        hash
    }

    fn merge_twins(&mut self) {
        self.reached.sort_unstable();
        self.visited += 8 * self.reached.len();
        let reached = std::mem::take(&mut self.reached);
        for alike in
            reached.chunk_by(|a, b| a.0 == b.0).filter(|run| run.len() > 1 && run[0].0 != NONE)
        {
            for &(_, i) in alike {
                let Node { start, elements, len, .. } = self.nodes[i];
                self.lists[start..start + elements].sort_unstable();
                self.lists[start + elements..start + len].sort_unstable();
            }
            for (k, &(_, i)) in alike.iter().enumerate() {
                if self.nodes[i].weight == 0 {
                    continue;
                }
                for &(_, j) in &alike[k + 1..] {
                    let list = |i: usize| &self.lists[self.nodes[i].start..][..self.nodes[i].len];
                    if self.nodes[j].weight > 0 && list(i) == list(j) {
                        self.nodes[i].weight += std::mem::take(&mut self.nodes[j].weight);
                        self.join(i, j, i);
                    }
                }
            }
        }
        self.reached = reached;
    }
}

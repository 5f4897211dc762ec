//! Finds the connected parts of a graph, such as the networks of a diagram, by union-find.

/// The numbers from zero to a count, divided into parts. Each starts in a part of its own.
pub struct Partition {
    parent: Vec<usize>,
}

impl Partition {
    pub fn new(count: usize) -> Self {
        Self { parent: (0..count).collect() }
    }

    /// The member that stands for the whole part of this one.
    pub fn representative(&mut self, mut member: usize) -> usize {
        while self.parent[member] != member {
            self.parent[member] = self.parent[self.parent[member]];
            member = self.parent[member];
        }
        member
    }

    /// Joins two parts. The representative of the second stands for both.
    pub fn join(&mut self, first: usize, second: usize) {
        let first = self.representative(first);
        self.parent[first] = self.representative(second);
    }
}

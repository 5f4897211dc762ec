//! Who calls whom. Native code has no check of the call depth, so it is proved here instead.

use fieldsim_ir::{Function, FunctionId, MAX_CALL_DEPTH, Op, Program};

pub(super) struct CallGraph {
    call_sites: Vec<u32>,
    /// For each function that was reached, the longest chain of calls below it.
    heights: Vec<Option<usize>>,
}

fn callees(function: &Function) -> impl Iterator<Item = FunctionId> {
    function.body.iter().filter_map(|instruction| match instruction.op {
        Op::Call { function, .. } => Some(function),
        _ => None,
    })
}

impl CallGraph {
    /// Walks the calls from the entry points. There is no graph if calls could nest deeper than the limit, as recursive
    /// ones can.
    pub fn of(program: &Program) -> Option<Self> {
        let mut graph =
            Self { call_sites: vec![0; program.functions.len()], heights: vec![None; program.functions.len()] };
        for entry in [program.scan, program.start].into_iter().flatten() {
            graph.height(program, entry, 0)?;
        }
        Some(graph)
    }

    /// The longest chain of calls below `function`, unless that passes the limit when it is called `depth` calls deep.
    fn height(&mut self, program: &Program, function: FunctionId, depth: usize) -> Option<usize> {
        if self.heights[function.0 as usize].is_none() && depth <= MAX_CALL_DEPTH {
            let mut height = 0;
            for callee in callees(program.function(function)) {
                self.call_sites[callee.0 as usize] += 1;
                height = height.max(self.height(program, callee, depth + 1)? + 1);
            }
            self.heights[function.0 as usize] = Some(height);
        }
        self.heights[function.0 as usize].filter(|height| depth + height <= MAX_CALL_DEPTH)
    }

    /// How many call instructions name the function.
    pub fn call_sites(&self, function: FunctionId) -> u32 {
        self.call_sites[function.0 as usize]
    }
}

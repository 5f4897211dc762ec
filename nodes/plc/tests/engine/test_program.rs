//! Builds small programs for the tests.

use fieldsim_core::{DataType, Format, Place, Role, Scalar, Sources, Span};
use fieldsim_ir::{BinaryOp, Builder, ControllerFamily, Location, Program, Shape, Variable};
use fieldsim_testbench::TestPlc;

pub struct TestProgram {
    pub program: Program,
    pub code: Builder,
    pub sources: Sources,
}

impl TestProgram {
    /// All its code is on line 2 of `test.st`.
    pub fn new() -> Self {
        let mut sources = Sources::new();
        let file = sources.add("test.st", "one\ntwo\n");
        Self {
            program: Program::new(ControllerFamily::Iec),
            code: Builder::new("scan", Span::new(file, 4..7)),
            sources,
        }
    }

    pub fn declare(&mut self, name: &str, data_type: DataType, format: Format, role: Role) -> Place {
        let offset = self.program.allocate(format.size().into()).unwrap();
        let variable =
            Variable::new(name, Shape::Leaf { format, data_type }, Location::Fixed(offset), self.code.span());
        self.program.variables.push(Variable { role, ..variable });
        Place::new(offset, format)
    }

    pub fn int(&mut self, name: &str, role: Role) -> Place {
        self.declare(name, DataType::Int, Format::Little(Scalar::I16), role)
    }

    /// Adds `name := name + 1`.
    pub fn counter(&mut self, name: &str, role: Role) -> Place {
        let place = self.int(name, role);
        let (count, one) = (self.code.load_place(place), self.code.number(Scalar::I16, 1));
        let next = self.code.binary(BinaryOp::Add, count, one);
        self.code.store_place(place, next);
        place
    }

    /// Makes the code so far the program's scan.
    pub fn finish(mut self) -> (Program, Sources) {
        self.program.scan = Some(self.program.add_function(self.code));
        self.program.verify().unwrap();
        (self.program, self.sources)
    }

    #[track_caller]
    pub fn start(self) -> TestPlc {
        let (program, sources) = self.finish();
        TestPlc::new(program, sources)
    }
}

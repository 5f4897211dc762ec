//! Probes that exist only while they are watched.

use std::sync::Arc;

use fieldsim_core::{Input, Role, SimTime, Slot, Unit, Value};
use fieldsim_ir::ProbeKind;
use fieldsim_plc::{BuildOptions, Engine, Executable, Plc, ProbeState, Settings, SystemTag};

use crate::test_program::TestProgram;

#[test]
fn a_plc_keeps_its_probes_only_while_they_are_watched_and_loses_no_scan_by_the_change() {
    for engine in [Engine::Native, Engine::Interpreter] {
        let mut draft = TestProgram::new();
        let scans = Slot::Memory(draft.counter("scans", Role::Internal));
        let TestProgram { mut program, mut code, sources } = draft;
        code.probe(program.add_probe(ProbeKind::Statement, code.span(), ""), None);
        program.scan = Some(program.add_function(code));
        let executable = Executable::new(Arc::new(program), Arc::new(sources), BuildOptions { engine, probes: false });
        let (mut plc, probes) = (Plc::new(Arc::new(executable), Settings::default()), SystemTag::Probes.slot());
        let inboxes = [vec![], vec![Input::Watch(probes)], vec![], vec![Input::Unwatch(probes)]];
        let seen = (0..).step_by(10).map(SimTime::from_millis).zip(inboxes).map(|(now, inbox)| {
            plc.run(now, &inbox, &mut Vec::new());
            let Value::Bytes(bytes) = plc.read(now, probes) else { panic!("probes are bytes") };
            bytes.first().map(|&byte| (ProbeState(byte).has_been(true), ProbeState(byte).was_reached_earlier()))
        });
        assert_eq!(seen.collect::<Vec<_>>(), [None, Some((true, false)), Some((true, true)), None]);
        assert_eq!(plc.read(SimTime::from_millis(30), scans), Value::Int(4));
    }
}

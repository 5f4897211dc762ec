//! Ladder and FBD.

use fieldsim_ir::ProbeKind;
use fieldsim_testbench::TestPlc;

use crate::drawing::{BEREMIZ, CODESYS, drawn, pou, project, sheet, text, variables};
use crate::{bench, compile_files, each_reports, get, reports, waveform};

#[track_caller]
fn ladder(names: &str, elements: &str) -> TestPlc {
    bench(&sheet(BEREMIZ, "LD", names, elements))
}

#[track_caller]
fn fbd(names: &str, elements: &str) -> TestPlc {
    bench(&sheet(BEREMIZ, "FBD", names, elements))
}

#[test]
fn contacts_in_series_and_in_parallel_seal_in_a_coil_without_any_layout() {
    let rung = "1 rail\n2 contact start <1\n3 contact motor <1\n4 contact stop negated=true <2,3\n5 coil motor <4";
    let inputs = [("start", "0100011"), ("stop", "0001010")];
    assert_eq!(waveform(&mut ladder("start stop motor", rung), &inputs, "motor"), "0110001");
}

#[test]
fn each_kind_of_contact_and_coil_follows_its_input() {
    let rows = [
        ("", "negated=true", "100110"),
        ("", "storage=set", "011111"),
        ("", "edge=rising", "010001"),
        ("", "edge=falling", "100100"),
        ("edge=rising", "", "010001"),
        ("edge=falling", "", "100100"),
    ];
    for (contact, coil, expected) in rows {
        let mut plc = ladder("a q", &format!("1 rail\n2 contact a {contact} <1\n3 coil q {coil} <2"));
        assert_eq!(waveform(&mut plc, &[("a", "011001")], "q"), expected, "{contact}{coil}");
    }
}

#[test]
fn the_later_of_a_set_and_a_reset_wins() {
    let rungs = "1 rail\n2 contact s <1\n3 coil q storage=set <2\n4 contact r <1\n5 coil q storage=reset <4";
    assert_eq!(waveform(&mut ladder("s r q", rungs), &[("s", "10010"), ("r", "00110")], "q"), "11000");
}

#[test]
fn an_edge_contact_that_feeds_several_coils_is_evaluated_once() {
    for product in [BEREMIZ, CODESYS] {
        let rung = "1 rail\n2 contact a edge=rising <1\n3 coil p <2\n4 coil q <2\n5 coil r <4";
        let mut plc = bench(&sheet(product, "LD", "a p q r", rung));
        assert_eq!(get(plc.set("a", "1").scan(), "p q r"), "1 1 1");
        assert_eq!(get(plc.scan(), "p q r"), "0 0 0");
    }
}

#[test]
fn an_edge_contact_follows_its_variable_while_it_has_no_power() {
    let mut plc = ladder("a b q", "1 rail\n2 contact a <1\n3 contact b edge=rising <2\n4 coil q <3");
    assert_eq!(waveform(&mut plc, &[("a", "0111"), ("b", "1101")], "q"), "0001");
}

#[test]
fn beremiz_reads_a_contact_for_each_coil_and_codesys_reads_it_once() {
    let rung = "1 rail\n2 contact a <1\n3 coil a storage=reset <2\n4 coil q <2";
    for (product, expected) in [(BEREMIZ, "0 0"), (CODESYS, "0 1")] {
        assert_eq!(get(bench(&sheet(product, "LD", "a q", rung)).set("a", "1").scan(), "a q"), expected);
    }
}

#[test]
fn coils_run_by_row_and_then_from_the_left_unless_they_are_numbered() {
    let run = |first: &str, second: &str| {
        let rungs = format!("1 rail\n2 contact p <1\n3 coil q {second} <2\n4 coil p {first} <1");
        ladder("p q", &rungs).scan().get("q")
    };
    assert_eq!(run("@900,10", "@10,50"), "1");
    assert_eq!(run("@10,50", "@900,10"), "0");
    assert_eq!(run("@10,19", "@900,10"), "1");
    assert_eq!(run("@10,50 executionOrderId=1", "@900,10 executionOrderId=0"), "1");
}

#[test]
fn blocks_chained_by_en_and_eno_run_in_that_order_wherever_they_are_drawn() {
    let step = pou(
        "functionBlock",
        "append",
        &(variables("inputVars", "DIGIT:INT") + &variables("inOutVars", "LOG:INT")),
        "",
        &text("ST", "LOG := LOG * 10 + DIGIT;"),
    );
    let chain = "1 block append instanceName=c @10,10 EN=2.ENO DIGIT=13 ~LOG=2.LOG >ENO
        2 block append instanceName=b @10,90 EN=3.ENO DIGIT=12 ~LOG=3.LOG >ENO
        3 block append instanceName=a @10,170 EN=4 DIGIT=11 ~LOG=5 >ENO
        4 in go\n5 in log\n11 in 1\n12 in 2\n13 in 3";
    let locals = variables("localVars", "go log:INT a:append b:append c:append");
    let mut plc =
        bench(&project(BEREMIZ, "", &(step + &pou("program", "main", &locals, "", &drawn("FBD", chain))), ""));
    assert_eq!(plc.scan().get("log"), "0");
    assert_eq!(plc.set("go", "1").scan().get("log"), "123");
}

#[test]
fn a_variable_keeps_its_value_while_its_block_is_not_enabled_and_eno_falls() {
    let network = "1 in go\n2 in n\n3 in 1\n4 block ADD EN=1 IN1=2 IN2=3 >ENO >OUT\n5 out n <4.OUT\n6 out ok <4.ENO";
    assert_eq!(waveform(&mut fbd("go ok n:INT", network), &[("go", "11001")], "n"), "12223");
    assert_eq!(waveform(&mut fbd("go ok n:INT", network), &[("go", "11001")], "ok"), "11001");
}

#[test]
fn a_block_with_two_readers_is_called_once_and_one_with_none_is_called_too() {
    let counter = pou("functionBlock", "calls", &variables("outputVars", "N:INT"), "", &text("ST", "N := N + 1;"));
    let network = "1 block calls instanceName=a @0,9 >N\n2 out x <1\n3 out y <1\n4 block calls instanceName=b >N";
    let main =
        pou("program", "main", &variables("localVars", "a:calls b:calls x:INT y:INT"), "", &drawn("FBD", network));
    assert_eq!(get(bench(&project(BEREMIZ, "", &(counter + &main), "")).scan().scan(), "x y b.N"), "2 2 2");
}

#[test]
fn pins_and_variables_may_be_negated_or_sense_an_edge() {
    let network = "1 in a\n2 in b negated=true\n3 block AND IN1:rising=1 IN2:not=2 >OUT:not\n4 out q negated=true <3";
    assert_eq!(waveform(&mut fbd("a b q", network), &[("a", "11010"), ("b", "11101")], "q"), "10000");
}

#[test]
fn a_loop_carries_the_value_of_the_last_call() {
    let latch = "1 in s\n2 in r\n3 block OR IN1=1 IN2=4 >OUT\n4 block AND IN1=3 IN2:not=2 >OUT\n5 out q <4";
    assert_eq!(waveform(&mut fbd("s r q", latch), &[("s", "01000"), ("r", "00010")], "q"), "01100");
    let sum = "1 in 2\n2 block ADD IN1=1 IN2=2 >OUT\n3 out n <2";
    assert_eq!(fbd("n:DINT", sum).scan().scan().scan().get("n"), "6");
    let blinker = "1 in T#20ms\n2 block TON instanceName=t IN:not=2.Q PT=1 >Q >ET\n3 out q <2.Q";
    assert_eq!(waveform(&mut fbd("a q t:TON", blinker), &[("a", "00000000")], "q"), "00100010");
}

#[test]
fn a_loop_through_a_variable_is_cut_there_whichever_element_comes_first() {
    let counter = "1 out m <4\n2 inOut n <4\n3 in 1\n4 block ADD IN1=2 IN2=3 >OUT\n5 out k <2";
    assert_eq!(get(fbd("n:INT m:INT k:INT", counter).scan().scan(), "n m k"), "2 2 2");
}

#[test]
fn a_numbered_block_takes_the_output_of_a_later_one_from_the_last_call() {
    let network =
        "1 in a\n2 block NOT executionOrderId=2 IN=1 >OUT\n3 block MOVE executionOrderId=1 IN=2 >OUT\n4 out q <3";
    assert_eq!(waveform(&mut fbd("a q", network), &[("a", "0010")], "q"), "0110");
}

#[test]
fn a_continuation_goes_on_from_its_connector() {
    let network = "1 continuation far\n2 out q <1\n3 in a\n4 block NOT IN=3 >OUT\n5 connector FAR <4";
    assert_eq!(waveform(&mut fbd("a q", network), &[("a", "01")], "q"), "10");
}

#[test]
fn a_jump_or_return_is_taken_after_the_rest_of_its_network() {
    let networks = "1 in skip\n2 jump over <1\n3 out p <1
        4 in TRUE\n5 out q <4
        6 label over\n7 in leave\n8 return <7
        9 in TRUE\n10 out r <9";
    let run = |input| get(bench(&sheet(CODESYS, "FBD", "skip leave p q r", networks)).set(input, "1").scan(), "p q r");
    assert_eq!([run("skip"), run("leave")], ["1 0 1", "0 1 0"]);
}

#[test]
fn codesys_numbers_the_pins_of_operators_and_writes_variables_at_outputs() {
    let networks = "1 in 7\n2 in 2\n3 block SUB In1=1 In2=2 >Out1\n4 in | <expression/>
        5 block CTU instanceName=c CU=6 RESET=4 PV=3.Out1 >Q >CV\n6 in TRUE
        7 in T#2s\n8 block TIME_TO_DINT In1=7 >Out1\n9 out ms <8.Out1
        10 block EXECUTE EN=6 >ENO | <addData><data name='stcode'><STCode>k := c.PV;</STCode></data></addData>";
    let at_pin = r#"formalParameter="CV"><connectionPointOut><expression>n</expression></connectionPointOut>"#;
    let file = sheet(CODESYS, "FBD", "c:CTU n:INT k:INT ms:DINT", networks).replace(r#"formalParameter="CV">"#, at_pin);
    assert_eq!(get(bench(&file).scan(), "n k ms"), "1 5 2000");
}

#[test]
fn a_function_in_fbd_gives_its_result_and_its_outputs_to_a_caller_in_ladder() {
    let interface =
        format!("<returnType><INT/></returnType>{}{}", variables("inputVars", "X:INT"), variables("outputVars", "BIG"));
    let body =
        "1 in X\n2 block ADD IN1=1 IN2=1 >OUT\n3 out twice <2\n4 block GT IN1=2 IN2=5 >OUT\n5 in 9\n6 out BIG <4";
    let rung = "1 rail\n2 in 6\n3 block twice EN=1 X=2 >ENO >OUT >BIG\n4 out n <3.OUT\n5 coil q <3.BIG";
    let pous = pou("function", "twice", &interface, "", &drawn("FBD", body))
        + &pou("program", "main", &variables("localVars", "q n:INT"), "", &drawn("LD", rung));
    assert_eq!(get(bench(&project(BEREMIZ, "", &pous, "")).scan(), "n q"), "12 1");
}

#[test]
fn each_coil_has_a_rung_probe_that_sees_its_power() {
    let file = sheet(BEREMIZ, "LD", "a p q", "1 rail\n2 contact a <1\n3 coil p <2\n4 coil q <1");
    let (probes, mut plc) = (compile_files(&[&file]).program.unwrap().probes, bench(&file));
    let states = plc.scan().set("a", "1").scan().probes();
    let rungs = probes.iter().zip(states).filter(|(probe, _)| probe.kind == ProbeKind::Rung);
    let seen: Vec<_> =
        rungs.map(|(probe, state)| (&*probe.name, state.has_been(false), state.has_been(true))).collect();
    assert_eq!(seen, [("p", true, true), ("q", false, true)]);
}

#[test]
fn one_mistake_in_a_diagram_gives_one_error_with_its_pou_element_and_line() {
    let rows = [
        ("1 rail\n2 contact strat <1\n3 coil q <2\n4 coil a <2", "3: POU `main`, contact 2: `strat` is not declared"),
        ("1 rail\n2 contact n <1\n3 coil q <2", "3: POU `main`, contact 2: expected BOOL, found INT"),
        ("1 rail\n2 coil n <1", "3: POU `main`, coil 2: expected INT, found BOOL"),
        ("1 rail\n2 contact <1\n3 coil q <2", "3: contact 2: this contact names no variable"),
        ("1 rail\n2 coil q <9", "3: coil 2: a wire comes from element 9, and there is none"),
        ("1 rail\n2 coil q <1\n2 coil a <1", "4: `localId` of an earlier element"),
        ("1 rail\n2 coil q storage=sett <1", "3: did you mean `set`?"),
        ("1 contact a <2\n2 contact a <1\n3 coil q <2", "3: lead back to it"),
        (
            "1 in a\n2 block MC_Power Enable=1 >OUT\n3 out q <2",
            "3: block 2: there is no function or instance `MC_Power`",
        ),
        ("1 in a\n2 block TON instanceName=t INN=1 >Q >ET\n3 out q <2.Q", "3: TON has no parameter `INN`"),
        ("1 in a\n2 block TOF instanceName=t IN=1 >Q", "3: `t` is declared as TON, and drawn as TOF"),
        ("1 in a\n2 block TON instanceName=t IN=1 >Q >ET\n3 out q <2.X", "4: block 2, which has no output `X`"),
        ("1 in n\n2 block SUB IN1=1 IN2= >OUT\n3 out n <2", "3: SUB has no argument for `IN2`"),
        ("1 continuation lost\n2 out q <1", "2: there is no connector `lost`"),
        ("1 in a\n2 jump away <1", "3: there is no label `away`"),
        ("1 vendorElement", "2: the element <vendorElement> here is not supported"),
        ("1 in 1\n2 block ADD IN1=1 IN2=2 >OUT", "3: nothing tells its type"),
        ("1 coil q", "2: no wire leads to `q`"),
    ];
    each_reports(rows.map(|(elements, expected)| (sheet(BEREMIZ, "LD", "a q n:INT t:TON", elements), expected)));
}

#[test]
fn three_mistakes_in_a_diagram_give_three_errors() {
    let found = reports(&sheet(BEREMIZ, "LD", "q", "1 rail\n2 contact x <1\n3 coil y <2\n4 coil q <8"));
    let places: Vec<_> = found.iter().map(|report| report.split(": ").take(2).collect::<Vec<_>>().join(" ")).collect();
    assert_eq!(places, ["3 POU `main`, contact 2", "4 POU `main`, coil 3", "5 POU `main`, coil 4"]);
}

#[test]
fn an_output_with_two_coils_gets_a_warning() {
    let rungs = drawn("LD", "1 rail\n2 contact a <1\n3 coil q <2\n4 coil q <1");
    let main = pou("program", "main", &(variables("inputVars", "a") + &variables("outputVars", "q")), "", &rungs);
    each_reports([(project(BEREMIZ, "", &main, ""), "5: coil 4: output `q` is written from two places")]);
}

#[test]
fn a_rung_runs_up_to_the_limit_of_elements_in_series() {
    let rung = |length: usize| {
        let contacts: String = (2..length).map(|id| format!("{id} contact a <{}\n", id - 1)).collect();
        sheet(BEREMIZ, "LD", "a q", &format!("1 rail\n{contacts}{length} coil q <{}", length - 1))
    };
    assert_eq!(bench(&rung(2000)).set("a", "1").scan().get("q"), "1");
    assert!(matches!(&reports(&rung(5000))[..], [one] if one.contains("limit of 2000 elements in series")));
}

#[test]
fn a_block_of_bare_numbers_takes_the_type_that_its_wire_leads_to() {
    let result = |names: &str, blocks: &str| {
        let mut plc = fbd(names, &format!("1 in 1\n2 in 9\n3 in 16#FF\n4 in WORD#16#FF00\n{blocks}\n9 out r <8.OUT"));
        plc.scan().get("r")
    };
    assert_eq!(result("r", "8 block NOT IN=1 >OUT"), "0");
    assert_eq!(result("r", "7 block NOT IN=3 >OUT\n8 block EQ IN1=4 IN2=7.OUT >OUT"), "1");
    assert_eq!(result("r:WORD", "8 block ROL IN=1 N=2 >OUT"), "512");
    let moved = sheet(BEREMIZ, "FBD", "r:INT", "1 in 70000\n2 block MOVE IN=1 >OUT\n3 out r <2.OUT");
    assert!(reports(&moved)[0].contains("70000 doesn't fit INT"));
}

#[test]
fn openplc_editor_4_runs_blocks_in_their_place_and_leaves_wires_to_empty_pins() {
    let counted = |rail: &str, reset: &str| {
        let rungs = format!(
            "1 rail @0,0\n2 contact flag @10,10 <{rail}\n3 block CTU instanceName=c @50,10 CU=2 PV=6 R={reset} >Q\n\
             4 contact flag @10,90 <{rail}\n5 coil flag storage=reset @50,90 <4\n6 in 5 @10,40"
        );
        ladder("flag c:CTU", &rungs).set("flag", 1).scan().get("c.CV")
    };
    assert_eq!([counted("1", ""), counted("1.left-rail", "999")], ["0", "1"]);
}

#[test]
fn an_in_out_that_is_fed_by_a_result_gets_a_copy() {
    let bump = pou("functionBlock", "bump", &variables("inOutVars", "X:INT"), "", &text("ST", "X := X + 1;"));
    let blocks = "1 in n\n2 block ADD IN1=1 IN2=1 >OUT\n3 block bump instanceName=b ~X=2.OUT\n4 out r <3.X";
    let main = pou("program", "main", &variables("localVars", "n:INT r:INT b:bump"), "", &drawn("FBD", blocks));
    assert_eq!(get(bench(&project(BEREMIZ, "", &(bump + &main), "")).set("n", 4).scan().scan(), "n r"), "4 9");
}

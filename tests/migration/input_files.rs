//! Input files as spreadsheets save them.

use super::programs::old_and_new;

#[test]
fn every_form_of_an_input_file_gives_the_same_trace() {
    for inputs in [
        "time_ms,tag,value\n0,plc.STOP,1\n1499.5,plc.START,1\n",
        "0\tplc.stop\t1\n1499,5\tPLC.E0.0\tTRUE\n",
        "Prueba 3\n\nValor;Señal;Tiempo (ms);Nota\n1;plc.STOP;0;listo\n;;;\n1;plc.START;1.499,5\n",
        "sep=,\n\"Wert\",\"Zeit\",\"Tag\"\n\"WAHR\",\"1499,5\",\"plc.START\"\n1,0,plc.STOP\n",
    ] {
        let trace = old_and_new(&[("in.csv", inputs)])
            .fieldsim("sim old.s5 --for 2s --inputs in.csv --watch plc.MOTOR")
            .ok_without_warnings();
        assert_eq!(trace, "time_ms,tag,value\n0,plc.MOTOR,0\n1500,plc.MOTOR,1\n", "{inputs}");
    }
}

#[test]
fn a_doubtful_input_file_is_refused_with_its_cause() {
    for (inputs, cause) in [
        ("plc.START,0,1\n", "no header"),
        ("1.500;plc.START;1\n", "decimals or thousands"),
        ("when,tag,value\n1,plc.START,1\n", "no column for the time"),
        ("0,plc.FW0,1,5\n", "4 columns"),
    ] {
        old_and_new(&[("in.csv", inputs)])
            .fieldsim("sim old.s5 --for 1s --inputs in.csv")
            .exits(2, &[cause, "in.csv:1"]);
    }
}

//! Who may write, how the client logs in, whom it trusts, and mistakes in its flags.

use std::net::TcpListener;

use tokio_rustls::rustls::ServerConfig;
use tokio_rustls::rustls::pki_types::PrivateKeyDer;

use super::{Broker, plant, run_online};
use crate::harness::Process;

#[test]
fn a_read_only_run_publishes_and_refuses_every_write() {
    let (folder, broker) = (plant(), Broker::start());
    let run = run_online(&folder, &broker, "main.st --mqtt-read-only");
    broker.send("fieldsim/plc/wanted/set", "1");
    assert!(broker.refusal(1)["error"].as_str().unwrap().contains("--mqtt-read-only"));
    assert_eq!(run.get("plc.wanted"), "0");
    broker.wait_for_value("wanted", 0);
}

#[test]
fn a_tag_that_is_not_published_cannot_be_written() {
    let (folder, broker) = (plant(), Broker::start());
    let run = folder.run(&format!("main.st --mqtt {} --mqtt-tag plc.lamp", broker.address));
    broker.wait_for_status("online");
    broker.send("fieldsim/plc/wanted/set", "1");
    assert!(broker.refusal(1)["error"].as_str().unwrap().contains("--mqtt-tag"));
    assert_eq!(run.get("plc.wanted"), "0");
}

#[test]
fn a_broker_that_refuses_the_subscription_is_reported_and_still_gets_values() {
    let (folder, broker) = (plant(), Broker::start());
    broker.state().refuses_subscriptions = true;
    let run = run_online(&folder, &broker, "main.st");
    run.process.wait_for_log("refuses a subscription to fieldsim/+/+/set");
    run.set("plc.wanted=1");
    broker.wait_for_value("doubled", 2);
}

#[test]
fn the_password_comes_from_a_file_or_else_the_environment_and_is_never_logged() {
    let (folder, broker) = (plant().and_file("password", "open sesame\r\n"), Broker::start());
    broker.state().login = Some(("plant".into(), "open sesame".into()));
    for (flag, variable, logged) in [
        ("", "shut sesame", "it refuses the login"),
        ("", "open sesame", "connected to the broker"),
        ("--mqtt-password-file password", "shut sesame", "connected to the broker"),
    ] {
        let mqtt = format!("--mqtt {} --mqtt-tag plc.lamp --mqtt-user plant {flag}", broker.address);
        let mut command = folder.command(&format!("run main.st --listen 127.0.0.1:0 --layout single {mqtt}"));
        command.env("FIELDSIM_MQTT_PASSWORD", variable).env("FIELDSIM_LOG", "debug");
        let run = folder.when_ready(Process::spawn(command));
        run.process.wait_for_log(logged);
        assert!(!run.stop().all_output(0).contains("sesame"));
    }
}

#[test]
fn over_tls_only_a_broker_with_the_given_authority_and_the_right_name_is_trusted() {
    let folder = plant();
    let [ours, other] = [(); 2].map(|()| rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap());
    folder.write("ours.pem", ours.cert.pem());
    folder.write("other.pem", other.cert.pem());
    let key = PrivateKeyDer::Pkcs8(ours.signing_key.serialize_der().into());
    #[allow(deprecated, reason = "ring is the only provider in the build")]
    let tls = ServerConfig::builder().with_no_client_auth().with_single_cert(vec![ours.cert.der().clone()], key);
    let broker = Broker::on(TcpListener::bind("127.0.0.1:0").unwrap(), Some(tls.unwrap()));
    for (host, authority) in [("127.0.0.1", "other.pem"), ("localhost", "ours.pem")] {
        let port = broker.address.port();
        let run = folder.run(&format!("main.st --mqtt {host}:{port} --mqtt-tag plc.* --mqtt-ca {authority}"));
        run.process.wait_for_log("invalid peer certificate");
        run.stop().ok();
    }
    assert!(broker.state().received.is_empty());
    let _run = run_online(&folder, &broker, "main.st --mqtt-ca ours.pem");
    broker.send("fieldsim/plc/wanted/set", "6");
    broker.wait_for_value("doubled", 12);
}

#[test]
fn a_mistake_in_the_flags_is_refused_before_the_run_starts() {
    let (folder, broker) = (plant().and_file("empty", "\n"), Broker::start());
    let sound = format!("--mqtt {} --mqtt-tag plc.*", broker.address);
    for (flags, message) in [
        (format!("--mqtt {}", broker.address), "--mqtt-tag"),
        ("--mqtt-tag plc.*".into(), "--mqtt <HOST:PORT>"),
        ("--mqtt 127.0.0.1 --mqtt-tag plc.*".into(), "write HOST:PORT"),
        (format!("--mqtt mqtt://{} --mqtt-tag plc.*", broker.address), "write HOST:PORT"),
        (format!("{sound} --mqtt-tag plc.lamb"), "unknown tag `plc.lamb`"),
        (format!("{sound} --mqtt-prefix a/#"), "can't start an MQTT topic"),
        (format!("{sound} --mqtt-ca main.st"), "cannot read a certificate from main.st"),
        (format!("{sound} --mqtt-user a --mqtt-password-file missing"), "cannot read a password from missing"),
        (format!("{sound} --mqtt-user a --mqtt-password-file empty"), "it is empty"),
        (format!("{sound} --mqtt-user a --mqtt-password-file empty --trace empty"), "would be overwritten"),
    ] {
        folder.fieldsim(&format!("run main.st --listen 127.0.0.1:0 --for 10ms {flags}")).exits(2, &[message]);
    }
    let mut command = folder.command(&format!("run main.st --listen 127.0.0.1:0 --for 10ms {sound}"));
    command.env("FIELDSIM_MQTT_PASSWORD", "sesame");
    Process::spawn(command).finish().exits(2, &["add --mqtt-user"]);
}

//! Who may use the gateway.

use rcgen::{BasicConstraints, CertificateParams, IsCa, KeyPair, generate_simple_self_signed};

use crate::harness::{Folder, RELAY};

const WRITE: &str = r#"{"values": [{"tag": "plc.IW0", "text": "1"}]}"#;

fn relay() -> Folder {
    Folder::with(&[("relay.s5", RELAY)])
}

#[test]
fn a_foreign_host_or_origin_is_refused_unless_it_is_allowed() {
    let folder = relay();
    let run = folder.run("relay.s5 --layout single --allow-origin http://hmi.example --allow-host plant.example");
    for header in ["host: other.example", "origin: http://other.example", "origin: null"] {
        assert_eq!(run.http("POST /v1/Write", &[header], WRITE).status, 403, "{header}");
    }
    assert!(run.http("GET /v1/GetClock", &["origin: null"], "").text().contains("serve the page over HTTP"));
    folder.fieldsim("run relay.s5 --listen 127.0.0.1:0 --allow-origin null").exits(2, &["serve the page over HTTP"]);
    assert_eq!(run.http("GET /v1/Pause", &[], "").status, 405);
    assert_eq!(run.get("plc.IW0"), "0");

    let answer = run.http("POST /v1/Write", &["origin: http://hmi.example", "host: plant.example"], WRITE);
    assert!(answer.headers.contains("access-control-allow-origin: http://hmi.example"));
    assert_eq!(run.get("plc.IW0"), "1");
}

#[test]
fn a_read_only_token_opens_the_calls_that_change_nothing_and_no_others() {
    let folder = relay();
    let run = folder.run("relay.s5 --layout single --operator-token operator-secret --read-token reader-secret");
    let [reader, operator] = ["authorization: Bearer reader-secret", "authorization: Bearer operator-secret"];
    for line in run.http("GET /v1", &[reader], "").text().lines() {
        let request = format!("POST {}", line.rsplit(' ').next().unwrap());
        assert_eq!(run.http(&request, &[], "").status, 401, "{line}");
        assert_eq!(run.http(&request, &[reader], "").status == 403, line.starts_with("POST"), "{line}");
    }
    assert_eq!(run.http("GET /metrics", &["authorization: Bearer wrong-secret"], "").status, 401);
    assert_eq!(run.http("GET /v1/Describe", &[reader], "").next()["mayOperate"], false);
    assert_eq!(run.http("POST /v1/Write", &[operator], WRITE).status, 200);
    run.client("get plc.IW0").exits(2, &["needs a token", "--token"]);
    assert_eq!(run.get("plc.IW0 --token reader-secret"), "1");
}

#[test]
fn the_pages_need_no_token_and_may_run_only_their_own_script() {
    let folder = relay();
    let run = folder.run("relay.s5 --layout single --read-token reader-secret");
    assert!(run.http("GET /main.js", &[], "").headers.contains("content-type: text/javascript"));
    let page = run.http("GET /", &[], "");
    assert!(page.headers.contains("default-src 'none'; script-src 'self';"));
    assert!(page.text().contains("<title>fieldsim</title>"));
}

#[test]
fn an_address_beyond_loopback_is_refused_without_a_token() {
    relay().fieldsim("run relay.s5 --listen 0.0.0.0:0").exits(2, &["needs a token", "FIELDSIM_OPERATOR_TOKEN"]);
}

#[test]
fn tls_is_trusted_by_its_certificate_alone() {
    let folder = relay();
    let [own, other] = [(); 2].map(|()| generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap());
    folder.write("cert.pem", own.cert.pem());
    folder.write("key.pem", own.signing_key.serialize_pem());
    folder.write("other.pem", other.cert.pem());
    let run = folder.run("relay.s5 --layout single --tls-cert cert.pem --tls-key key.pem");
    assert!(run.url.starts_with("https://"));
    assert_eq!(run.get("plc.IW0 --tls-ca cert.pem"), "0");
    run.client("get plc.IW0 --tls-ca other.pem").exits(2, &["certificate", "neither the one in --tls-ca"]);
}

#[test]
fn a_refused_certificate_is_explained() {
    for (name, is_ca, words) in [
        ("127.0.0.1", IsCa::Ca(BasicConstraints::Unconstrained), ["CA:TRUE", "CA:FALSE"]),
        ("plant.example", IsCa::NoCa, ["not valid for name", "subjectAltName"]),
    ] {
        let (folder, key) = (relay(), KeyPair::generate().unwrap());
        let mut params = CertificateParams::new([name.to_owned()]).unwrap();
        params.is_ca = is_ca;
        folder.write("cert.pem", params.self_signed(&key).unwrap().pem());
        folder.write("key.pem", key.serialize_pem());
        let run = folder.run("relay.s5 --layout single --tls-cert cert.pem --tls-key key.pem");
        run.client("get plc.IW0 --tls-ca cert.pem").exits(2, &words);
    }
}

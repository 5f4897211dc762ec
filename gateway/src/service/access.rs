//! Who a caller is and what it may do. The tokens are the same for every protocol.

use std::fmt;
use std::net::SocketAddr;

use fieldsim_core::Diagnostic;
use subtle::ConstantTimeEq;

const SHORTEST_TOKEN: usize = 8;
/// The hint that goes with every complaint about a missing or weak token.
pub const TOKEN_ADVICE: &str = "make one with `openssl rand -hex 16`";

/// What a client may do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rights {
    /// The client may read everything, and change nothing.
    Read,
    /// The client may also change the plant and its clock.
    Operate,
}

/// The client that makes a call. It displays as the audit log names it.
#[derive(Clone, Copy, Debug)]
pub struct Caller {
    pub address: Option<SocketAddr>,
    pub rights: Rights,
}

impl fmt::Display for Caller {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.address {
            Some(address) => write!(f, "client {address}"),
            None => f.write_str("a client"),
        }
    }
}

/// The secrets that give clients their rights. Once any is set, every client needs one.
#[derive(Clone)]
pub struct Tokens {
    operator: Option<String>,
    read: Option<String>,
}

impl Tokens {
    /// Refuses a token that is weak, or that would give both kinds of rights.
    pub fn new(operator: Option<String>, read: Option<String>) -> Result<Self, Diagnostic> {
        let is_weak =
            |token: &String| token.len() < SHORTEST_TOKEN || !token.bytes().all(|byte| byte.is_ascii_graphic());
        if operator.iter().chain(&read).any(is_weak) {
            let message = format!("a token is at least {SHORTEST_TOKEN} ASCII characters, without spaces");
            return Err(Diagnostic::error(message).hint(TOKEN_ADVICE));
        }
        if operator.is_some() && operator == read {
            return Err(Diagnostic::error("the read-only token is the same as the operator's").hint(TOKEN_ADVICE));
        }
        Ok(Self { operator, read })
    }

    /// Whether clients need a token. An adapter must not listen beyond loopback unless they do.
    pub fn are_required(&self) -> bool {
        self.operator.is_some() || self.read.is_some()
    }

    /// The rights of a client that has given this secret, or none. `None` means that the client is not admitted.
    pub fn rights(&self, secret: Option<&str>) -> Option<Rights> {
        if !self.are_required() {
            return Some(Rights::Operate);
        }
        let secret = secret?.as_bytes();
        // The comparison takes constant time, so that its duration tells nothing about the token.
        let is = |token: &Option<String>| token.as_ref().is_some_and(|token| token.as_bytes().ct_eq(secret).into());
        match (is(&self.operator), is(&self.read)) {
            (true, _) => Some(Rights::Operate),
            (false, true) => Some(Rights::Read),
            (false, false) => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_token_gives_its_own_rights_and_no_other_secret_gives_any() {
        let tokens = Tokens::new(Some("operator-secret".into()), Some("reader-secret".into())).unwrap();
        assert_eq!(tokens.rights(Some("operator-secret")), Some(Rights::Operate));
        assert_eq!(tokens.rights(Some("reader-secret")), Some(Rights::Read));
        assert_eq!(tokens.rights(Some("reader")), None);
        assert_eq!(tokens.rights(None), None);
    }

    #[test]
    fn without_tokens_every_client_may_operate() {
        assert_eq!(Tokens::new(None, None).unwrap().rights(None), Some(Rights::Operate));
    }
}

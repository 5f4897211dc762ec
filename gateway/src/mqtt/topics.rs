//! The topics: `PREFIX/UNIT/NAME` for a tag, with `/set` after it for writes, and two topics about the run itself.

use std::fmt::Write;

use fieldsim_core::Diagnostic;

const MAX_PREFIX_BYTES: usize = 256;
/// The payloads of the status topic.
pub const ONLINE: &str = "online";
pub const OFFLINE: &str = "offline";

pub struct Topics {
    prefix: String,
}

impl Topics {
    pub fn new(prefix: &str) -> Result<Self, Diagnostic> {
        // Topics that start with `$` are the broker's own.
        let is_sound = prefix.len() <= MAX_PREFIX_BYTES
            && !prefix.starts_with('$')
            && prefix.split('/').all(|level| !level.is_empty() && !level.contains(is_reserved));
        if !is_sound {
            return Err(Diagnostic::error(format!("`{}` can't start an MQTT topic", prefix.escape_debug())).hint(
                format!(
                    "give --mqtt-prefix up to {MAX_PREFIX_BYTES} bytes such as site/line1, with no +, # or leading $"
                ),
            ));
        }
        Ok(Self { prefix: prefix.into() })
    }

    pub fn prefix(&self) -> &str {
        &self.prefix
    }

    /// This topic and the next have one level fewer than a tag's, so no tag can have their names.
    pub fn status(&self) -> String {
        format!("{}/status", self.prefix)
    }

    pub fn error(&self) -> String {
        format!("{}/error", self.prefix)
    }

    pub fn set_filter(&self) -> String {
        format!("{}/+/+/set", self.prefix)
    }

    pub fn of_tag(&self, tag: &str) -> String {
        let (unit, name) = tag.split_once('.').unwrap_or((tag, ""));
        format!("{}/{}/{}", self.prefix, escape(unit), escape(name))
    }
}

/// Whether the character can't stand in a level of a topic. A broker may hang up on a control character, or on one of
/// Unicode's noncharacters.
fn is_reserved(character: char) -> bool {
    let is_noncharacter = matches!(character, '\u{FDD0}'..='\u{FDEF}') || u32::from(character) & 0xFFFE == 0xFFFE;
    matches!(character, '+' | '#' | '/') || character.is_control() || is_noncharacter
}

/// Escapes as a URL does. A `%` stays unless it would read as an escape, so that `%QX0.1` keeps its spelling.
fn escape(level: &str) -> String {
    let mut escaped = String::with_capacity(level.len());
    for (at, character) in level.char_indices() {
        let next_two = level.as_bytes().get(at + 1..at + 3);
        let reads_as_escape = character == '%' && next_two.is_some_and(|two| two.iter().all(u8::is_ascii_hexdigit));
        if is_reserved(character) || reads_as_escape {
            for byte in character.encode_utf8(&mut [0; 4]).bytes() {
                _ = write!(escaped, "%{byte:02X}");
            }
        } else {
            escaped.push(character);
        }
    }
    escaped
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_a_topic_cannot_hold_is_escaped_and_no_two_names_meet() {
        let topics = Topics::new("site/a").unwrap();
        for (tag, topic) in [
            ("plc.kegs[2].litres", "site/a/plc/kegs[2].litres"),
            ("plc.%QX0.1", "site/a/plc/%QX0.1"),
            ("plc.Füllung ein", "site/a/plc/Füllung ein"),
            ("plc.A+/#", "site/a/plc/A%2B%2F%23"),
            ("plc.A%2B", "site/a/plc/A%252B"),
            ("plc.a\t\u{FFFF}", "site/a/plc/a%09%EF%BF%BF"),
        ] {
            assert_eq!(topics.of_tag(tag), topic);
        }
    }

    #[test]
    fn a_prefix_that_is_no_plain_topic_is_refused() {
        for prefix in ["", "a/", "/a", "a//b", "a/+", "#", "$SYS", "a\n", &"a".repeat(257)] {
            assert!(Topics::new(prefix).is_err(), "{prefix}");
        }
    }
}
